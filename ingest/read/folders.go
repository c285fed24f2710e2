package read

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

func inputsInFolder(folder string) (found inputs, err error) {
	err = fs.WalkDir(os.DirFS(folder), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || name == "." {
			return err
		}
		file := filepath.Join(folder, name)
		if err := cmp.Or(checkTableFormat(name), checkCommitMarker(file)); err != nil {
			return fmt.Errorf("%s: %w", folder, err)
		}
		if entry.IsDir() && isClutterFolder(name) {
			return fs.SkipDir
		}
		info, err := os.Stat(file)
		if err == nil && info.Mode().IsRegular() && !isClutter(name) {
			found = append(found, input{name: file, size: info.Size()})
		}
		return err
	})
	if err == nil && len(found) == 0 {
		err = fmt.Errorf("the folder %s has no files to read", folder)
	}
	slices.SortFunc(found, func(a, b input) int { return naturalOrder(a.name, b.name) })
	return found, err
}

var digitRun = regexp.MustCompile(`\d+`)

// naturalOrder puts day2 before day10.
func naturalOrder(a, b string) int {
	pad := func(digits string) string { return strings.Repeat("0", max(20-len(digits), 0)) + digits }
	return cmp.Or(
		strings.Compare(digitRun.ReplaceAllStringFunc(a, pad), digitRun.ReplaceAllStringFunc(b, pad)),
		strings.Compare(a, b),
	)
}

// clutter matches the names of the files that travel with data: notes, and the markers of the programs that wrote it.
var clutter = regexp.MustCompile(`(?i)` +
	`^(\.|~\$|readme|licen[cs]e|thumbs\.db|desktop\.ini)|(\.md|rejects\.csv)$|` +
	`^_(success|metadata|common_metadata|committed_|started_|temporary$|spark_metadata$|logs$)|` +
	`(\.crc|\.metadata|\$folder\$)$|^(_?manifest(\.json|\.checksum)?|checksums(\.txt)?|(md5|sha\d+)sums)$`)

// isClutter takes a path with forward slashes.
func isClutter(name string) bool {
	return strings.Contains(name, "__MACOSX") || clutter.MatchString(path.Base(name))
}

func isClutterFolder(name string) bool { return name != "." && name != ".." && isClutter(name) }

// isInClutter is for the paths in an archive, where no folder is visited before its files.
func isInClutter(name string) bool {
	return isClutter(name) || slices.ContainsFunc(strings.Split(path.Dir(name), "/"), func(folder string) bool {
		return strings.HasPrefix(folder, "_") && isClutterFolder(folder)
	})
}

// tableFormats keep the files of earlier versions beside the present ones. Reading them all would count rows twice.
var tableFormats = []struct {
	name, query string
	marker      *regexp.Regexp
}{
	{"a Delta Lake table", "delta_scan", regexp.MustCompile(`(^|/)_delta_log(/|$)`)},
	{"an Iceberg table", "iceberg_scan", regexp.MustCompile(`(^|/)metadata/[^/]*\.metadata\.json(\.gz)?$`)},
	{"a Hudi table", "", regexp.MustCompile(`(^|/)\.hoodie(/|$|_partition_metadata)`)},
	{"a Paimon table", "", regexp.MustCompile(`(^|/)snapshot/(LATEST|EARLIEST)$`)},
	{"a Lance table", "", regexp.MustCompile(`(^|/)_versions/[^/]*\.manifest$`)},
}

func checkTableFormat(name string) error {
	for _, format := range tableFormats {
		if !format.marker.MatchString(name) {
			continue
		}
		remedy := "export the table to Parquet or CSV"
		if format.query != "" {
			remedy += fmt.Sprintf(", as with DuckDB's COPY (FROM %s('FOLDER')) TO 'rows.parquet'", format.query)
		}
		return fmt.Errorf("this is %s, whose folder also holds rows that were changed or deleted; %s", format.name, remedy)
	}
	return nil
}

// checkCommitMarker refuses a folder that still holds a file which Databricks has recorded as replaced.
func checkCommitMarker(marker string) error {
	if !strings.HasPrefix(filepath.Base(marker), "_committed_") {
		return nil
	}
	var commit struct{ Removed []string }
	if file, err := os.Open(marker); err == nil {
		_ = json.NewDecoder(file).Decode(&commit) // A marker of another form lists nothing.
		_ = file.Close()
	}
	for _, name := range commit.Removed {
		stale := filepath.Join(filepath.Dir(marker), filepath.Base(name))
		if info, err := os.Stat(stale); err == nil && info.Mode().IsRegular() {
			return fmt.Errorf("%s is stale, since Databricks has replaced it; run VACUUM on the folder", stale)
		}
	}
	return nil
}

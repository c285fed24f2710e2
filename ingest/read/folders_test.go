package read_test

import (
	"archive/tar"
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/graphsaw/graphsaw/ingest/read"
)

func tarred(namesAndContents ...string) string {
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for pair := range slices.Chunk(namesAndContents, 2) {
		_ = w.WriteHeader(&tar.Header{Name: "./" + pair[0], Size: int64(len(pair[1]))})
		_, _ = w.Write([]byte(pair[1]))
	}
	_ = w.Close()
	return out.String()
}

func folderOf(t *testing.T, namesAndContents ...string) string {
	folder := filepath.Join(t.TempDir(), "2020-02-02")
	for pair := range slices.Chunk(namesAndContents, 2) {
		path := filepath.Join(folder, pair[0])
		check(t, os.MkdirAll(filepath.Dir(path), 0o700))
		check(t, os.WriteFile(path, []byte(pair[1]), 0o600))
	}
	return folder
}

func rowsOrError(got outcome, err error) string {
	if err != nil {
		return err.Error()
	}
	return strings.Join(got.rows, " ")
}

func TestFoldersAndArchivesAreReadAlike(t *testing.T) {
	const days = "a>b@2024-01-09T00:00:00*1 c>d@2024-01-10T00:00:00*1"
	for _, c := range []struct{ later, earlier, other, want string }{
		{"day10.txt", "day2.txt", "README", "a>b@0*1 c>d@1*1"},
		{"dt=2024-01-10/p=0/x", "dt=2024-01-09/p=1/x", "_SUCCESS", days},
		{"year=2024/month=1/day=10/x", "year=2024/month=01/day=9/x", "_temporary/0/part-0.csv", days},
		{"2024/01/10/x", "2024/01/09/x", "2024/x.crc", days},
		{"dt=20240110/20240320_101010_1", "dt=20240109/20240320_101010_1", "dt=20240109_$folder$", days},
		{"d=2024-01-09/hour=10/x", "t=2024-01-09 09%3A30%3A00/x", "_started_1", "a>b@2024-01-09T09:30:00*1 c>d@2024-01-09T10:00:00*1"},
		{"b", "a", "_delta_log/0.json", "a Delta Lake table"},
		{"data/b", "data/a", "metadata/v1.metadata.json", "an Iceberg table"},
		{"b", "a", ".hoodie/hoodie.properties", "a Hudi table"},
	} {
		files := []string{c.later, "c d\n", c.earlier, "a b\n", c.other, "x y\n"}
		for form, got := range map[string]string{
			"folder": rowsOrError(readPaths(t, read.Options{}, folderOf(t, files...))),
			"zip":    rowsOrError(readText(t, read.Options{}, zipped(files...))),
			"tar":    rowsOrError(readText(t, read.Options{}, gzipped(tarred(files...)))),
		} {
			if got != c.want && !strings.Contains(got, "this is "+c.want) {
				t.Errorf("%s with %s: got %s, want %s", form, c.later, got, c.want)
			}
		}
	}
}

func TestAFileThatDatabricksReplacedIsRefused(t *testing.T) {
	folder := folderOf(t, "old", plain, "new", plain, "_committed_2", `{"added":["new"],"removed":["old"]}`)
	if got := rowsOrError(readPaths(t, read.Options{}, folder)); !strings.Contains(got, "old is stale") {
		t.Error(got)
	}
}

func TestTarAndXZKeepTheLimitsOnUnpacking(t *testing.T) {
	xz, err := os.ReadFile("testdata/exports/plain.csv.xz")
	check(t, err)
	two := tarred("a", plain, "b", plain)
	for want, contents := range map[string][]string{
		"truncated":      {string(xz[:len(xz)-9]), string(xz[:100]), two[:1024], two[:1024+100], two[:520]},
		"--max-unpacked": {tarred("a", string(xz), "b", string(xz), "c", string(xz), "d", string(xz)), gzipped(tarred("a", plain+strings.Repeat("\n", 5000)))},
		"nested":         {tarred("a", tarred("a", tarred("a", string(xz))))},
	} {
		limit := map[string]int64{"--max-unpacked": 4000}[want]
		for i, content := range contents {
			if got := rowsOrError(readText(t, read.Options{MaxUnpacked: limit}, content)); !strings.Contains(got, want) {
				t.Errorf("%s %d: got %.100s", want, i, got)
			}
		}
	}
}

func TestOtherFormatsAreRefusedByName(t *testing.T) {
	for want, content := range map[string]string{
		"GraphML":  "<!-- x -->\n<graphml>\n",
		"GML":      "Creator \"igraph\"\nVersion 1\ngraph\n[\n",
		"Pajek":    "% x\n*Vertices 3\n",
		"DOT":      "digraph G {\na -> b\n}\n",
		"OFX":      "OFXHEADER:100\n",
		"MT940":    ":20:STATEMENT\n:25:NL01\n",
		"web page": "\n<!DOCTYPE html>\n",
		"is XML":   "\ufeff<?xml version=\"1.0\"?>\n<rows>\n",
		"PDF":      "%PDF-1.7\n",
		"SQLite":   "SQLite format 3\x00",
		"Avro":     "Obj\x01",
		"7z":       "7z\xbc\xaf\x27\x1c",
	} {
		if got := rowsOrError(readText(t, read.Options{}, content)); !strings.Contains(got, want) {
			t.Errorf("%s: got %s", want, got)
		}
	}
	if got := rowsOrError(readText(t, read.Options{}, "<a> <b>\ngraph theory\n")); got != "<a>><b>@0*1 graph>theory@0*1" {
		t.Error(got)
	}
}

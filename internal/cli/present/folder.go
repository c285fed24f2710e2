package present

import (
	"bufio"
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"

	"github.com/graphsaw/graphsaw/internal/archive"
	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/schemas"
)

const featuresName, alertsName, scoresName = "features", "alerts.jsonl", "scores.csv"

// A Folder is a run's output. It is built aside, so a run that fails leaves the last run's files as they were.
type Folder struct {
	path, staging          string
	alertsFile, scoresFile *os.File
	alerts                 *bufio.Writer
	scores                 *csv.Writer
	graphs                 map[string]bool
}

// NewFolder begins the output at a path. The caller must Discard it, after Commit or without.
func NewFolder(path string) (f *Folder, err error) {
	f = &Folder{path: path, graphs: map[string]bool{}}
	if err = os.MkdirAll(filepath.Join(path, featuresName), 0o777); err == nil {
		f.staging, err = os.MkdirTemp(path, ".graphsaw-")
	}
	if err == nil {
		f.alertsFile, err = os.Create(filepath.Join(f.staging, alertsName))
	}
	if err == nil {
		f.scoresFile, err = os.Create(filepath.Join(f.staging, scoresName))
	}
	if err != nil {
		f.Discard()
		return nil, fmt.Errorf("%w; give --out a folder that can be written", err)
	}
	f.alerts = bufio.NewWriter(f.alertsFile)
	f.scores = csv.NewWriter(f.scoresFile)
	return f, f.scores.Write(
		[]string{
			"graph",
			"sequence",
			"start",
			"end",
			"rows",
			"vertices",
			"edges",
			"state",
			"score",
			"volume_score",
			"alert",
			"severity",
			"cause",
			"incident",
			"summary",
		},
	)
}

// Features returns the folder for the archive to write to.
func (f *Folder) Features() string { return filepath.Join(f.staging, featuresName) }

// Add writes one score.
func (f *Folder) Add(s schemas.Score) error {
	f.graphs[s.Graph] = true
	count := func(n int64) string { return strconv.FormatInt(n, 10) }
	figure := func(x *float64) string {
		if x == nil {
			return ""
		}
		return strconv.FormatFloat(*x, 'f', -1, 64)
	}
	err := f.scores.Write([]string{
		display.Cell(
			s.Graph,
		),
		count(s.Sequence),
		s.Start.String(),
		s.End.String(),
		count(s.Rows),
		count(s.Vertices),
		count(s.Edges),
		s.State,
		figure(
			s.Score,
		),
		figure(s.VolumeScore),
		strconv.FormatBool(s.Alert),
		s.Severity,
		s.Cause,
		display.Cell(s.Incident),
		display.Cell(s.Summary + s.Error),
	})
	if err != nil || !s.Alert {
		return err
	}
	return (&List{Out: f.alerts, JSON: true}).Add(s)
}

// Commit puts the files in place. It replaces the features of this run's graphs, and leaves other graphs' alone.
func (f *Folder) Commit() error {
	f.scores.Flush()
	if err := errors.Join(
		f.scores.Error(),
		f.alerts.Flush(),
		f.scoresFile.Sync(),
		f.alertsFile.Sync(),
		f.scoresFile.Close(),
		f.alertsFile.Close(),
	); err != nil {
		return err
	}
	old, oldErr := os.ReadDir(filepath.Join(f.path, featuresName))
	fresh, freshErr := os.ReadDir(f.Features())
	if err := errors.Join(oldErr, freshErr); err != nil {
		return err
	}
	names := map[string]bool{alertsName: true, scoresName: true}
	for _, entry := range fresh {
		names[filepath.Join(featuresName, entry.Name())] = true
	}
	var err error
	for name := range names {
		err = errors.Join(err, os.Rename(filepath.Join(f.staging, name), filepath.Join(f.path, name)))
	}
	for _, entry := range old {
		if name := filepath.Join(
			featuresName,
			entry.Name(),
		); err == nil && !names[name] &&
			f.graphs[archive.GraphOf(entry.Name())] {
			err = os.Remove(filepath.Join(f.path, name))
		}
	}
	return err
}

// Discard removes whatever has not been committed.
func (f *Folder) Discard() {
	_, _ = f.alertsFile.Close(), f.scoresFile.Close()
	if f.staging != "" {
		_ = os.RemoveAll(f.staging)
	}
}

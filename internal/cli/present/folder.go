package present

import (
	"bufio"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/graphsaw/graphsaw/trainer/cases"

	"github.com/graphsaw/graphsaw"
	"github.com/graphsaw/graphsaw/internal/archive"
	"github.com/graphsaw/graphsaw/internal/base/arrowio"
	"github.com/graphsaw/graphsaw/internal/base/disk"
	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/schemas"
)

const (
	featuresName  = "features"
	caseFilesName = "cases"
	transfersName = "case-transfers"
	casesName     = "cases.jsonl"
	alertsName    = "alerts.jsonl"
	scoresName    = "scores.csv"
	rejectsName   = "rejects.csv"
	scoresHeader  = "graph,sequence,start,end,rows,vertices,edges,state,score,volume_score,alert,severity,cause,incident,summary"
	// RejectsHeader is the first line of a file of bad rows.
	RejectsHeader = "file,line,reason,original"
)

// A Folder is a run's output. It is built aside, so a run that fails leaves the last run's files as they were.
type Folder struct {
	path, staging string
	files         []*stagedFile
	alerts        List
	scores        *csv.Writer
	cases         io.Writer
	features      archive.Folder
	caseFiles     archive.CaseFolders
	// windows and states have the feature files and the case files of the latest graph.
	windows archive.Windows
	states  archive.Cases
	graphs  map[string]bool
}

type stagedFile struct {
	*bufio.Writer
	file *os.File
}

// NewFolder begins the output at a path. The caller must Discard it, after Commit or without.
func NewFolder(path string, format arrowio.Format) (*Folder, error) {
	f := &Folder{path: path, graphs: map[string]bool{}}
	if err := f.open(format); err != nil {
		f.Discard()
		return nil, fmt.Errorf("%w; give --out a folder that can be written", err)
	}
	return f, nil
}

func (f *Folder) open(format arrowio.Format) (err error) {
	for _, name := range []string{featuresName, caseFilesName, transfersName} {
		if err := os.MkdirAll(filepath.Join(f.path, name), 0o777); err != nil {
			return err
		}
		if err := disk.CheckWritable(filepath.Join(f.path, name, "any")); err != nil {
			return err
		}
	}
	if f.staging, err = os.MkdirTemp(f.path, ".graphsaw-"); err != nil {
		return err
	}
	alerts, err := f.stage(alertsName)
	if err != nil {
		return err
	}
	scores, err := f.stage(scoresName)
	if err != nil {
		return err
	}
	if f.cases, err = f.stage(casesName); err != nil {
		return err
	}
	f.alerts = List{Out: alerts, JSON: true}
	f.scores = csv.NewWriter(scores)
	f.features = archive.Folder{Path: filepath.Join(f.staging, featuresName), Format: format}
	f.caseFiles.FlowFeatures, f.caseFiles.Blank = cases.FlowFeatures(), cases.Blank()
	f.caseFiles.States = &archive.Folder{Path: filepath.Join(f.staging, caseFilesName), Format: format}
	f.caseFiles.Transfers = &archive.Folder{Path: filepath.Join(f.staging, transfersName), Format: format}
	return errors.Join(f.scores.Write(strings.Split(scoresHeader, ",")),
		f.features.Prepare(), f.caseFiles.States.Prepare(), f.caseFiles.Transfers.Prepare())
}

func (f *Folder) stage(name string) (io.Writer, error) {
	file, err := os.Create(filepath.Join(f.staging, name))
	if err != nil {
		return nil, err
	}
	staged := &stagedFile{Writer: bufio.NewWriter(file), file: file}
	f.files = append(f.files, staged)
	return staged, nil
}

// Replaces returns the paths that Commit will write, apart from the Arrow files.
func (f *Folder) Replaces() (paths []string) {
	for _, staged := range f.files {
		paths = append(paths, filepath.Join(f.path, filepath.Base(staged.file.Name())))
	}
	return paths
}

// Rejects returns the path for the run's bad rows.
func (f *Folder) Rejects() string { return filepath.Join(f.path, rejectsName) }

// IsRejectsFile reports whether a file begins as graphsaw's files of bad rows do.
func IsRejectsFile(path string) bool {
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }()
	lines := bufio.NewScanner(file)
	return lines.Scan() && lines.Text() == RejectsHeader
}

// Add writes one window. They must come graph by graph.
func (f *Folder) Add(w graphsaw.Window) error {
	if !f.graphs[w.Score.Graph] {
		if err := f.flush(); err != nil {
			return err
		}
		f.graphs[w.Score.Graph] = true
		f.windows = archive.Windows{}
		f.states = archive.Cases{}
	}
	encoded, err := w.Features.Encode()
	if err != nil {
		return err
	}
	if err := f.windows.Add(&f.features, w.Features, encoded); err != nil {
		return err
	}
	if err := f.scores.Write(scoreCells(w.Score)); err != nil || !w.Score.Alert {
		return err
	}
	return f.alerts.Add(w.Score)
}

// AddCase writes one state of a case to the Arrow files. It must follow a window of its graph.
func (f *Folder) AddCase(c schemas.Case) error { return f.states.Add(f.caseFiles, c) }

func (f *Folder) flush() error {
	return errors.Join(f.windows.Flush(&f.features), f.states.Flush(f.caseFiles))
}

func scoreCells(s schemas.Score) []string {
	count := func(n int64) string { return strconv.FormatInt(n, 10) }
	figure := func(x *float64) string {
		if x == nil {
			return ""
		}
		return strconv.FormatFloat(*x, 'f', -1, 64)
	}
	return []string{
		display.Cell(s.Graph), count(s.Sequence), s.Start.String(), s.End.String(),
		count(s.Rows), count(s.Vertices), count(s.Edges), s.State, figure(s.Score), figure(s.VolumeScore),
		strconv.FormatBool(s.Alert), s.Severity, s.Cause, display.Cell(s.Incident), display.Cell(s.Summary + s.Error),
	}
}

// Commit writes the ranked cases, and puts the files in place. It replaces the Arrow files of this run's graphs.
// It leaves those of other graphs alone, and returns their names.
func (f *Folder) Commit(ranked []schemas.Case) (others []string, err error) {
	f.scores.Flush()
	err = errors.Join(f.scores.Error(), f.flush(), WriteCasesJSON(f.cases, ranked))
	for _, staged := range f.files {
		err = errors.Join(err, staged.Flush(), staged.file.Sync(), staged.file.Close())
	}
	if err != nil {
		return nil, err
	}
	for i, path := range f.Replaces() {
		if err := os.Rename(f.files[i].file.Name(), path); err != nil {
			return nil, err
		}
	}
	for _, name := range []string{caseFilesName, transfersName} {
		if _, err := f.commitArchive(name); err != nil {
			return nil, err
		}
	}
	return f.commitArchive(featuresName)
}

func (f *Folder) commitArchive(name string) (others []string, err error) {
	from, to := filepath.Join(f.staging, name), filepath.Join(f.path, name)
	old, oldErr := os.ReadDir(to)
	fresh, freshErr := os.ReadDir(from)
	if err := errors.Join(oldErr, freshErr); err != nil {
		return nil, err
	}
	replaced := map[string]bool{}
	for _, entry := range fresh {
		if err := os.Rename(filepath.Join(from, entry.Name()), filepath.Join(to, entry.Name())); err != nil {
			return nil, err
		}
		replaced[entry.Name()] = true
	}
	for _, entry := range old {
		switch graph := archive.GraphOf(entry.Name()); {
		case graph == "" || replaced[entry.Name()]:
		case f.graphs[graph]:
			err = errors.Join(err, os.Remove(filepath.Join(to, entry.Name())))
		default:
			others = append(others, graph)
		}
	}
	return slices.Compact(others), err
}

// Discard removes whatever has not been committed.
func (f *Folder) Discard() {
	for _, staged := range f.files {
		_ = staged.file.Close()
	}
	if f.staging != "" {
		_ = os.RemoveAll(f.staging)
	}
}

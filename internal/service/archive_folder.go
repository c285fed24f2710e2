package service

import (
	"context"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/graphsaw/graphsaw/internal/archive"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/bus/feed"
)

const (
	// maxWaiting bytes of one partition's rows are written without waiting for a checkpoint.
	maxWaiting = 16 << 20
	// An answer to a retirement names up to maxNamedFiles.
	maxNamedFiles = 1000
)

// A folderStage is what the two archive stages share: one partition's part of a folder, across epochs.
type folderStage struct {
	*bus.Partition
	name         string
	folder       archive.Folder
	waitingBytes int
	// setAsideBefore remembers what isSetAside found when it first met each graph.
	setAsideBefore map[string]int64
}

func newFolderStage(p *bus.Partition, config Config, name string) folderStage {
	path := config.Folder
	if name != feed.FeaturesFolder {
		path = filepath.Join(filepath.Dir(path), name)
	}
	folder := archive.Folder{Path: path, Format: config.Format, Writer: strconv.Itoa(p.Index)}
	return folderStage{Partition: p, name: name, folder: folder, setAsideBefore: map[string]int64{}}
}

func (s *folderStage) Start(ctx context.Context) error {
	s.folder.Fence = func() error { return s.Verify(ctx) }
	s.folder.Warn = func(message string) { s.Log.Warn().Msg(message) }
	return s.folder.Prepare()
}

// isSetAside reports whether an epoch's files were set aside before a crash, so that a replay must not write them again.
func (s *folderStage) isSetAside(ctx context.Context, graph string, epoch int64) (bool, error) {
	if _, known := s.setAsideBefore[graph]; !known {
		current, err := s.Epoch(ctx, graph)
		if err != nil {
			return false, err
		}
		if s.setAsideBefore[graph], err = s.folder.LastSetAside(graph, current); err != nil {
			return false, err
		}
	}
	return epoch < s.setAsideBefore[graph], nil
}

// retireFiles deals with the files of ended epochs, and answers the order with them.
// areInPlace is false if a later epoch has set them aside already.
func (s *folderStage) retireFiles(ctx context.Context, r bus.Retirement, areInPlace bool) error {
	var inPlace []string
	var err error
	switch {
	case areInPlace && r.Deleted:
		inPlace, err = s.folder.Files(r.Graph)
	case areInPlace:
		err = s.folder.SetAside(r.Graph, r.Epoch)
	}
	if err != nil {
		return err
	}
	replaced, err := s.folder.Replaced(r.Graph)
	if err != nil {
		return err
	}
	paths := slices.Concat(inPlace, replaced)
	if r.Receipt != "" {
		files := feed.Files{Paths: paths[:min(len(paths), maxNamedFiles)], Count: len(paths)}
		err = s.SaveReceipt(ctx, feed.FilesReceipt(r.Receipt, s.name), files)
	}
	if err != nil || !r.RemoveFiles {
		return err
	}
	return s.folder.Remove(paths)
}

// Package tu reads graph classification data sets in the TU Dortmund format, from a folder or a zip.
package tu

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"strings"

	"github.com/klauspost/compress/zip"

	"github.com/graphsaw/graphsaw/vectorizer/graph"
)

const (
	edgesSuffix     = "_A.txt"
	indicatorSuffix = "_graph_indicator.txt"
	labelsSuffix    = "_graph_labels.txt"
)

// A Dataset holds simple undirected graphs, in the order of their numbers.
type Dataset struct {
	Name   string
	Graphs []*graph.Graph
	// Labels has one class per graph, or is nil if the set has no file of labels.
	Labels []string
}

// Is reports whether location is a folder or a zip that holds a TU data set.
func Is(location string) bool {
	files, release, err := open(location)
	if err != nil {
		return false
	}
	defer release()
	return len(findSets(files)) > 0
}

// Read loads the data set at location. Vertex labels, if the set has them, become the attribute "label".
func Read(ctx context.Context, location string) (*Dataset, error) {
	files, release, err := open(location)
	if err != nil {
		return nil, fmt.Errorf("%s: %w; give the folder or the zip of a TU data set", location, err)
	}
	defer release()
	stems := findSets(files)
	if len(stems) != 1 {
		return nil, fmt.Errorf(
			"%s holds %d files named NAME%s; give the folder or the zip of one TU data set",
			location,
			len(stems),
			indicatorSuffix,
		)
	}
	set, err := load(ctx, files, stems[0])
	if err != nil {
		return nil, fmt.Errorf("%s: %w", location, err)
	}
	return set, nil
}

func open(location string) (files fs.FS, release func(), err error) {
	info, err := os.Stat(location)
	switch {
	case err != nil:
		return nil, nil, err
	case info.IsDir():
		return os.DirFS(location), func() {}, nil
	case !info.Mode().IsRegular():
		return nil, nil, errors.New("not a regular file")
	}
	archive, err := zip.OpenReader(location)
	if err != nil {
		return nil, nil, err
	}
	return archive, func() { _ = archive.Close() }, nil
}

// findSets returns the path of each set, up to the suffix, at most two folders down.
func findSets(files fs.FS) (stems []string) {
	for _, folder := range []string{"", "*/", "*/*/"} {
		names, _ := fs.Glob(files, folder+"*"+indicatorSuffix)
		for _, name := range names {
			if !strings.HasPrefix(path.Base(name), ".") {
				stems = append(stems, strings.TrimSuffix(name, indicatorSuffix))
			}
		}
	}
	return stems
}

func load(ctx context.Context, files fs.FS, stem string) (*Dataset, error) {
	owners, err := readColumn(ctx, files, stem+indicatorSuffix)
	if err != nil {
		return nil, err
	}
	position, sizes, err := placeVertices(owners)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", stem+indicatorSuffix, err)
	}
	attributes := make([]map[string][]float64, len(sizes))
	// Vertex labels are optional, and some sets give several per vertex, which are not read.
	if labels, err := readColumn(ctx, files, stem+"_node_labels.txt"); err == nil && len(labels) == len(owners) {
		columns := make([][]float64, len(sizes))
		for i, size := range sizes {
			columns[i] = make([]float64, size)
			attributes[i] = map[string][]float64{"label": columns[i]}
		}
		for v, label := range labels {
			columns[owners[v]-1][position[v]] = float64(label)
		}
	}
	b := builder{
		owners:     owners,
		position:   position,
		sizes:      sizes,
		attributes: attributes,
		graphs:     make([]*graph.Graph, len(sizes)),
	}
	if err := eachNumbers(ctx, files, stem+edgesSuffix, 2, b.add); err != nil {
		return nil, err
	}
	if err := b.finish(); err != nil {
		return nil, err
	}
	set := &Dataset{Name: path.Base(stem), Graphs: b.graphs}
	set.Labels, err = readLabels(files, stem+labelsSuffix, len(sizes))
	return set, err
}

func placeVertices(owners []int32) (position, sizes []int32, err error) {
	position = make([]int32, len(owners))
	for v, owner := range owners {
		if owner < 1 || int(owner) > len(owners) {
			return nil, nil, fmt.Errorf("vertex %d is in graph %d; graphs are numbered from 1 without large gaps", v+1, owner)
		}
		for len(sizes) < int(owner) {
			sizes = append(sizes, 0)
		}
		position[v] = sizes[owner-1]
		sizes[owner-1]++
	}
	return position, sizes, nil
}

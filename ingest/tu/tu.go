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

// A Dataset holds undirected graphs, in the order of their numbers.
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
		return nil, fmt.Errorf("%s holds %d files named NAME%s; give the folder or the zip of one TU data set", location, len(stems), indicatorSuffix)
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
	edges := edgeLists{owners: owners, position: position, rows: make([][]graph.Row, len(sizes))}
	if err := eachNumbers(ctx, files, stem+edgesSuffix, 2, edges.add); err != nil {
		return nil, err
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
	set := &Dataset{Name: path.Base(stem), Graphs: make([]*graph.Graph, len(sizes))}
	for i, size := range sizes {
		if set.Graphs[i], err = graph.New(int(size), edges.rows[i], graph.Details{Undirected: true, Attributes: attributes[i]}); err != nil {
			return nil, err
		}
	}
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

// edgeLists deals the edges out to their graphs.
type edgeLists struct {
	owners, position []int32
	rows             [][]graph.Row
	run              []graph.Row // edges of one graph that came one after another
	count            int
}

func (l *edgeLists) add(ends []int32) error {
	owners, position := l.owners, l.position
	inside := func(v int32) bool { return v >= 1 && int(v) <= len(owners) }
	for len(ends) > 0 {
		run, first := l.run[:0], ends[0]
		for ; len(ends) > 0; ends = ends[2:] {
			u, v := ends[0], ends[1]
			if !inside(u) || !inside(v) || owners[u-1] != owners[v-1] {
				return fmt.Errorf("edge %d joins %d and %d, which are not vertices of one graph; check the indicator file", l.count+len(run)+1, u, v)
			}
			if owners[u-1] != owners[first-1] {
				break
			}
			run = append(run, graph.Row{Source: position[u-1], Target: position[v-1]})
		}
		list := &l.rows[owners[first-1]-1]
		*list, l.run, l.count = append(*list, run...), run, l.count+len(run)
	}
	return nil
}

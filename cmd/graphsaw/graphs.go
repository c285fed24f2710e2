package main

import (
	"cmp"

	"github.com/graphsaw/graphsaw/ingest/read"
	"github.com/graphsaw/graphsaw/ingest/window"
	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/vectorizer/graph"
)

// A namedGraph is named by its value in the graph column, or else by its file without the extensions.
type namedGraph struct {
	name  string
	graph *graph.Graph
}

// loadGraphs reads edge lists as whole graphs, whatever their times: one per value of the graph
// column, or else one per file. They come in the order of their names.
func loadGraphs(c *console, files []string, flags inputFlags, attributesOf vertexAttributes) ([]namedGraph, error) {
	in, err := readInput(c, files, flags, "", true)
	if err != nil {
		return nil, err
	}
	defer func() { _ = in.Spool.Close() }()
	if len(in.Empty) > 0 {
		c.log.Warn().Msgf("left out %s without rows, such as %s", display.Counted(len(in.Empty), "file"), in.Empty[0])
	}
	var graphs []namedGraph
	for _, name := range in.Spool.Graphs() {
		g, err := window.WholeGraphWith(
			func(visit func(*rows.Batch) error) error { return in.Spool.Series(name).Each(c.ctx, visit) },
			attributesOf,
		)
		if err != nil {
			return nil, inputError(err)
		}
		graphs = append(graphs, namedGraph{cmp.Or(name, read.Stem(files[0])), g})
	}
	return graphs, nil
}

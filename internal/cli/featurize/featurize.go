// Package featurize computes views of many graphs on all cores and writes them in order.
package featurize

import (
	"context"
	"fmt"
	"io"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/vectorizer/diagram"
	"github.com/graphsaw/graphsaw/vectorizer/filter"
	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/view"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

// A graph of largeGraph edges gets all the cores to itself. Smaller ones go in groups of about that size.
const largeGraph = 10_000

// An Item is one graph to compute.
type Item struct {
	schemas.Window
	Content *graph.Graph
	// Label is its class, if it has one.
	Label string
	// Timed is set if Start and End mean something.
	Timed bool
}

// Items visits graphs in order, until visit fails.
type Items func(visit func(Item) error) error

// A Job says what to compute and how to write it.
type Job struct {
	Specs           []view.Spec
	Options         view.Options
	WorkLimit       float64
	SignatureLength int
	Diagrams        bool
	// Format is table, json, or an arrowio.Format.
	Format string
	// ForTerminal spells out control characters in CSV too. Tables and JSON never hold any.
	ForTerminal bool
}

type result struct {
	Item
	views    []view.Result
	diagrams [][2]diagram.Diagram
}

type group struct {
	results []result
	json    *[]byte
	done    chan struct{}
}

// Run computes the items that each visits and calls tick after writing each one.
func (j Job) Run(ctx context.Context, each Items, out io.Writer, tick func()) error {
	cores := runtime.GOMAXPROCS(0)
	tasks, ctx := errgroup.WithContext(ctx)
	tasks.SetLimit(cores + 1)
	ordered := make(chan *group, 4*cores)
	tasks.Go(func() error { return j.write(ctx, ordered, out, tick) })
	var open []result
	size := 0
	launch := func() error {
		g := &group{results: open, done: make(chan struct{})}
		open, size = make([]result, 0, len(open)), 0
		tasks.Go(func() error { return j.compute(ctx, g, cores) })
		select {
		case ordered <- g:
			return nil
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	err := each(func(item Item) error {
		open = append(open, result{Item: item})
		size = size + item.Content.Size() + 100
		for _, spec := range j.Specs {
			size += spec.Cells() / 10
		}
		if size < largeGraph {
			return nil
		}
		return launch()
	})
	if err == nil && len(open) > 0 {
		err = launch()
	}
	close(ordered)
	if failure := tasks.Wait(); err == nil {
		return failure
	}
	return err
}

func (j Job) compute(ctx context.Context, g *group, cores int) error {
	for i := range g.results {
		r := &g.results[i]
		budget := work.Budget{Limit: j.WorkLimit}
		if r.Content.Size() >= largeGraph/2 {
			budget.Workers = cores
		}
		if err := j.computeOne(ctx, r, filter.NewSet(r.Content, budget)); err != nil {
			return fmt.Errorf("graph %s: %w", r.Graph, err)
		}
	}
	if j.Format == "json" {
		g.json = buffers.Get().(*[]byte)
		text, writer := (*g.json)[:0], newJSONWriter(j)
		for i := range g.results {
			text = writer.appendLine(text, &g.results[i])
		}
		*g.json = text
	}
	close(g.done)
	return nil
}

func (j Job) computeOne(ctx context.Context, r *result, filters *filter.Set) (err error) {
	r.Vertices = int64(r.Content.Order())
	r.Edges = int64(r.Content.Size())
	r.views = make([]view.Result, len(j.Specs))
	if j.Diagrams {
		r.diagrams = make([][2]diagram.Diagram, len(j.Specs))
	}
	for i, spec := range j.Specs {
		if r.views[i], err = view.Compute(ctx, filters, spec, j.Options); err == nil && j.Diagrams && len(spec) == 1 {
			r.diagrams[i], err = view.Diagrams(ctx, filters, spec, j.Options)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (j Job) write(ctx context.Context, ordered <-chan *group, out io.Writer, tick func()) error {
	write, finish := j.newWriter(out)
	for g := range ordered {
		select {
		case <-g.done:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
		if err := write(g); err != nil {
			return err
		}
		for range g.results {
			tick()
		}
	}
	return finish()
}

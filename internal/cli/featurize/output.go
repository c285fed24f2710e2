package featurize

import (
	"fmt"
	"io"

	"github.com/graphsaw/graphsaw/internal/base/arrowio"
	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/base/featuretable"
	"github.com/graphsaw/graphsaw/internal/cli/terminal"
	"github.com/graphsaw/graphsaw/vectorizer/view"
)

func (j Job) newWriter(out io.Writer) (write func(*group) error, finish func() error) {
	switch j.Format {
	case "json":
		return func(g *group) error {
			defer buffers.Put(g.json)
			_, err := out.Write(*g.json)
			return err
		}, func() error { return nil }
	case "table":
		table := terminal.NewTable(out, "GRAPH", "START", "VERTICES", "EDGES", "VIEW", "COMPONENTS (B0)", "LOOPS (B1)")
		return func(g *group) error { j.addRows(table, g); return nil }, table.Flush
	}
	file := arrowio.NewWriter(out, arrowio.Format(j.Format))
	return func(g *group) error { return file.Write(j.table(g.results)) }, file.Close
}

func (j Job) addRows(table *terminal.Table, g *group) {
	for _, r := range g.results {
		start := "-"
		if r.Timed {
			start = r.Start.String()
		}
		for i, v := range r.views {
			table.Row(r.Graph, start, display.Count(r.Vertices), display.Count(r.Edges), j.Specs[i].String(),
				display.Shorten(fmt.Sprint(v.Betti[0]), 50), display.Shorten(fmt.Sprint(v.Betti[1]), 50))
		}
	}
}

func (j Job) table(results []result) arrowio.Table {
	var table arrowio.Table
	for i := 0; j.ForTerminal && i < len(results); i++ {
		results[i].Graph, results[i].Label = display.Safe(results[i].Graph), display.Safe(results[i].Label)
	}
	table.Add("graph", featuretable.Pluck(results, func(r result) string { return r.Graph }))
	if results[0].Label != "" {
		table.Add("label", featuretable.Pluck(results, func(r result) string { return r.Label }))
	}
	if results[0].Timed {
		table.Add(
			"start",
			featuretable.Times(results, results[0].Start.IsStep(), func(r result) int64 { return r.Start.Value }),
		)
		table.Add("end", featuretable.Times(results, results[0].Start.IsStep(), func(r result) int64 { return r.End.Value }))
	}
	table.Add("rows", featuretable.Pluck(results, func(r result) int64 { return r.Rows }))
	table.Add("vertices", featuretable.Pluck(results, func(r result) int64 { return r.Vertices }))
	table.Add("edges", featuretable.Pluck(results, func(r result) int64 { return r.Edges }))
	views := featuretable.Views{Specs: j.Specs, Complex: j.Options.Complex, SignatureLength: j.SignatureLength}
	views.Add(&table, featuretable.Pluck(results, func(r result) []view.Result { return r.views }))
	return table
}

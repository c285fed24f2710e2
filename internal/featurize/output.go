package featurize

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/graphsaw/graphsaw/internal/arrowio"
	"github.com/graphsaw/graphsaw/internal/featuretable"
	"github.com/graphsaw/graphsaw/internal/terminal"
	"github.com/graphsaw/graphsaw/vectorizer/diagram"
	"github.com/graphsaw/graphsaw/vectorizer/saw"
	"github.com/graphsaw/graphsaw/vectorizer/view"
)

func (j Job) newWriter(out io.Writer) (write func(*group) error, finish func() error) {
	switch j.Format {
	case "json":
		return func(g *group) error { _, err := out.Write(g.json); return err }, func() error { return nil }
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
			table.Row(r.Graph, start, terminal.Count(r.Vertices), terminal.Count(r.Edges), j.Specs[i].String(),
				terminal.Shorten(fmt.Sprint(v.Betti[0]), 50), terminal.Shorten(fmt.Sprint(v.Betti[1]), 50))
		}
	}
}

func (j Job) table(results []result) arrowio.Table {
	var table arrowio.Table
	table.Add("graph", featuretable.Pluck(results, func(r result) string { return r.Graph }))
	if results[0].Label != "" {
		table.Add("label", featuretable.Pluck(results, func(r result) string { return r.Label }))
	}
	if results[0].Timed {
		table.Add("start", featuretable.Times(results, results[0].Start.IsStep(), func(r result) int64 { return r.Start.Value }))
		table.Add("end", featuretable.Times(results, results[0].Start.IsStep(), func(r result) int64 { return r.End.Value }))
	}
	table.Add("rows", featuretable.Pluck(results, func(r result) int64 { return r.Rows }))
	table.Add("vertices", featuretable.Pluck(results, func(r result) int64 { return r.Vertices }))
	table.Add("edges", featuretable.Pluck(results, func(r result) int64 { return r.Edges }))
	views := featuretable.Views{Specs: j.Specs, Complex: j.Options.Complex, SignatureLength: j.SignatureLength}
	views.Add(&table, featuretable.Pluck(results, func(r result) []view.Result { return r.views }))
	return table
}

// appendJSON writes by hand, since encoding/json would take longer than the mathematics on small graphs.
func (j Job) appendJSON(out []byte, r *result) []byte {
	out = appendValue(out, `{"graph":`, r.Graph)
	if r.Label != "" {
		out = appendValue(out, `,"label":`, r.Label)
	}
	if r.Timed {
		out = appendValue(appendValue(out, `,"start":`, r.Start), `,"end":`, r.End)
	}
	if r.Gap > 0 {
		out = appendValue(out, `,"gap":`, r.Gap)
	}
	out = fmt.Appendf(out, `,"rows":%d,"vertices":%d,"edges":%d,"views":[`, r.Rows, r.Vertices, r.Edges)
	for i, v := range r.views {
		if i > 0 {
			out = append(out, ',')
		}
		out = appendValue(out, `{"view":`, j.Specs[i].String())
		out = appendLists(out, `,"thresholds":`, v.Thresholds, appendFloat)
		out = appendLists(out, `,"births":`, v.Births[:], appendCount)
		out = appendLists(out, `,"deaths":`, v.Deaths[:], appendCount)
		out = appendLists(out, `,"betti":`, v.Betti[:], appendCount)
		out = appendLists(out, `,"tension":`, [][]int32{v.Tension(0), v.Tension(1)}, appendCount)
		if len(v.Thresholds) == 1 {
			out = appendLists(out, `,"saw":`, [][]float64{
				saw.Signature(v.Births[0], v.Deaths[0], j.SignatureLength), saw.Signature(v.Births[1], v.Deaths[1], j.SignatureLength),
			}, appendFloat)
			if j.Diagrams {
				out = appendLists(out, `,"diagrams":`, r.diagrams[i][:], appendPoint)
			}
		}
		out = append(out, '}')
	}
	return append(out, "]}\n"...)
}

func appendValue(out []byte, key string, value any) []byte {
	encoded, _ := json.Marshal(value) // Strings, times and integers cannot fail.
	return append(append(out, key...), encoded...)
}

func appendLists[L ~[]T, T any](out []byte, key string, lists []L, appendItem func([]byte, T) []byte) []byte {
	out = append(append(out, key...), '[')
	for i, list := range lists {
		if i > 0 {
			out = append(out, ',')
		}
		out = append(out, '[')
		for position, item := range list {
			if position > 0 {
				out = append(out, ',')
			}
			out = appendItem(out, item)
		}
		out = append(out, ']')
	}
	return append(out, ']')
}

func appendCount(out []byte, count int32) []byte { return strconv.AppendInt(out, int64(count), 10) }

func appendFloat(out []byte, x float64) []byte {
	switch {
	case math.IsInf(x, 0):
		return append(out, "null"...)
	case x == float64(int32(x)):
		return appendCount(out, int32(x))
	}
	return strconv.AppendFloat(out, x, 'g', -1, 64)
}

func appendPoint(out []byte, p diagram.Point) []byte {
	return append(appendFloat(append(appendFloat(append(out, '['), p.Birth), ','), p.Death), ']')
}

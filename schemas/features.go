package schemas

import (
	"encoding/json"
	"fmt"
	"time"

	"github.com/graphsaw/graphsaw/internal/base/arrowio"
	"github.com/graphsaw/graphsaw/internal/base/featuretable"
	"github.com/graphsaw/graphsaw/vectorizer/homology"
	"github.com/graphsaw/graphsaw/vectorizer/view"
)

const (
	signatureLength = 100
	windowLegend    = " The window runs from start up to end. rows counts repeats and self-loops; edges counts distinct pairs." +
		" gap, if not 0, is the number of empty windows that the row stands for. error says why a row has empty lists." +
		" burst is the greatest excess of one account's activity over its usual, in standard deviations." +
		" fingerprint sums the edges' hashes in buckets, so that near-identical windows share most of it."
)

// Features are one window's row in the features messages and files.
type Features struct {
	Window
	// Error says why the window could not be vectorized. Views is then empty.
	Error string
	// Burst is the greatest excess of one account's activity over its usual, in standard deviations.
	Burst float64
	// Fingerprint sums the edges' hashes in buckets.
	Fingerprint []int32
	// Views has a result for each of Specs.
	Specs   []view.Spec
	Complex homology.Complex
	Views   []view.Result
}

// Encode returns an Arrow IPC stream of one row.
func (f Features) Encode() ([]byte, error) { return arrowio.Encode(f.table()) }

// Record returns an Arrow record batch of one row, with the columns of the feature files. It needs no releasing.
func (f Features) Record() arrowio.Record { return f.table().Record() }

func (f Features) table() arrowio.Table {
	var table arrowio.Table
	times := func(t Time) any {
		return featuretable.Times([]Time{t}, t.IsStep(), func(t Time) int64 { return t.Value })
	}
	table.Add("graph", []string{f.Graph})
	table.Add("sequence", []int64{f.Sequence})
	table.Add("start", times(f.Start))
	table.Add("end", times(f.End))
	table.Add("gap", []int64{f.Gap})
	table.Add("rows", []int64{f.Rows})
	table.Add("vertices", []int64{f.Vertices})
	table.Add("edges", []int64{f.Edges})
	table.Add("error", []string{f.Error})
	table.Add("burst", []float64{f.Burst})
	table.Add("fingerprint", [][]int32{f.Fingerprint})
	views := featuretable.Views{Specs: f.Specs, Complex: f.Complex, SignatureLength: signatureLength}
	views.Add(&table, [][]view.Result{f.Views})
	table.Metadata["graphsaw.legend"] += windowLegend
	return table
}

// DecodeFeatures reads one message of the features subject. Its times are in UTC.
func DecodeFeatures(data []byte) (Features, error) {
	r := decodeRow(data)
	f := Features{
		Error:       cell[string](r, "error"),
		Burst:       cell[float64](r, "burst"),
		Fingerprint: cell[[]int32](r, "fingerprint"),
	}
	f.Window = Window{
		Graph:    cell[string](r, "graph"),
		Sequence: cell[int64](r, "sequence"),
		Start:    r.time("start"),
		End:      r.time("end"),
		Gap:      cell[int64](r, "gap"),
		Rows:     cell[int64](r, "rows"),
		Vertices: cell[int64](r, "vertices"),
		Edges:    cell[int64](r, "edges"),
	}
	f.Complex = homology.Complex(r.Metadata["graphsaw.complex"])
	f.Specs = r.specs()
	if r.err == nil && f.Error == "" {
		f.Views, r.err = featuretable.Views{Specs: f.Specs}.Read(r.Table, 0)
	}
	if r.err != nil {
		return Features{}, fmt.Errorf("features: %w", r.err)
	}
	return f, nil
}

func (r *row) time(column string) Time {
	if _, err := arrowio.Get[int64](r.Table, column); err == nil {
		return Time{Value: cell[int64](r, column)}
	}
	return Time{Value: cell[time.Time](r, column).UnixMilli(), Zone: time.UTC}
}

func (r *row) specs() []view.Spec {
	if r.err != nil {
		return nil
	}
	specs, err := describedSpecs.get(r.Metadata["graphsaw.views"], func(text string) ([]view.Spec, error) {
		var described []struct{ View string }
		if err := json.Unmarshal([]byte(text), &described); err != nil {
			return nil, err
		}
		return view.ParseAll(featuretable.Pluck(described, func(d struct{ View string }) string { return d.View }))
	})
	r.err = err
	return specs
}

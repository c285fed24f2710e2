package trails

import (
	"context"
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/vectorizer/filter"
	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/view"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

// Views are computed on each case's subgraph.
var Views, _ = view.ParseAll([]string{"degree:1/2/3/5/9/17", "in-degree:0/1/2/4,out-degree:0/1/2/4"})

// A Description has the figures of a trail's subgraph.
type Description struct {
	Strength
	// Accounts are in the order of their first rows.
	Accounts []string
	// FanIn and FanOut are the most partners that one account receives from and sends to.
	FanIn, FanOut int
	// Relays counts the accounts that both receive and send, and Loops the independent loops.
	Relays, Loops int
	// Depth is the most hops in a row that follow each other in time.
	Depth int
	// Repeats counts the rows after the first of each pair.
	Repeats int
	// MedianGap is the median time, in days, from one pair's first row to the next's.
	MedianGap float64
	// Habit is the mean share of weight that its accounts' habits took away.
	Habit float64
	Days  float64
	// AmountSpread is the standard deviation of the logarithms of the amounts, each against its own unit's mean.
	AmountSpread float64
	// Views has a result for each of the package's Views.
	Views []view.Result
}

// Describe vectorizes a trail's subgraph.
func (f *Finder) Describe(ctx context.Context, t *Trail, s Strength) (Description, error) {
	d := Description{Strength: s, Repeats: len(t.Members) - s.Pairs, AmountSpread: t.amountSpread()}
	d.Days = f.Clock.days(t.Members[len(t.Members)-1].Time - t.Members[0].Time)
	d.MedianGap = f.Clock.days(t.medianGap())
	numbers := make(map[string]int32, len(t.Members)+1)
	number := func(id string) int32 {
		n, known := numbers[id]
		if !known {
			n = int32(len(d.Accounts))
			numbers[id] = n
			d.Accounts = append(d.Accounts, id)
		}
		return n
	}
	edges := make([]graph.Row, 0, len(t.Members))
	for i := range t.Members {
		edge := graph.Row{Source: number(t.Members[i].Source), Target: number(t.Members[i].Target)}
		if !t.Members[i].Repeat {
			edges = append(edges, edge)
			d.Habit += float64(t.Members[i].Habit) / float64(s.Pairs)
		}
	}
	d.measureFlow(edges)
	subgraph, err := graph.New(len(d.Accounts), edges, graph.Details{})
	if err != nil {
		return d, err
	}
	d.Loops = subgraph.Size() - subgraph.Order() + 1
	filters := filter.NewSet(subgraph, work.Budget{Workers: 1})
	d.Views = make([]view.Result, len(Views))
	for i, spec := range Views {
		if d.Views[i], err = view.Compute(ctx, filters, spec, view.Options{}); err != nil {
			return d, err
		}
	}
	return d, nil
}

// measureFlow takes edges in the order of time.
func (d *Description) measureFlow(edges []graph.Row) {
	vertices := make([]struct{ in, out, depth int }, len(d.Accounts))
	for _, edge := range edges {
		source, target := &vertices[edge.Source], &vertices[edge.Target]
		source.out++
		target.in++
		target.depth = max(target.depth, source.depth+1)
	}
	for _, v := range vertices {
		d.FanIn = max(d.FanIn, v.in)
		d.FanOut = max(d.FanOut, v.out)
		d.Depth = max(d.Depth, v.depth)
		if v.in > 0 && v.out > 0 {
			d.Relays++
		}
	}
}

func (t *Trail) medianGap() int64 {
	var gaps []int64
	before := t.Members[0].Time
	for i := range t.Members[1:] {
		if m := &t.Members[1+i]; !m.Repeat {
			gaps = append(gaps, m.Time-before)
			before = m.Time
		}
	}
	slices.Sort(gaps)
	return gaps[len(gaps)/2]
}

func (t *Trail) amountSpread() float64 {
	type mean struct{ value, count float64 }
	means := map[string]mean{}
	var squares, rows float64
	for i := range t.Members {
		if m := &t.Members[i]; !m.Repeat {
			log, unit := float64(logOf(m.Amount)), means[m.Unit]
			next := mean{value: unit.value + (log-unit.value)/(unit.count+1), count: unit.count + 1}
			squares += (log - unit.value) * (log - next.value)
			means[m.Unit] = next
			rows++
		}
	}
	return math.Sqrt(max(squares, 0) / rows)
}

// A Figure is one named number of a case.
type Figure struct {
	Name  string
	Value float64
}

// Figures lists the description's numbers, apart from its views. Those of hubs are coarse, because a quiet
// account's busyness falls as the graph grows, and a model would learn the date from it.
func (d Description) Figures() []Figure {
	return []Figure{
		{"evidence", d.Evidence},
		{"evidence_per_pair", d.Evidence / float64(max(d.Pairs, 1))},
		{"passed_on_evidence", d.ByKind[PassedOn]},
		{"sibling_evidence", d.ByKind[Sibling]},
		{"loop_evidence", d.ByKind[Loop]},
		{"median_amount_rank", d.MedianRank},
		{"top_amount_rank", d.TopRank},
		{"amount_spread", d.AmountSpread},
		{"hub", math.Floor(4*d.Hub) / 4},
		{"hub_rows", math.Floor(10*d.HubRows) / 10},
		{"repeats", float64(d.Repeats)},
		{"vertices", float64(len(d.Accounts))},
		{"fan_in", float64(d.FanIn)},
		{"fan_out", float64(d.FanOut)},
		{"relays", float64(d.Relays)},
		{"loops", float64(d.Loops)},
		{"depth", float64(d.Depth)},
		{"days", d.Days},
		{"median_gap", d.MedianGap},
		{"habit", d.Habit},
		{"promise", d.Promise()},
	}
}

// Shape returns the point by which shapes are compared: six figures, and then the Betti numbers of each view,
// all as logarithms.
func (d Description) Shape() []float32 {
	shape := []float32{
		float32(len(d.Accounts)), float32(d.FanIn), float32(d.FanOut), float32(d.Relays), float32(d.Loops),
		float32(5 * d.Days),
	}
	for i, x := range shape {
		shape[i] = float32(math.Log1p(float64(x)))
	}
	for _, result := range d.Views {
		// Each view counts alike, however many cells it has.
		scale := viewShare / math.Sqrt(float64(len(result.Betti[0])))
		for _, counts := range result.Betti {
			for _, count := range counts {
				shape = append(shape, float32(scale*math.Log1p(float64(count))))
			}
		}
	}
	return shape
}

// Features returns what a model learns from: the figures, and then the Betti numbers of each view.
func (d Description) Features() []float32 {
	features := make([]float32, 0, len(FeatureNames))
	for _, figure := range d.Figures() {
		features = append(features, float32(figure.Value))
	}
	for _, result := range d.Views {
		for _, counts := range result.Betti {
			for _, count := range counts {
				features = append(features, float32(count))
			}
		}
	}
	return features
}

// FeatureNames names each feature. The cells of one view and dimension share a name.
var FeatureNames = func() (names []string) {
	for _, figure := range (Description{}).Figures() {
		names = append(names, figure.Name)
	}
	for _, spec := range Views {
		kind := " in the grid of in-degree and out-degree"
		if len(spec) == 1 {
			kind = " in the saw function of " + spec[0].Filter
		}
		for _, dimension := range []string{"groups", "loops"} {
			names = append(names, slices.Repeat([]string{dimension + kind}, spec.Cells())...)
		}
	}
	return names
}()

package figures

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/trainer/internal/flows"
	"github.com/graphsaw/graphsaw/trainer/internal/trails"
	"github.com/graphsaw/graphsaw/vectorizer/filter"
	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/view"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

// Views are computed on each case's subgraph.
var Views, _ = view.ParseAll([]string{"degree:1/2/3/5/9/17", "in-degree:0/1/2/4,out-degree:0/1/2/4"})

// The figures of a trail. docs/method.md says what each one means.
const (
	Evidence = iota
	evidencePerPair
	passedOnEvidence
	siblingEvidence
	loopEvidence
	// Odds is the mean of its flows' log odds.
	Odds
	topOdds
	leastOdds
	medianAmountRank
	topAmountRank
	amountSpread
	hub
	hubRows
	repeats
	vertices
	fanIn
	fanOut
	relays
	loops
	depth
	cycle
	days
	medianGap
	habit
	// Count is the number of figures.
	Count
)

// Names names the figures, and then each Betti number of each view.
var Names = func() []string {
	names := []string{
		"evidence", "evidence_per_pair", "passed_on_evidence", "sibling_evidence", "loop_evidence",
		"odds", "top_odds", "least_odds", "median_amount_rank", "top_amount_rank", "amount_spread", "hub", "hub_rows",
		"repeats", "vertices", "fan_in", "fan_out", "relays", "loops", "depth", "cycle", "days", "median_gap", "habit",
	}
	for _, spec := range Views {
		kind := " in the grid of in-degree and out-degree"
		if len(spec) == 1 {
			kind = " in the saw function of " + spec[0].Filter
		}
		for _, dimension := range []string{"groups", "loops"} {
			for cell := range spec.Cells() {
				names = append(names, fmt.Sprintf("%s%s #%d", dimension, kind, cell))
			}
		}
	}
	return names
}()

// A Description is what is measured of a trail as a whole.
type Description struct {
	// Values has an entry for each of Names.
	Values []float32
	Shape  *Shape
	Cover  Cover
	// Views has a result for each of the package's Views.
	Views []view.Result
}

// Gist returns a trail's evidence and its mean odds, which say most of what the ranker will make of it.
func Gist(t *trails.Trail, odds []float32) (evidence, mean float32) {
	byKind := t.Evidence()
	return float32(byKind[0] + byKind[1] + byKind[2]), meanOdds(odds, Weights(t))
}

func meanOdds(odds, weights []float32) float32 {
	var sum, total float32
	for i, weight := range weights {
		sum += weight * odds[i]
		total += weight
	}
	return sum / total
}

// SetOdds fills in the figures that come from the odds of a trail's flows.
func SetOdds(values, odds, weights []float32) {
	values[Odds], values[topOdds], values[leastOdds] = meanOdds(odds, weights), slices.Max(odds), slices.Min(odds)
}

// Weights says how much each flow counts in a trail's mean odds. One that hangs on by a weak link counts for little,
// so that a stray row hardly lowers a score.
func Weights(t *trails.Trail) []float32 {
	weights := make([]float32, len(t.Members))
	for _, link := range t.Links {
		for _, place := range link.Members {
			weights[place] = max(weights[place], link.Weight)
		}
	}
	for i := range weights {
		weights[i] = float32(math.Sqrt(float64(weights[i]) + 0.1))
	}
	return weights
}

// Describe measures a trail whose flows have some log odds.
func (d *Describer) Describe(ctx context.Context, t *trails.Trail, odds []float32) (Description, error) {
	shape := ShapeOf(t)
	described := Description{Values: make([]float32, Count, len(Names)), Shape: shape}
	described.Cover = shape.Cover(func(place int32) bool { return d.Index.Account(place).IsHub() })
	v := described.Values
	for kind, evidence := range t.Evidence() {
		v[passedOnEvidence+kind] = float32(evidence)
		v[Evidence] += float32(evidence)
	}
	v[evidencePerPair] = v[Evidence] / float32(max(len(shape.Edges), 1))
	SetOdds(v, odds, Weights(t))
	d.measureMembers(v, t)
	d.measureShape(v, shape, described.Cover)
	return described, described.addViews(ctx)
}

func (d *Describer) measureMembers(v []float32, t *trails.Trail) {
	count := float32(len(t.Members))
	ranks := make([]flows.Rank, len(t.Members))
	var logs, squares, inUnit float64
	for i := range t.Members {
		m := &t.Members[i]
		ranks[i] = m.Rank
		busyness := max(d.Index.Account(m.Source).Busyness(), d.Index.Account(m.Target).Busyness())
		v[hub] = max(v[hub], coarse(busyness))
		v[hubRows] += float32(flows.Direction(busyness >= 1)) / count
		v[habit] += (1 - m.Novelty) / count
		if m.Unit == t.Members[0].Unit {
			log := float64(flows.Log(m.Amount) - flows.Log(t.Members[0].Amount))
			logs, squares, inUnit = logs+log, squares+log*log, inUnit+1
		}
	}
	slices.Sort(ranks)
	v[medianAmountRank], v[topAmountRank] = float32(ranks[len(ranks)/2].Share()), float32(ranks[len(ranks)-1].Share())
	v[amountSpread] = float32(math.Sqrt(max(squares/inUnit-logs*logs/inUnit/inUnit, 0)))
	v[repeats] = float32(t.Rows - len(t.Members))
}

func (d *Describer) measureShape(v []float32, s *Shape, cover Cover) {
	if len(s.Edges) == 0 {
		return
	}
	v[vertices], v[fanIn], v[fanOut] = float32(len(s.Places)), float32(cover.FanIn), float32(cover.FanOut)
	v[depth], v[cycle] = float32(cover.Chain), float32(cover.Cycle)
	for vertex := range s.Places {
		v[relays] += count(len(s.in[vertex]) > 0 && len(s.out[vertex]) > 0)
	}
	gaps := make([]int64, max(len(s.Edges)-1, 1))
	for i, edge := range s.Edges[1:] {
		gaps[i] = edge.First - s.Edges[i].First
	}
	slices.Sort(gaps)
	v[days] = float32(d.Index.Clock.Days(s.Edges[len(s.Edges)-1].First - s.Edges[0].First))
	v[medianGap] = float32(d.Index.Clock.Days(gaps[len(gaps)/2]))
}

func (d *Description) addViews(ctx context.Context) error {
	edges := make([]graph.Row, len(d.Shape.Edges))
	for i, edge := range d.Shape.Edges {
		edges[i] = edge.Row
	}
	subgraph, err := graph.New(len(d.Shape.Places), edges, graph.Details{})
	if err != nil {
		return err
	}
	d.Values[loops] = float32(max(subgraph.Size()-subgraph.Order()+1, 0)) * count(len(edges) > 0)
	filters := filter.NewSet(subgraph, work.Budget{Workers: 1})
	d.Views = make([]view.Result, len(Views))
	for i, spec := range Views {
		if d.Views[i], err = view.Compute(ctx, filters, spec, view.Options{}); err != nil {
			return err
		}
		for _, betti := range slices.Concat(d.Views[i].Betti[:]...) {
			d.Values = append(d.Values, float32(betti))
		}
	}
	return nil
}

// Package cases is the step that finds small, slow schemes: connected sets of rows that may span many windows.
// It ranks them, keeps their alerts within a budget, and learns from analysts' verdicts.
// docs/method.md has the method and the limits.
package cases

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"time"

	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/internal/flows"
	"github.com/graphsaw/graphsaw/trainer/internal/links"
	"github.com/graphsaw/graphsaw/trainer/internal/rank"
	"github.com/graphsaw/graphsaw/trainer/internal/trails"
	"github.com/graphsaw/graphsaw/trainer/internal/watch"
)

const (
	dayInMillis = 24 * 60 * 60 * 1000
	// One earlier case is remembered for each exampleBytes of --case-memory, and at least leastExamples.
	exampleBytes, leastExamples = 64 << 10, 2048
)

// A Graph is all that is kept of one graph's cases. The zero value is ready, and encoding/gob stores it exactly.
// The same windows and verdicts always give the same updates, on any number of cores.
// It is not safe for concurrent use.
type Graph struct {
	index  *flows.Index
	trails *trails.Set
	state  state
	// ranker is nil for the built-in one. It is not stored.
	ranker *Ranker
	// learner, if set, takes every trail in place of the ranker.
	learner func(*assessment)
}

// state is the part of a graph that is stored as it is.
type state struct {
	Linker links.Linker
	Memory rank.Memory
	Watch  watch.Watch
	// Waiting has the verdicts that do not count yet.
	Waiting waitingVerdicts
	// Checked is when the trails were last searched for those that are due to be scored again.
	Checked int64
	// InSteps and Zone say how the graph's times are shown.
	InSteps bool
	Zone    string
}

// An Update is a new state of a case.
type Update struct {
	Case schemas.Case `json:"case"`
	// Announce is set if the case has become an alert, or is an alert that has grown, and is not dismissed.
	Announce bool `json:"announce,omitempty"`
}

func (g *Graph) prepare() {
	if g.index == nil {
		g.index, g.trails = new(flows.Index), new(trails.Set)
	}
}

// UseRanker replaces the model that ranks the graph's cases, or with nil goes back to the built-in one.
// It must be called again after the graph is restored.
func (g *Graph) UseRanker(r *Ranker) { g.ranker = r }

// Observe takes the graph's next window, and returns the cases that it opened, changed or scored anew, highest score
// first. It does nothing if the analysis has cases off. After an error other than ErrMalformed the graph must be
// discarded.
func (g *Graph) Observe(ctx context.Context, header schemas.Header, snapshot schemas.Snapshot) ([]Update, error) {
	if header.Analysis.Cases == schemas.Off {
		return nil, nil
	}
	window, err := windowOf(header, snapshot)
	if err != nil {
		return nil, err
	}
	g.prepare()
	g.state.InSteps, g.state.Zone = header.Start.IsStep(), header.Zone
	g.applyVerdicts(header.Start.Value)
	if err := g.state.Memory.Refit(ctx); err != nil {
		return nil, err
	}
	workers := min(runtime.GOMAXPROCS(0), runtime.NumCPU())
	found, arrivals, err := g.state.Linker.Add(ctx, g.index, window, workers, g.index.ServiceTest(window))
	if err != nil {
		return nil, err
	}
	changed := g.trails.Add(g.index, arrivals, found)
	if err := g.state.Watch.Observe(ctx, g.index, arrivals); err != nil {
		return nil, err
	}
	arrivals.Release()
	rate := cmp.Or(header.Analysis.CaseRate, rank.DefaultRate)
	days := float64(window.End-window.Start) / float64(window.Day)
	g.state.Memory.Pass(days, rate, len(window.Times) > 0, g.state.Linker.NewFlows)

	assessments, err := g.assessAll(ctx, header, g.withDue(changed), workers)
	if err != nil {
		return nil, err
	}
	if assessments, err = g.mergeLikely(ctx, header, assessments, workers); err != nil {
		return nil, err
	}
	updates := g.withWatched(header, g.report(header, assessments, rate))

	budget := header.Analysis.MemoryForCases()
	g.state.Memory.Forget(int(max(budget/exampleBytes, leastExamples)))
	g.trails.Close(&g.index.Clock)
	return updates, g.index.Expire(ctx, budget, workers, g.trails)
}

// serviceTest says where money ends. It is nil if that is nowhere.
func (g *Graph) serviceTest() func(int32) bool { return g.index.ServiceTest(nil) }

// ErrMalformed says that a snapshot's lists do not fit together. Observe has then changed nothing.
var ErrMalformed = errors.New("the snapshot's lists of accounts, edges and rows do not fit together")

// windowOf returns a snapshot's rows. A snapshot of format version 1 has none.
func windowOf(header schemas.Header, s schemas.Snapshot) (*flows.Window, error) {
	w := &flows.Window{Start: header.Start.Value, End: header.End.Value, Day: dayInMillis}
	w.Width = max((w.End-w.Start)/max(header.Gap, 1), 1)
	if header.Start.IsStep() { // One window counts as a day.
		w.Day = w.Width
	}
	if len(s.Times) == 0 {
		return w, nil
	}
	fits := len(s.Details.Repeats) == len(s.Edges)
	rows := 0
	for i := 0; fits && i < len(s.Edges); i++ {
		edge := s.Edges[i]
		rows += int(s.Details.Repeats[i])
		fits = min(edge.Source, edge.Target, s.Details.Repeats[i]) >= 0 && int(max(edge.Source, edge.Target)) < len(s.IDs)
	}
	isOptionalList := func(length int) bool { return length == 0 || length == rows }
	isOptionalLabel := func(length int) bool { return length == 0 || length == len(s.IDs) }
	fits = fits && isOptionalLabel(len(s.Names)) && isOptionalLabel(len(s.Tags))
	if !fits || len(s.Times) != rows || len(s.Amounts) != rows ||
		!isOptionalList(len(s.Units)) || !isOptionalList(len(s.TransferIDs)) {
		return nil, ErrMalformed
	}
	w.IDs, w.Numbers = s.IDs, s.AccountNumbers()
	w.Names, w.Tags = s.Names, s.Tags
	w.Edges, w.Repeats = s.Edges, s.Details.Repeats
	w.Times, w.Amounts = s.Times, s.Amounts
	w.Units, w.TransferIDs = s.Units, s.TransferIDs
	return w, nil
}

// Limits lists what a lack of room keeps the graph's cases from seeing.
func (g *Graph) Limits() []schemas.Limit { return append(g.memoryLimits(), g.watchLimits()...) }

// timeOf puts a time on the graph's clock.
func (g *Graph) timeOf(value int64) schemas.Time {
	header := schemas.Header{Zone: g.state.Zone}
	if !g.state.InSteps {
		header.Start.Zone = time.UTC
	}
	return schemas.Time{Value: value, Zone: header.Clock()}
}

func (g *Graph) memoryLimits() []schemas.Limit {
	if g.index == nil || g.index.Cut == nil {
		return nil
	}
	cut := g.index.Cut
	since := g.timeOf(cut.Time)
	missing := "the memory for cases is full, so earlier rows are forgotten"
	switch least := g.index.LeastAmount(cut); {
	case cut.IsOfUnits:
		missing = "the graph has over 65,536 currencies at once, so rows in further ones join no case; split it with --graph-column"
	case least != "":
		missing = fmt.Sprintf("the memory for cases is full, so earlier rows under about %s, the smallest %.0f%%, are "+
			"forgotten, and larger ones are kept", least, max(100*cut.Rank.Share(), 1))
	default:
		since.Value = cut.Before
	}
	return []schemas.Limit{schemas.NewLimit(schemas.LimitCaseMemory, "--case-memory", since, missing)}
}

// Compact does nothing, since a graph is always compact.
//
// Deprecated: there is no need to call it.
func (*Graph) Compact() {}

package trial

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/internal/drill"
	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/cases"
)

// A Scheme is a known one.
type Scheme struct {
	Name, Kind string
	// Rows has its transfers, if they are known.
	Rows     []drill.Row
	Accounts []string
	// Start and End are the times of its first and last rows.
	Start, End int64
}

// SchemeOf describes the scheme that some rows are, in any order.
func SchemeOf(name, kind string, rows []drill.Row) Scheme {
	s := Scheme{Name: name, Kind: kind, Rows: rows, Start: math.MaxInt64, End: math.MinInt64}
	seen := map[account.Number]bool{}
	for _, r := range rows {
		s.Start, s.End = min(s.Start, r.Time), max(s.End, r.Time)
		for _, id := range []string{r.Source, r.Target} {
			if number := account.NumberOf(id); !seen[number] {
				seen[number] = true
				s.Accounts = append(s.Accounts, id)
			}
		}
	}
	return s
}

// latestCases has the last state of each case that no other has absorbed.
type latestCases map[string]*latestCase

type latestCase struct {
	schemas.Case
	// alerted is the end of the window in which it, or a case that it absorbed, became an alert.
	alerted int64
}

func (l latestCases) add(windowEnd int64, updates []cases.Update) {
	for _, u := range updates {
		next := &latestCase{Case: u.Case, alerted: windowEnd}
		next.Views, next.Flows, next.Figures = nil, nil, nil
		for _, id := range append([]string{next.ID}, next.Merged...) {
			if earlier := l[id]; earlier != nil && earlier.Alert {
				next.alerted = min(next.alerted, earlier.alerted)
			}
			delete(l, id)
		}
		l[next.ID] = next
	}
}

// An outcome is what became of one scheme.
type outcome struct {
	Scheme
	// rank is the place of its first right case, from 0, or -1. read is that as a multiple of the round's schemes.
	rank int
	read float64
	// named is the share of its accounts in the right cases that the analyst reads.
	named float64
	// delay is the days from its last row to its first alert, if it has one.
	delay    float64
	hasAlert bool
}

// casesPerScheme is what the analyst is taken to read.
const casesPerScheme = 2

func (o outcome) isFound() bool { return o.rank >= 0 && o.read <= casesPerScheme }

// Evaluation says how a network is judged.
type Evaluation struct {
	// Known are the network's own schemes. Without any, about Drills are planted.
	Known  []Scheme
	Drills int
	Seed   uint64
}

// Evaluate measures how well the cases of a network find its schemes.
func (e Evaluation) Evaluate(ctx context.Context, n Network) (*Result, error) {
	sample, err := n.sample(ctx, pass{})
	if err != nil {
		return nil, err
	}
	t := tally{days: sample.Days(n.day()), day: n.day()}
	if len(e.Known) > 0 {
		err := n.judge(ctx, pass{}, e.Known, &t)
		return t.result(n, false), err
	}
	const mostRounds = 20
	for round := 0; len(t.outcomes) < e.Drills && round < mostRounds; round++ {
		planted, drilled, err := n.plant(sample, pass{}, ^e.Seed, round, e.Drills) // Training uses the seed itself.
		if err != nil {
			return nil, err
		}
		schemes := make([]Scheme, len(planted))
		for i, scheme := range planted {
			schemes[i] = SchemeOf(fmt.Sprintf("drill %d.%d", round+1, i+1), scheme.Kind, scheme.Rows)
		}
		if err := n.judge(ctx, drilled, schemes, &t); err != nil {
			return nil, err
		}
	}
	return t.result(n, true), nil
}

// judge makes one pass. A case is right if it overlaps a scheme in time, and if at least three of its accounts, and
// at least half, are the scheme's.
func (n Network) judge(ctx context.Context, p pass, schemes []Scheme, t *tally) error {
	var graph cases.Graph
	latest := latestCases{}
	if err := n.search(ctx, p, &graph, latest.add); err != nil {
		return err
	}
	t.model, t.limits = graph.Model().Name, graph.Limits()
	holders := map[account.Number][]int{}
	outcomes, named := make([]outcome, len(schemes)), make([]map[account.Number]bool, len(schemes))
	for i, scheme := range schemes {
		outcomes[i], named[i] = outcome{Scheme: scheme, rank: -1}, map[account.Number]bool{}
		for _, number := range account.NumbersOf(scheme.Accounts) {
			holders[number] = append(holders[number], i)
		}
	}
	ranked := slices.SortedFunc(maps.Values(latest), func(a, b *latestCase) int { return review.ByScore(a.Case, b.Case) })
	for rank, c := range ranked {
		shared := map[int][]account.Number{}
		for _, number := range account.NumbersOf(c.Accounts) {
			for _, i := range holders[number] {
				shared[i] = append(shared[i], number)
			}
		}
		isRight := false
		for i, numbers := range shared {
			o := &outcomes[i]
			if len(numbers) < 3 || 2*len(numbers) < len(c.Accounts) || c.Start.Value > o.End || c.End.Value < o.Start {
				continue
			}
			isRight = true
			if o.rank < 0 {
				o.rank, o.read = rank, float64(rank+1)/float64(len(schemes))
			}
			if delay := float64(c.alerted-o.End) / float64(t.day); c.Alert && (!o.hasAlert || delay < o.delay) {
				o.delay, o.hasAlert = delay, true
			}
			for j := 0; rank < casesPerScheme*len(schemes) && j < len(numbers); j++ {
				named[i][numbers[j]] = true
			}
		}
		t.addCase(c.Case, isRight)
	}
	for i := range outcomes {
		outcomes[i].named = float64(len(named[i])) / float64(len(schemes[i].Accounts))
	}
	t.outcomes = append(t.outcomes, outcomes...)
	t.rounds++
	return nil
}

package cases

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/internal/rank"
	"github.com/graphsaw/graphsaw/trainer/internal/trails"
)

// shownFeatures bounds the list of what matters to a model.
const shownFeatures = 8

var verdictValues = map[string]rank.Value{schemas.Confirmed: rank.Confirmed, schemas.Dismissed: rank.Dismissed}

type waitingVerdict struct {
	Key    uint64
	OnCase bool
	Value  rank.Value
	Time   int64
	// Rows is the size at which the analyst saw the case, or 0.
	Rows int
}

type waitingVerdicts struct {
	// Timed are in the order of time, unless Unsorted. Untimed count from the next window.
	Timed, Untimed []waitingVerdict
	Unsorted       bool
}

// Learn takes a verdict. It counts from the first window that starts at or after its time, or without a time
// from the next window. It replaces any earlier one on the same case or account. An invalid verdict is ignored.
func (g *Graph) Learn(v schemas.Verdict) {
	if v.Check() != nil {
		return
	}
	waiting := &g.state.Waiting
	next := waitingVerdict{Key: keyOf(v.Case + v.Account), OnCase: v.Case != "", Value: verdictValues[v.Verdict]}
	next.Rows = int(min(max(v.Rows, 0), trails.MaxRows))
	if judged := &g.state.JudgedCases; next.OnCase {
		if len(judged.Keys) >= rank.MaxVerdicts {
			judged.Keep(func(i int) bool { return i >= rank.MaxVerdicts/4 })
		}
		judged.Add(next.Key)
	}
	if v.Time == nil {
		waiting.Untimed = append(waiting.Untimed, next)
		return
	}
	next.Time = v.Time.Value
	waiting.Timed = append(waiting.Timed, next)
	waiting.Unsorted = true
}

// takeDue removes and returns the verdicts that count at a time, oldest first.
func (w *waitingVerdicts) takeDue(now int64) []waitingVerdict {
	if w.Unsorted {
		slices.SortStableFunc(w.Timed, func(a, b waitingVerdict) int { return cmp.Compare(a.Time, b.Time) })
	}
	count := 0
	for count < len(w.Timed) && w.Timed[count].Time <= now {
		count++
	}
	due := slices.Concat(w.Timed[:count], w.Untimed)
	*w = waitingVerdicts{Timed: w.Timed[count:]}
	return due
}

// applyVerdicts records the verdicts that count at a time.
func (g *Graph) applyVerdicts(now int64) {
	due := g.state.Waiting.takeDue(now)
	if len(due) == 0 {
		return
	}
	// A verdict that gives no size is on the case as it is, or on the one that has absorbed it.
	sizes := map[uint64]int{}
	for _, trail := range g.state.Finder.Open() {
		for _, c := range trail.Cases {
			sizes[keyOf(c.ID)] = c.Rows
			for _, id := range c.Merged {
				sizes[keyOf(id)] = c.Rows
			}
		}
	}
	for _, v := range due {
		if v.OnCase {
			g.state.Memory.MarkCase(v.Key, v.Value, cmp.Or(v.Rows, sizes[v.Key]))
		} else {
			g.state.Memory.MarkAccount(v.Key, v.Value)
		}
	}
}

// modelName counts the times that the model has been fitted.
func (g *Graph) modelName() string { return fmt.Sprintf("trails-%d", g.state.Memory.Model.Number) }

// Model describes what the graph has learned from the verdicts that count so far.
func (g *Graph) Model() schemas.CaseModel {
	model := schemas.CaseModel{Name: g.modelName()}
	model.Confirmed, model.Dismissed = g.state.Memory.Verdicts.Counts()
	model.Waiting = len(g.state.Waiting.Timed) + len(g.state.Waiting.Untimed)
	var total float64
	var all []schemas.Importance
	for i, gain := range g.state.Memory.Model.Importance {
		if name := trails.FeatureNames[i]; len(all) == 0 || all[len(all)-1].Feature != name {
			all = append(all, schemas.Importance{Feature: name})
		}
		all[len(all)-1].Share += gain
		total += gain
	}
	slices.SortStableFunc(all, func(a, b schemas.Importance) int { return cmp.Compare(b.Share, a.Share) })
	for _, feature := range all[:min(len(all), shownFeatures)] {
		if feature.Share > 0 {
			feature.Share = math.Round(1000*feature.Share/total) / 1000
			model.Importance = append(model.Importance, feature)
		}
	}
	return model
}

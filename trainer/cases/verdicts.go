package cases

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/internal/figures"
)

const (
	// shownFeatures bounds the list of what matters to a model.
	shownFeatures = 8
	// maxMarks bounds the verdicts that the ranking learns from. The oldest go first. The record keeps them all.
	maxMarks = 1 << 18
)

type waitingVerdict struct {
	review.Mark
	Time int64
}

type waitingVerdicts struct {
	// Timed are in the order of time, unless Unsorted. Untimed count from the next window.
	Timed, Untimed []waitingVerdict
	Unsorted       bool
	// Named has the cases that verdicts without transfers have named, whether those count yet or not.
	Named map[string]bool
}

func (w waitingVerdicts) clone() waitingVerdicts {
	return waitingVerdicts{slices.Clone(w.Timed), slices.Clone(w.Untimed), w.Unsorted, maps.Clone(w.Named)}
}

// Learn takes a verdict. It counts from the first window that starts at or after its time, or without a time
// from the next window. It replaces any earlier one on the same case or account. An invalid verdict is ignored.
func (g *Graph) Learn(v schemas.Verdict) { g.LearnWithTransfers(v, nil) }

// LearnWithTransfers is Learn for a verdict on a case whose transfers are known. Any case with mostly the same
// transfers then stands as that one does.
func (g *Graph) LearnWithTransfers(v schemas.Verdict, transfers []schemas.Transfer) {
	if v.Check() != nil {
		return
	}
	waiting := &g.state.Waiting
	if v.Undoes != 0 {
		g.undo(v)
		return
	}
	next := waitingVerdict{Mark: review.MarkOf(v, review.Fingerprints(transfers))}
	if v.Case != "" && len(transfers) == 0 {
		if waiting.Named == nil || len(waiting.Named) >= maxMarks {
			waiting.Named = map[string]bool{}
		}
		waiting.Named[v.Case] = true
	}
	if v.Time == nil {
		waiting.Untimed = append(waiting.Untimed, next)
		return
	}
	next.Time = v.Time.Value
	waiting.Timed = append(waiting.Timed, next)
	waiting.Unsorted = true
}

// undo takes back the verdict that another names, if both are on the same case or account.
func (g *Graph) undo(undoing schemas.Verdict) {
	waiting, memory, own := &g.state.Waiting, &g.state.Memory, review.MarkOf(undoing, nil)
	isUndone := func(mark review.Mark) bool {
		return mark.Number == undoing.Undoes && mark.Case == own.Case && mark.Account == own.Account
	}
	isWaitingUndone := func(v waitingVerdict) bool { return isUndone(v.Mark) }
	waiting.Timed = slices.DeleteFunc(waiting.Timed, isWaitingUndone)
	waiting.Untimed = slices.DeleteFunc(waiting.Untimed, isWaitingUndone)
	memory.Marks.Remove(isUndone)
	memory.Verdicts++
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
	*w = waitingVerdicts{Timed: w.Timed[count:], Named: w.Named}
	return due
}

// applyVerdicts records the verdicts that count at a time.
func (g *Graph) applyVerdicts(now int64) {
	due := g.state.Waiting.takeDue(now)
	if len(due) == 0 {
		return
	}
	memory := &g.state.Memory
	for _, v := range due {
		memory.Verdicts++
		v.Number = cmp.Or(v.Number, memory.Verdicts)
		memory.Marks.Add(v.Mark)
	}
	for _, e := range memory.Examples { // A verdict that gives no size is on the case as it is.
		memory.Marks.Settle(e.Subject)
	}
	if count := len(memory.Marks.All); count > maxMarks {
		oldest := memory.Marks.All[count-maxMarks*3/4].Number
		memory.Marks.Remove(func(mark review.Mark) bool { return mark.Number < oldest })
	}
}

// modelName names the ranker, and counts the times that verdicts have been learned.
func (g *Graph) modelName() string {
	return fmt.Sprintf("%s-%d", g.rankerInUse().Name(), g.state.Memory.Model.Number)
}

// Model describes what the graph has learned from the verdicts that count so far.
func (g *Graph) Model() schemas.CaseModel {
	model := schemas.CaseModel{Name: g.modelName()}
	model.Confirmed, model.Dismissed = g.state.Memory.Marks.Counts()
	model.Waiting = len(g.state.Waiting.Timed) + len(g.state.Waiting.Untimed)
	var total float64
	var all []schemas.Importance
	for i, gain := range g.state.Memory.Model.Importance {
		// The cells of one view count together.
		if name, _, _ := strings.Cut(figures.Names[i], " #"); len(all) == 0 || all[len(all)-1].Feature != name {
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

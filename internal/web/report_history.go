package web

import (
	"cmp"
	"slices"

	"github.com/graphsaw/graphsaw/schemas"
)

// A rank orders windows by how much a reader would miss them.
type rank struct {
	class int
	score float64
}

// The classes of a rank, from the least missed.
const (
	ordinaryClass = iota
	markedClass   // a gap or a failure
	warningClass
	criticalClass
)

func rankOf(score schemas.Score) rank {
	var r rank
	switch {
	case score.Alert && score.Severity == schemas.Critical:
		r.class = criticalClass
	case score.Alert:
		r.class = warningClass
	case score.State == schemas.Gap || score.State == schemas.Failed:
		r.class = markedClass
	}
	for _, value := range []*float64{score.Score, score.VolumeScore} {
		if value != nil {
			r.score = max(r.score, *value)
		}
	}
	return r
}

func (r rank) compare(other rank) int {
	return cmp.Or(cmp.Compare(r.class, other.class), cmp.Compare(r.score, other.score))
}

// A lane keeps the highest-ranked window of every 2^shift in a row, so that peaks survive thinning.
type lane struct {
	shift  int
	points []schemas.Score
}

// add returns the number of points gained.
func (l *lane) add(score schemas.Score) int {
	if n := len(l.points); n > 0 && l.points[n-1].Sequence>>l.shift == score.Sequence>>l.shift {
		if rankOf(score).compare(rankOf(l.points[n-1])) > 0 {
			l.points[n-1] = score
		}
		return 0
	}
	l.points = append(l.points, score)
	return 1
}

// halve doubles the stretch that a point stands for, and returns the number of points lost.
func (l *lane) halve() int {
	old := l.points
	l.shift++
	l.points = nil
	for _, score := range old {
		l.add(score)
	}
	return len(old) - len(l.points)
}

// crowding says which lane to thin next; 0 means that it cannot be. Alerts give way only once
// they outnumber the other windows eight to one.
func (l *lane) crowding() int {
	switch {
	case len(l.points) < 2:
		return 0
	case l.points[0].Alert:
		return len(l.points)
	}
	return 8 * len(l.points)
}

// A history is one graph's timeline in a report. Its totals count every window, kept or not.
type history struct {
	quiet, alerts lane
	first, last   schemas.Score
	lastAlert     *schemas.Score
	totals        totals
}

type totals struct {
	// Records counts a gap once, and Windows counts the windows that it stands for.
	Records   int64 `json:"records"`
	Windows   int64 `json:"windows"`
	Rows      int64 `json:"rows"`
	Alerts    int64 `json:"alerts"`
	Critical  int64 `json:"critical"`
	Incidents int64 `json:"incidents"`
}

// add takes a brief score, and returns the number of points gained.
func (h *history) add(score schemas.Score) int {
	if h.totals.Records == 0 {
		h.first = score
	}
	h.last = score
	h.totals.Records++
	h.totals.Windows += max(score.Gap, 1)
	h.totals.Rows += score.Rows
	if !score.Alert {
		return h.quiet.add(score)
	}
	h.totals.Alerts++
	if score.Severity == schemas.Critical {
		h.totals.Critical++
	}
	if score.Incident == "" || score.Incident == score.ID {
		h.totals.Incidents++
	}
	h.lastAlert = &score
	return h.alerts.add(score)
}

type reportGraph struct {
	Settings struct {
		Title string `json:"title,omitempty"`
		Cases string `json:"cases,omitempty"`
	} `json:"settings"`
	Graph     string                 `json:"graph"`
	LastAlert *schemas.Score         `json:"last_alert"`
	Totals    totals                 `json:"totals"`
	Timeline  []schemas.Score        `json:"timeline"`
	Cases     []schemas.ReviewedCase `json:"cases,omitempty"`
}

// summary always has the first and the last window, so that the timeline spans the whole run.
func (h *history) summary() reportGraph {
	timeline := slices.Concat([]schemas.Score{h.first, h.last}, h.quiet.points, h.alerts.points)
	slices.SortFunc(timeline, func(a, b schemas.Score) int { return cmp.Compare(a.Sequence, b.Sequence) })
	timeline = slices.CompactFunc(timeline, func(a, b schemas.Score) bool { return a.Sequence == b.Sequence })
	return reportGraph{Graph: h.last.Graph, LastAlert: h.lastAlert, Totals: h.totals, Timeline: timeline}
}

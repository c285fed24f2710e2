// Package figures measures a trail for the ranker: the context of each flow, and the shape of the whole.
package figures

import (
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/trainer/internal/flows"
	"github.com/graphsaw/graphsaw/trainer/internal/trails"
)

// The figures of the flows on one side of a flow: at its payer or its payee, in one direction. They count only the
// flows of at least a tenth of its amount, so that small payments hide nothing.
const (
	// New flows before the last week, in the week before, in the week after, and within a month, a day and an hour.
	sidePast = iota
	sideBefore
	sideAfter
	sideMonth
	sideDay
	sideHour
	// Familiar flows within a month.
	sideFamiliar
	// Flows within two weeks whose amount is within a quarter.
	sideAlike
	// The least change in log amount to a flow within two weeks, and the days to that one.
	sideChange
	sideDelay
	// The days to the nearest flow.
	sideNearest
	// The log of its amount over that of the flows before the last week.
	sideUsual
	// New flows at any time that are no part of the trail. Unlike the rest, that does not depend on its pace.
	sideOutside
	sideFigures
)

var sideNames = [sideFigures]string{
	"past", "before", "after", "month", "day", "hour", "familiar", "alike", "change", "delay", "nearest", "usual",
	"outside",
}

// The figures of one of a flow's accounts, after those of its two sides.
const (
	// The log of what it sent over what it received, within two weeks.
	endBalance = 2*sideFigures + iota
	// The days since its first row that is not minor.
	endAge
	endBusyness
	endFigures
)

// The figures of the flow itself, after those of its two accounts.
const (
	flowRank = 2*endFigures + iota
	flowNovelty
	// flowSeen is the days for which its accounts have been watched since.
	flowSeen
	// flowGraphAge is the days for which the graph had been watched before it.
	flowGraphAge
	flowFigures
)

// FlowNames names the features of a flow.
var FlowNames = func() (names []string) {
	for _, end := range []string{"payer_", "payee_"} {
		for _, direction := range []string{"in_", "out_"} {
			for _, name := range sideNames {
				names = append(names, end+direction+name)
			}
		}
		names = append(names, end+"balance", end+"age", end+"busyness")
	}
	return append(names, "amount_rank", "novelty", "days_seen", "graph_age")
}()

const (
	// absent stands for a change or a delay where there is no flow to compare with.
	absent = 99
	// Ages count up to oldDays.
	oldDays = 30
	// SeenDays is how long after a flow its context still fills in.
	SeenDays = 7
	// comparableRanks is how far below a flow's rank one in another unit, or a tie, still counts.
	comparableRanks = 2 * flows.RankSteps
)

// A Describer measures trails. It belongs to one goroutine.
type Describer struct {
	Index *flows.Index
	// GraphDays is how long the graph has been watched.
	GraphDays float64
	// flows has those of the accounts of the trail in hand, and spans says where each account's are.
	flows []flows.Flow
	// isOutside says which of flows are new, and no part of the trail.
	isOutside []bool
	spans     map[int32][2]int
	// partners has, for each of its accounts, the other ends of its members there.
	partners map[int32][]end
}

type end struct {
	place   int32
	isPayee bool
}

func (d *Describer) flowsAt(place int32) (list []flows.Flow, isOutside []bool) {
	span, known := d.spans[place]
	if !known {
		span[0] = len(d.flows)
		d.flows = d.Index.AppendFlows(d.flows, place)
		span[1] = len(d.flows)
		d.spans[place] = span
		partners := d.partners[place]
		for i := span[0]; i < span[1]; i++ {
			f := &d.flows[i]
			d.isOutside = append(d.isOutside, f.Novelty > 0 && !slices.Contains(partners, end{f.Partner, f.IsSent}))
		}
	}
	return d.flows[span[0]:span[1]], d.isOutside[span[0]:span[1]]
}

// Contexts returns the features of each of a trail's flows. A flow whose surroundings have begun to expire keeps
// those that it last had.
func (d *Describer) Contexts(t *trails.Trail) [][]float32 {
	if d.spans == nil {
		d.spans, d.partners = map[int32][2]int{}, map[int32][]end{}
	}
	clear(d.spans)
	clear(d.partners)
	for i := range t.Members {
		m := &t.Members[i]
		d.partners[m.Source] = append(d.partners[m.Source], end{m.Target, true})
		d.partners[m.Target] = append(d.partners[m.Target], end{m.Source, false})
	}
	d.flows, d.isOutside = d.flows[:0], d.isOutside[:0]
	clock := &d.Index.Clock
	contexts := make([][]float32, len(t.Members))
	for i := range t.Members {
		m := &t.Members[i]
		if len(m.Context) == flowFigures {
			contexts[i] = m.Context
			continue
		}
		values := make([]float32, flowFigures)
		d.measureEnd(values[:endFigures], m, m.Source, m.Target)
		d.measureEnd(values[endFigures:2*endFigures], m, m.Target, m.Source)
		seen := clock.Days(clock.Now - m.Start())
		values[flowRank] = float32(m.Rank.Share())
		values[flowNovelty] = m.Novelty
		values[flowSeen] = float32(min(seen, SeenDays))
		values[flowGraphAge] = float32(min(max(d.GraphDays-seen, 0), oldDays))
		contexts[i] = values
		if seen >= flows.Horizon(m.Rank)-settledDays {
			m.Context = values
		}
	}
	return contexts
}

// A flow's context is taken as it stands settledDays before its surroundings begin to expire.
const settledDays = 3

// measureEnd describes what one of a member's accounts does around it.
func (d *Describer) measureEnd(values []float32, m *trails.Member, place, partner int32) {
	clock, a := &d.Index.Clock, d.Index.Account(place)
	log, start := flows.Log(m.Amount), m.Start()
	leastRank := m.Rank - min(m.Rank, comparableRanks)
	var sides [2]side
	var age float32
	moved := [2]float64{}
	list, isOutside := d.flowsAt(place)
	for i := range list {
		f := &list[i]
		days, change := float32(clock.Days(f.First-start)), f.Log-log
		isSameUnit := f.Unit == m.Unit
		if isSameUnit && change < -math.Ln10 || !isSameUnit && f.Rank < leastRank {
			continue
		}
		direction := flows.Direction(f.IsSent)
		age = max(age, -days)
		if isSameUnit && days >= -14 && days <= 14 {
			moved[direction] += f.Amount
		}
		if isOwn := f.Partner == partner && f.IsSent == (place == m.Source) && f.Last >= start; !isOwn {
			sides[direction].add(f, days, change, isSameUnit)
		}
		if isOutside[i] {
			sides[direction].values[sideOutside]++
		}
	}
	for _, tie := range a.Ties {
		if tie.Rank >= leastRank {
			sides[flows.Direction(tie.IsSent())].values[sidePast]++
			sides[flows.Direction(tie.IsSent())].values[sideOutside]++
			age = oldDays
		}
	}
	for direction := range sides {
		sides[direction].finish(values[direction*sideFigures:][:sideFigures])
	}
	if a.IsHub() {
		age = float32(clock.Days(start - a.Since))
	}
	slight := flows.MinorShare * m.Amount
	values[endBalance] = flows.Log(
		min(moved[1]+slight, math.MaxFloat64),
	) - flows.Log(
		min(moved[0]+slight, math.MaxFloat64),
	)
	values[endAge] = min(age, oldDays)
	values[endBusyness] = coarse(a.Busyness())
}

// coarse hides how busy an account is below a tenth of a hub, where a few small rows would show.
func coarse(busyness float32) float32 { return float32(math.Floor(float64(10*busyness)) / 10) }

type side struct {
	values [sideFigures]float32
	// pastChanges adds up the changes in log amount to pastCount earlier flows.
	pastChanges, pastCount float32
	hasNear, hasMatch      bool
}

func (s *side) add(f *flows.Flow, days, change float32, isSameUnit bool) {
	v := &s.values
	distance, size := max(days, -days), max(change, -change)
	if days < -7 && isSameUnit {
		s.pastChanges -= change
		s.pastCount++
	}
	if f.Novelty == 0 {
		v[sideFamiliar] += count(distance <= 28)
		return
	}
	v[sidePast] += count(days < -7)
	v[sideBefore] += count(days >= -7 && days < 0)
	v[sideAfter] += count(days >= 0 && days <= 7)
	v[sideMonth] += count(distance <= 28)
	v[sideDay] += count(distance <= 1)
	v[sideHour] += count(distance <= 1.0/48)
	if !s.hasNear || distance < v[sideNearest] {
		v[sideNearest], s.hasNear = distance, true
	}
	if !isSameUnit || distance > 45 {
		return
	}
	v[sideAlike] += count(size < 0.25 && distance <= 14)
	if !s.hasMatch || size < v[sideChange] {
		v[sideChange], v[sideDelay], s.hasMatch = size, days, true
	}
}

func (s *side) finish(values []float32) {
	if !s.hasNear {
		s.values[sideNearest] = absent
	}
	if !s.hasMatch {
		s.values[sideChange], s.values[sideDelay] = absent, absent
	}
	s.values[sideUsual] = absent
	if s.pastCount > 0 {
		s.values[sideUsual] = s.pastChanges / s.pastCount
	}
	copy(values, s.values[:])
}

func count(is bool) float32 { return float32(flows.Direction(is)) }

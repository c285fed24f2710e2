package cases

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"

	"github.com/cespare/xxhash/v2"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/internal/figures"
	"github.com/graphsaw/graphsaw/trainer/internal/flows"
	"github.com/graphsaw/graphsaw/trainer/internal/legacy"
	"github.com/graphsaw/graphsaw/trainer/internal/links"
	"github.com/graphsaw/graphsaw/trainer/internal/rank"
	"github.com/graphsaw/graphsaw/trainer/internal/trails"
	"github.com/graphsaw/graphsaw/vectorizer/graph"
)

// migrate takes over a graph whose state has version 1: its recent rows, its trails with their cases, its verdicts,
// the cases that they were learned from, and its budget. Which pairs had traded before those rows cannot be read,
// so the graph counts as watched since the first of them.
func (g *Graph) migrate(data []byte) error {
	old, err := legacy.Read(data)
	if err != nil {
		return err
	}
	*g = Graph{}
	g.prepare()
	clock := old.Finder.Clock
	if len(old.Rows) > 0 {
		window := windowOfRows(old.Rows)
		window.End, window.Width, window.Day = clock.Now+1, clock.Tick, clock.Day
		if _, err := g.index.Add(context.Background(), window, 1, func() func(int32) { return func(int32) {} }); err != nil {
			return err
		}
		g.state.Memory.Today = min(g.index.Clock.Days(window.End-window.Start), old.Memory.Today)
	}
	var carried []trails.Trail
	for _, t := range old.Trails {
		if len(t.Members) > 0 {
			carried = append(carried, g.carryTrail(t))
		}
	}
	g.trails = trails.Carry(g.index, carried)
	g.carryVerdicts(&old)
	return nil
}

func windowOfRows(rows []legacy.Row) *flows.Window {
	w := &flows.Window{Start: rows[0].Time}
	vertices := map[account.Number]int32{}
	vertex := func(id string) int32 {
		number := account.NumberOf(id)
		if _, known := vertices[number]; !known {
			vertices[number] = int32(len(w.IDs))
			w.IDs, w.Numbers = append(w.IDs, id), append(w.Numbers, number)
		}
		return vertices[number]
	}
	byPair := slices.SortedStableFunc(slices.Values(rows), func(a, b legacy.Row) int {
		return cmp.Or(cmp.Compare(a.Source, b.Source), cmp.Compare(a.Target, b.Target))
	})
	for _, r := range byPair {
		w.Edges = append(w.Edges, graph.Row{Source: vertex(r.Source), Target: vertex(r.Target)})
		w.Repeats = append(w.Repeats, 1)
		w.Times, w.Amounts, w.Units = append(w.Times, r.Time), append(w.Amounts, r.Amount), append(w.Units, r.Unit)
	}
	return w
}

// carryTrail makes one member of the rows of each pair.
func (g *Graph) carryTrail(old legacy.Trail) (t trails.Trail) {
	memberOf, placeOf := map[int64]int32{}, map[uint64]int32{}
	byTime := func(a, b legacy.Row) int { return cmp.Compare(a.Time, b.Time) }
	for _, r := range slices.SortedStableFunc(slices.Values(old.Members), byTime) {
		next := trails.Member{Source: g.index.Place(r.Source, r.Time), Target: g.index.Place(r.Target, r.Time), Novelty: 1}
		next.Unit, _ = g.index.UnitPlace(r.Unit, false)
		next.Rank, next.Amount = flows.RankOfShare(float64(r.Rank)), math.Abs(r.Amount)
		placeOf[xxhash.Sum64String(r.Source)], placeOf[xxhash.Sum64String(r.Target)] = next.Source, next.Target
		place := slices.IndexFunc(t.Members, func(m trails.Member) bool {
			return m.Source == next.Source && m.Target == next.Target && m.Unit == next.Unit
		})
		if place < 0 {
			place = len(t.Members)
			t.Members = append(t.Members, next)
		}
		t.Members[place].Parts = append(t.Members[place].Parts, trails.Part{Time: r.Time, Amount: r.Amount})
		memberOf[r.Serial] = int32(place)
	}
	for _, link := range old.Links {
		earlier, later := memberOf[link.Rows[0]], memberOf[link.Rows[1]]
		if at, known := placeOf[link.Account]; known && earlier != later {
			t.Links = append(t.Links, trails.Link{
				Members: []int32{earlier, later}, At: at, Kind: links.Kind(link.Kind), Weight: float32(link.Weight), Usual: -1,
			})
		}
	}
	for _, c := range old.Cases {
		t.Cases = append(t.Cases, trails.Case{
			ID: c.ID, Revision: c.Revision, Merged: c.Merged, Severity: c.Severity, Rows: c.Rows,
		})
	}
	return t
}

// carryVerdicts names a case that has closed by its key, since version 1 did not keep its id.
func (g *Graph) carryVerdicts(old *legacy.State) {
	ids := map[uint64]string{}
	for _, t := range old.Trails {
		for _, c := range t.Cases {
			for _, id := range append([]string{c.ID}, c.Merged...) {
				ids[xxhash.Sum64String(id)] = id
			}
		}
	}
	nameOf := func(key uint64) string { return cmp.Or(ids[key], strconv.FormatUint(key, 16)) }
	markOf := func(key uint64, isOnCase bool, value, rows int) review.Mark {
		mark := review.Mark{Verdict: []string{schemas.Open, schemas.Confirmed, schemas.Dismissed}[value], Account: key}
		if isOnCase {
			mark.Case, mark.Account, mark.Rows = nameOf(key), 0, int64(rows)
		}
		return mark
	}

	memory, verdicts := &g.state.Memory, &old.Memory.Verdicts
	for isOnCase, table := range map[bool]legacy.Table[legacy.Mark]{true: verdicts.Cases, false: verdicts.Accounts} {
		for i, value := range table.Values {
			mark := markOf(table.Keys[i], isOnCase, value.Value, value.Rows)
			mark.Number = value.Number
			memory.Marks.Add(mark)
		}
	}
	slices.SortFunc(memory.Marks.All, func(a, b review.Mark) int { return cmp.Compare(a.Number, b.Number) })
	waiting := func(list []legacy.WaitingVerdict) (carried []waitingVerdict) {
		for _, v := range list {
			carried = append(carried, waitingVerdict{markOf(v.Key, v.OnCase, v.Value, v.Rows), v.Time})
		}
		return carried
	}
	g.state.Waiting = waitingVerdicts{
		Timed:    waiting(old.Waiting.Timed),
		Untimed:  waiting(old.Waiting.Untimed),
		Unsorted: true,
	}
	memory.Verdicts, memory.Model.Number = verdicts.Count, old.Memory.Model.Number
	memory.Budget.Credit = old.Memory.Budget.Credit

	memory.Examples = map[string]*rank.Example{}
	for i, e := range old.Memory.Examples.Values {
		if e.Absorbed {
			continue
		}
		subject := review.Subject{ID: nameOf(old.Memory.Examples.Keys[i]), Accounts: e.Accounts}
		subject.Transfers = make([]uint64, e.Rows) // Only their number is known.
		for _, key := range e.Merged {
			subject.Merged = append(subject.Merged, nameOf(key))
		}
		memory.Examples[subject.ID] = &rank.Example{
			Subject: subject, Features: e.Features, Odds: rank.OddsOf(e.Score), Day: e.Day - old.Memory.Today + memory.Today,
		}
	}
	memory.Features = slices.Concat(legacy.FeatureNames, figures.Names[figures.Count:])
	memory.Bind()
}

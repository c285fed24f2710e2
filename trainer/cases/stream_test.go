package cases_test

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/cases"
	"github.com/graphsaw/graphsaw/vectorizer/graph"
)

const (
	minute = 60_000
	hour   = 60 * minute
	day    = 24 * hour
)

type row struct {
	source, target string
	time           int64
	amount         float64
	unit           string
}

// background is a network with nothing wrong. Most rows go to one of the payer's three regular partners.
func background(seed uint64, accounts, count int, span int64) []row {
	random := rand.New(rand.NewPCG(seed, 1))
	rows := make([]row, count)
	for i := range rows {
		source := random.IntN(accounts)
		target := (source*31 + 7 + 11*random.IntN(3)) % accounts
		if random.IntN(4) == 0 {
			target = random.IntN(accounts)
		}
		rows[i] = row{
			source: fmt.Sprint("a", source), target: fmt.Sprint("a", target),
			time: span * int64(i) / int64(count), amount: math.Round(math.Exp(9+1.3*random.NormFloat64())) / 100,
		}
	}
	return rows
}

// chain passes an amount along new accounts, keeping 1% at each.
func chain(name string, hops int, start, delay int64, amount float64) []row {
	rows := make([]row, hops)
	for i := range rows {
		rows[i] = row{
			source: fmt.Sprint(name, i), target: fmt.Sprint(name, i+1),
			time: start + int64(i)*delay, amount: math.Round(amount * math.Pow(0.99, float64(i))),
		}
	}
	return rows
}

// ring is a chain that comes back to its first account.
func ring(name string, hops int, start, delay int64, amount float64) []row {
	rows := chain(name, hops, start, delay, amount)
	rows[hops-1].target = rows[0].source
	return rows
}

// fan pays like amounts from one new account to others.
func fan(name string, count int, start, delay int64, amount float64) []row {
	rows := make([]row, count)
	for i := range rows {
		rows[i] = row{source: name, target: fmt.Sprint(name, i), time: start + int64(i)*delay, amount: amount + 37*float64(i)}
	}
	return rows
}

func accountsOf(rows []row) []string {
	var ids []string
	for _, r := range rows {
		ids = append(ids, r.source, r.target)
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}

type window struct {
	header   schemas.Header
	snapshot schemas.Snapshot
}

// cut sorts rows into windows, from time 0 on. Without a zone the times are steps.
func cut(width int64, zone *time.Location, parts ...[]row) []window {
	rows := slices.Concat(parts...)
	slices.SortStableFunc(rows, func(a, b row) int { return cmp.Compare(a.time, b.time) })
	var windows []window
	for start := int64(0); len(rows) > 0; start += width {
		count := 0
		for count < len(rows) && rows[count].time < start+width {
			count++
		}
		w := window{snapshot: snapshotOf(rows[:count])}
		w.header.Window = schemas.Window{
			Graph: "g", Sequence: int64(len(windows) + 1),
			Start: schemas.Time{Value: start, Zone: zone}, End: schemas.Time{Value: start + width, Zone: zone},
		}
		windows = append(windows, w)
		rows = rows[count:]
	}
	return windows
}

func daily(parts ...[]row) []window { return cut(day, time.UTC, parts...) }

func snapshotOf(rows []row) schemas.Snapshot {
	var s schemas.Snapshot
	numbers := map[string]int32{}
	number := func(id string) int32 {
		if _, known := numbers[id]; !known {
			numbers[id] = int32(len(s.IDs))
			s.IDs = append(s.IDs, id)
		}
		return numbers[id]
	}
	byEdge := map[graph.Row][]row{}
	for _, r := range rows {
		edge := graph.Row{Source: number(r.source), Target: number(r.target)}
		if byEdge[edge] == nil {
			s.Edges = append(s.Edges, edge)
		}
		byEdge[edge] = append(byEdge[edge], r)
	}
	for _, edge := range s.Edges {
		s.Details.Repeats = append(s.Details.Repeats, int32(len(byEdge[edge])))
		for _, r := range byEdge[edge] {
			s.Times = append(s.Times, r.time)
			s.Amounts = append(s.Amounts, r.amount)
			s.Units = append(s.Units, r.unit)
		}
	}
	return s
}

func observe(t testing.TB, g *cases.Graph, windows []window) []cases.Update {
	t.Helper()
	var all []cases.Update
	for _, w := range windows {
		updates, err := g.Observe(t.Context(), w.header, w.snapshot)
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, updates...)
	}
	return all
}

// ranked returns the last state of each case that was not absorbed, highest score first.
func ranked(updates []cases.Update) []schemas.Case {
	last := map[string]schemas.Case{}
	for _, u := range updates {
		last[u.Case.ID] = u.Case
		for _, id := range u.Case.Merged {
			delete(last, id)
		}
	}
	return slices.SortedFunc(maps.Values(last), func(a, b schemas.Case) int {
		return cmp.Or(cmp.Compare(b.Score, a.Score), cmp.Compare(a.ID, b.ID))
	})
}

func find(t testing.TB, windows []window) []schemas.Case {
	t.Helper()
	return ranked(observe(t, new(cases.Graph), windows))
}

// caseWith returns the best case that has an account, or the zero case.
func caseWith(found []schemas.Case, account string) schemas.Case {
	for _, c := range found {
		if slices.Contains(c.Accounts, account) {
			return c
		}
	}
	return schemas.Case{}
}

func changed(rows []row, change func(i int, r *row)) []row {
	rows = slices.Clone(rows)
	for i := range rows {
		change(i, &rows[i])
	}
	return rows
}

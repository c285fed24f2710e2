package trails

import (
	"fmt"
	"math"
	"testing"

	"github.com/graphsaw/graphsaw/vectorizer/graph"
)

func TestAFloodStaysWithinTheLimits(t *testing.T) {
	// Short chains of new accounts, each in a unit of its own, all within one day.
	const rows = 3 * MaxRecentRows
	w := Window{End: rows, Width: rows, Day: rows}
	for i := range rows {
		source := int32(i + i/8)
		w.Edges = append(w.Edges, graph.Row{Source: source, Target: source + 1})
		w.Repeats = append(w.Repeats, 1)
		w.Times = append(w.Times, int64(i))
		w.Amounts = append(w.Amounts, float64(1+i/8%1000))
		w.Units = append(w.Units, fmt.Sprint(i/400))
	}
	for i := range rows + rows/8 + 1 {
		w.IDs = append(w.IDs, fmt.Sprint(i))
	}
	var f Finder
	changed, err := f.Add(t.Context(), w)
	if err != nil || len(changed) == 0 {
		t.Fatal(len(changed), err)
	}
	members := 0
	for _, trail := range f.open {
		members += len(trail.Members)
	}
	for name, size := range map[string][2]int{
		"rows": {len(f.rows), MaxRecentRows}, "accounts": {len(f.accounts.Keys), MaxAccounts},
		"pairs": {int(f.Pairs.Count), (keptGenerations + 1) * generationPairs},
		"units": {len(f.Amounts.Keys), MaxUnits}, "members": {members, MaxMembers},
	} {
		if size[0] > size[1] {
			t.Errorf("%d %s are kept, and the limit is %d", size[0], name, size[1])
		}
	}
	// The accounts have been renumbered several times by now.
	for _, r := range f.rows {
		edge := w.Edges[r.Time]
		if string(f.ids.At(r.Accounts[sending])) != w.IDs[edge.Source] || string(f.ids.At(r.Accounts[receiving])) != w.IDs[edge.Target] {
			t.Fatalf("row %d has other accounts than it came with", r.Time)
		}
	}
}

func TestModelsAreDensitiesUnderTheirCeilings(t *testing.T) {
	const step = 1e-4
	for name, m := range map[string]*model{"passed on": passedOn, "siblings": siblings} {
		var amounts, delays float64
		for change := -15 + step/2; change < 15; change += step {
			density := m.likeness(change, background{density: 1})
			if density > m.ceiling(change)*(1+1e-6) {
				t.Fatalf("%s: at %v the density %v is above the ceiling, so the search would skip a match", name, change, density)
			}
			amounts += density * step
		}
		for days := step / 2; days < horizon; days += step {
			delays += m.timing(days) * step
		}
		// Of the delays with a mean of 3 days, which are at most a quarter, exp(-7/3) lie beyond the horizon.
		if math.Abs(amounts-1) > 0.001 || delays > 1 || delays < 1-math.Exp(-7.0/3)/4-0.002 {
			t.Errorf("%s: the densities add up to %v for amounts and %v for delays", name, amounts, delays)
		}
	}
}

func TestTheLevelLeavesTheChosenRateOfChanceLinks(t *testing.T) {
	// With exp(-w) links for each pair above the weight w, 0.02 are left above ln 50.
	const pairs = 100_000
	var l level
	for i := range 36_788 {
		l.count(max(-math.Log((float64(i)+0.5)/pairs), 1))
	}
	if got := l.estimate(pairs, 0.02); math.Abs(got-math.Log(50)) > 0.02 {
		t.Errorf("the level is %v, want %v", got, math.Log(50))
	}
}

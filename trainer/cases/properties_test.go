package cases_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/cases"
)

// oddRows are crowded, with repeats, self-loops, ties, reversals, units and extreme amounts.
func oddRows(random *rand.Rand) []row {
	amounts := []float64{0, 1, 1, 100, 100, -100, 99, 1e-300, 1.7e308, math.NaN(), math.Inf(1)}
	accounts, tick := 5+random.IntN(200), []int64{1, minute, day}[random.IntN(3)]
	rows := make([]row, 600)
	var now int64
	for i := range rows {
		now += tick * random.Int64N(8) / 6
		source := random.IntN(accounts)
		rows[i] = row{
			source: fmt.Sprint(source), target: fmt.Sprint(source + random.IntN(4) - 1), time: now,
			amount: amounts[random.IntN(len(amounts))], unit: []string{"", "", "EUR"}[random.IntN(3)],
		}
	}
	return rows
}

func isConnected(c schemas.Case) bool {
	reached := map[string]bool{c.Accounts[0]: true}
	for range c.Accounts {
		for _, t := range c.Transfers {
			if reached[t.Source] || reached[t.Target] {
				reached[t.Source], reached[t.Target] = true, true
			}
		}
	}
	return len(reached) == len(c.Accounts)
}

func TestCasesAreConnectedSetsOfTheInputsRows(t *testing.T) {
	total := 0
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 2))
		rows := oddRows(random)
		for i := range 4 { // Likely cases give the odd rows something to join.
			cast := func(id string) string { return fmt.Sprint(30*i + int(id[1]-'0')) }
			rows = append(rows, changed(ring("x", 6, random.Int64N(rows[599].time+1), hour, 1000), func(_ int, r *row) {
				r.source, r.target = cast(r.source), cast(r.target)
			})...)
		}
		unused := map[row]int{}
		for _, r := range rows {
			unused[r]++
		}
		windows := cut([]int64{6 * hour, day, 30 * day}[seed%3], time.UTC, rows)
		updates := observe(t, new(cases.Graph), windows)
		restored := new(cases.Graph)
		var again []cases.Update
		for i := range windows {
			again = append(again, observe(t, restored, windows[i:i+1])...)
			if i%8 == 0 {
				restored = roundTrip(t, restored)
			}
		}
		if !reflect.DeepEqual(again, updates) {
			t.Fatalf("seed %d: saving changed the cases", seed)
		}
		revisions, absorbed := map[string]int64{}, map[string]bool{}
		for _, u := range updates {
			c := u.Case
			revisions[c.ID]++
			if _, err := json.Marshal(c); err != nil || c.Revision != revisions[c.ID] || absorbed[c.ID] {
				t.Fatalf("seed %d: %+v: %v", seed, c.Brief(), err)
			}
			for _, id := range c.Merged {
				absorbed[id] = true
			}
		}
		for _, c := range ranked(updates) {
			total++
			var own []row
			for _, transfer := range c.Transfers {
				r := row{transfer.Source, transfer.Target, transfer.Time.Value, transfer.Weight, transfer.Unit}
				own = append(own, r)
				unused[r]--
				if unused[r] < 0 && c.Figures["cycle"] == 0 { // A cycle may share its rows with a larger case.
					t.Fatalf("seed %d: %v is not in the input, or is in two cases", seed, r)
				}
			}
			inOrder := slices.IsSortedFunc(own, func(a, b row) int { return cmp.Compare(a.time, b.time) })
			if !inOrder || !isConnected(c) || !slices.Equal(accountsOf(own), slices.Sorted(slices.Values(c.Accounts))) {
				t.Fatalf("seed %d: %+v", seed, c)
			}
		}
	}
	if total < 100 {
		t.Errorf("only %d cases were checked", total)
	}
}

func TestAStrayEarlyDateDoesNotEndTheWarmUp(t *testing.T) {
	stray := []row{{source: "a", target: "b", amount: 5}}
	normal := changed(background(1, 2000, 1000, 3*day), func(_ int, r *row) { r.time += 400 * day })
	c := caseWith(find(t, daily(stray, normal, ring("x", 7, 401*day, hour, 9400))), "x0")
	if c.Rows != 7 || c.Alert {
		t.Errorf("on the graph's second real day, the case is %+v", c.Brief())
	}
}

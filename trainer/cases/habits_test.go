package cases_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/cases"
)

// The scheme of these tests: seven hops in a week, in a network that has nothing else wrong.
func habitStream() (normal, scheme []row) {
	return background(11, 1500, 12_000, 55*day), chain("x", 7, 42*day, 20*hour, 9400)
}

func hasJust(c schemas.Case, accounts []string) bool {
	return slices.Equal(slices.Sorted(slices.Values(c.Accounts)), accounts)
}

func TestALittleCareAndEverydayHabitsNeitherHideASchemeNorAddStrangers(t *testing.T) {
	t.Parallel()
	normal, scheme := habitStream()
	all := slices.Concat(normal, scheme)
	large := slices.DeleteFunc(slices.Clone(all), func(r row) bool { return r.amount < 300 })
	with := func(rows []row, change func(int, *row)) []row { return slices.Concat(all, changed(rows, change)) }
	inParts := func(shares ...float64) []row {
		rows := slices.Clone(normal)
		for part, share := range shares {
			rows = append(rows, changed(scheme, func(_ int, r *row) { r.amount, r.time = r.amount*share, r.time+int64(part)*hour })...)
		}
		return rows
	}
	wrapped := slices.Concat(large[:len(large)-len(scheme)], scheme[:1])
	plain := caseWith(find(t, daily(all)), "x3")
	for name, rows := range map[string][]row{
		"test payments":         with(scheme, func(_ int, r *row) { r.amount, r.time = 1, r.time-10*minute }),
		"earlier trade":         with(scheme, func(_ int, r *row) { r.amount, r.time = 60, r.time-20*day }),
		"a small payment after": with(scheme, func(_ int, r *row) { r.amount, r.time = 15, r.time+hour }),
		"parts":                 inParts(0.5, 0.2, 0.3),
		"a fee on every row":    with(all, func(_ int, r *row) { r.target, r.amount = "fees", r.amount/100 }),
		"a fake token": with(large, func(_ int, r *row) {
			r.target, r.unit, r.time = "like-"+r.target+r.source, "FAKE", r.time+2*minute
		}),
		"wrapped coins": slices.Concat(
			with(wrapped, func(_ int, r *row) { *r = row{r.source, "wrapper", r.time - 5*minute, r.amount, "ETH"} }),
			changed(wrapped, func(_ int, r *row) { *r = row{"wrapper", r.source, r.time - 5*minute, r.amount, ""} })),
	} {
		c := caseWith(find(t, daily(rows)), "x3")
		if !hasJust(c, accountsOf(scheme)) || !c.Alert || c.Score < 0.7*plain.Score || c.Kind != schemas.KindChain {
			t.Errorf("%s: the case is %+v, where it scored %v", name, c.Brief(), plain.Score)
		}
	}
}

func TestOneDecisionIsNoScheme(t *testing.T) {
	t.Parallel()
	normal, scheme := habitStream()
	var airdrop, swap []row
	for i := range 60 {
		airdrop = append(airdrop, row{"dropper", fmt.Sprint("w", i), 45*day + int64(i/20)*12_000, 5000, ""})
	}
	swap = ring("pool", 5, 46*day+1000, 0, 9000)
	found := find(t, daily(normal, scheme, airdrop, swap))
	if drop, legs := caseWith(found, "dropper"), caseWith(found, "pool0"); drop.Alert || legs.ID != "" || !found[0].Alert {
		t.Errorf("the airdrop is %+v, and the swap %+v", drop.Brief(), legs.Brief())
	}
}

func TestAnAddressInCapitalsIsTheSameAccountInCasesAndVerdicts(t *testing.T) {
	t.Parallel()
	normal, scheme := habitStream()
	address := func(id string) string { return fmt.Sprintf("0xabcdef%034x", id) }
	capitals := func(id string) string { return "0x" + strings.ToUpper(address(id)[2:]) }
	windows := daily(normal, changed(scheme, func(_ int, r *row) { r.source, r.target = address(r.source), capitals(r.target) }))
	open := find(t, windows)[0]
	g := new(cases.Graph)
	for _, id := range accountsOf(scheme) {
		g.Learn(schemas.Verdict{Account: address(id), Verdict: schemas.Dismissed})
	}
	dismissed := caseWith(ranked(observe(t, g, windows)), address("x0"))
	if len(open.Accounts) != 8 || !open.Alert || dismissed.Rows != 7 || dismissed.Alert {
		t.Errorf("the case is %+v, and once dismissed %+v", open.Brief(), dismissed.Brief())
	}
}

// withLookAlikes adds what resembles schemes and is lawful: shops that pass takings on, payrolls, and standing orders.
func withLookAlikes(rows []row, days int) []row {
	random := rand.New(rand.NewPCG(3, 3))
	for today := range int64(days) {
		at := func() int64 { return today*day + random.Int64N(day) }
		for shop := range 4 {
			var takings float64
			for range 25 {
				amount := math.Round(math.Exp(5 + random.NormFloat64()))
				takings += amount
				rows = append(rows, row{fmt.Sprint("a", random.IntN(1500)), fmt.Sprint("shop", shop), at(), amount, ""})
			}
			rows = append(rows, row{fmt.Sprint("shop", shop), fmt.Sprint("supplier", random.IntN(40)), (today + 1) * day, takings, ""})
		}
		if today%7 == 0 {
			rows = append(rows, fan("employer", 30, today*day, minute, 2500)...)
			rows = append(rows, chain("standing", 4, today*day, 10*hour, 8000)...)
		}
	}
	return rows
}

// Each scheme needs one part of the method, and is not found without it.
func TestEachPartOfTheMethodFindsItsSchemeAmongHubsAndLookAlikes(t *testing.T) {
	t.Parallel()
	regulars := func(first int, rows []row) []row {
		ids := accountsOf(rows)
		cast := func(id string) string { return fmt.Sprint("a", first+13*slices.Index(ids, id)) }
		return changed(rows, func(_ int, r *row) { r.source, r.target = cast(r.source), cast(r.target) })
	}
	amounts := func(rows []row, amounts ...float64) []row {
		return changed(rows, func(i int, r *row) { r.amount = amounts[i%len(amounts)] })
	}
	sums := chain("sum", 2, 50*day, 9*hour, 30_000)
	for i, amount := range []float64{14_000, 4100, 9500, 2050} {
		sums = append(sums, row{"sum2", fmt.Sprint("part", i), 51*day + int64(i)*11*hour, amount, ""})
	}
	swapped := changed(chain("swap", 5, 52*day, 15*hour, 7000), func(i int, r *row) {
		if i >= 2 {
			r.amount, r.unit = r.amount*150, "JPY"
		}
	})
	schemes := map[string]struct {
		rows []row
		kind string
	}{
		"money passed on":           {regulars(100, chain("x", 5, 45*day, 20*hour, 4000)), schemas.KindChain},
		"long waits, a rare amount": {chain("slow", 4, 20*day, 12*day, 48_000), schemas.KindChain},
		"siblings":                  {fan("fan", 9, 47*day, 5*hour, 3000), schemas.KindFanOut},
		"a cycle in time":           {regulars(500, amounts(ring("x", 7, 44*day, 2*day, 0), 150, 90, 210, 110)), schemas.KindCycle},
		"parts that add up":         {sums, schemas.KindFanOut},
		"a swap on the way":         {swapped, schemas.KindChain},
	}
	rows := withLookAlikes(background(12, 1500, 15_000, 70*day), 70)
	rows = append(rows, row{"swap2", "exchange", 53 * day, 6930, ""}, row{"exchange", "swap2", 53 * day, 6930 * 150, "JPY"})
	for _, scheme := range schemes {
		rows = append(rows, scheme.rows...)
	}
	found := find(t, daily(rows))
	for name, scheme := range schemes {
		want := accountsOf(scheme.rows)
		place := slices.IndexFunc(found, func(c schemas.Case) bool { return hasJust(c, want) })
		if place < 0 || place >= 2*len(schemes) || found[place].Kind != scheme.kind {
			t.Errorf("%s is at place %d; the best case with %s is %s", name, place, want[1], caseWith(found, want[1]).Summary)
		}
	}
	for _, lawful := range []string{"employer", "standing", "shop"} {
		isAlertOnIt := func(c schemas.Case) bool { return c.Alert && strings.Contains(c.Summary, lawful) }
		if place := slices.IndexFunc(found, isAlertOnIt); place >= 0 {
			t.Errorf("an alert on what is lawful: %s", found[place].Summary)
		}
	}
}

func TestReasonsSayWhatTheirTransfersShow(t *testing.T) {
	t.Parallel()
	normal, _ := habitStream()
	scheme := chain("x", 4, 42*day, 3*hour, 9400)
	usual := []row{{"x1", "grocer", 35 * day, 60, ""}}
	c := caseWith(find(t, daily(normal, scheme, usual)), "x1")
	const want = "x1 passed on 99% of 9,400 within 3 hours, to an account that it had not been seen to pay before. " +
		"In the 14 days before, it had sent 60."
	place := slices.Index(c.Reasons, want)
	if place < 0 || !slices.Equal(c.ReasonTransfers[place], []int{0, 1}) {
		t.Errorf("the reasons are %q, on %v", c.Reasons, c.ReasonTransfers)
	}
}

func TestASchemeDoesNotHideByOutnumberingTheGraphsOwnRows(t *testing.T) {
	t.Parallel()
	scheme := chain("x", 400, 25*day, minute, 1e6)
	if c := caseWith(find(t, daily(background(2, 2000, 4000, 30*day), scheme)), "x1"); c.Rows < 200 || !c.Alert {
		t.Errorf("the case has %d rows: %s", c.Rows, c.Summary)
	}
}

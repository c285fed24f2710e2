package trace_test

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/graphsaw/graphsaw/internal/base/directory"
	"github.com/graphsaw/graphsaw/internal/trace"
	"github.com/graphsaw/graphsaw/schemas"
)

var rules = []string{schemas.FIFO, schemas.ProRata}

func pay(source, target string, step int64, amount float64) schemas.Transfer {
	return schemas.Transfer{Source: source, Target: target, Time: schemas.Time{Value: step}, Weight: amount}
}

func in(unit string, t schemas.Transfer) schemas.Transfer {
	t.Unit = unit
	return t
}

// bookOf has windows of one step, so a step counts as a day.
func bookOf(transfers []schemas.Transfer, services ...string) *trace.Book {
	book := &trace.Book{Accounts: new(directory.Table)}
	for _, id := range services {
		book.Accounts.Put(directory.Entry{ID: id, Name: "The " + id, Tags: []string{directory.Service}})
	}
	book.Add(schemas.Header{Window: schemas.Window{End: schemas.Time{Value: 1}}}, schemas.Snapshot{Ignored: transfers})
	return book
}

func run(t *testing.T, book *trace.Book, q schemas.TraceQuery) schemas.Trace {
	t.Helper()
	result, err := trace.Run(t.Context(), book, q)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// endsOf spells where the money ends.
func endsOf(result schemas.Trace) string {
	var ends []string
	for _, a := range result.Accounts {
		if a.Held > 0 {
			ends = append(ends, fmt.Sprintf("%s %.6g%s %s", a.Account, a.Held, a.Unit, a.End))
		}
	}
	return strings.Join(ends, ", ")
}

func TestWorkedExamples(t *testing.T) {
	type query = schemas.TraceQuery
	type transfers = []schemas.Transfer
	thief := []string{"thief"}
	mixed := transfers{pay("wage", "mule", 1, 300), pay("thief", "mule", 2, 100), pay("mule", "rent", 3, 200), pay("mule", "bank", 4, 150)}
	chain := transfers{pay("thief", "a", 1, 100), pay("a", "b", 2, 90), pay("b", "bank", 3, 80), pay("bank", "c", 4, 80)}
	busy := transfers{pay("thief", "shop", 20, 100), pay("shop", "owner", 21, 1000)}
	spread := transfers{pay("thief", "mule", 1, 300)}
	for i := range 300 {
		busy = append(busy, pay(fmt.Sprint("customer", i), "shop", int64(i%20), 1))
		spread = append(spread, pay("mule", fmt.Sprint("m", i), 2, 1), pay(fmt.Sprint("m", i), "bank", 3, 1))
	}
	ofCase := query{}.WithCase(schemas.Case{Transfers: chain[:2]})
	tests := map[string]struct {
		transfers  transfers
		query      query
		ends, note string
	}{
		"the oldest money goes first": {mixed, query{From: thief}, "mule 50 rests, bank 50 service", "history ends at 4"},
		"pro rata": {
			mixed, query{From: thief, Rule: schemas.ProRata}, "rent 50 rests, bank 37.5 service, mule 12.5 rests", "",
		},
		"backward": {
			mixed, query{From: []string{"bank"}, Backward: true}, "wage 100 rests, thief 50 rests", "history begins at 1",
		},
		"backward to a time": {
			mixed, query{From: []string{"bank"}, Backward: true, Since: &schemas.Time{Value: 2}},
			"mule 100 rests, thief 50 rests", "goes back to 2",
		},
		"a service keeps it":       {chain, query{From: thief}, "bank 80 service, a 10 rests, b 10 rests", ""},
		"until a time":             {chain, query{From: thief, Until: &schemas.Time{Value: 3}}, "b 90 rests, a 10 rests", "ends at 3"},
		"a case counts money once": {chain, ofCase, "bank 80 service, a 10 rests, b 10 rests", ""},
		"a transfer from a service": {
			chain, query{Transfers: []schemas.TransferRef{{Source: "bank", Time: &schemas.Time{Value: 4}}}}, "c 80 rests", "",
		},
		"a payment before the receipt": {
			transfers{pay("a", "b", 1, 100), pay("thief", "a", 2, 100)}, query{From: thief}, "a 100 rests", "",
		},
		"a chain on one date, named against its order": {
			transfers{pay("thief", "z", 1, 9), pay("b", "a", 2, 9), pay("c", "b", 2, 9), pay("z", "c", 2, 9), pay("thief", "b", 0, 1)},
			query{From: thief}, "a 9 rests, b 1 rests", "",
		},
		"a hub ends it":    {busy, query{From: thief}, "shop 100 hub", "Not followed through the hub shop: 100."},
		"through a hub":    {busy, query{From: thief, ThroughHubs: true}, "owner 100 rests", ""},
		"a split is no hub": {spread, query{From: thief}, "bank 300 service", ""},
		"small shares add up": {
			transfers{pay("thief", "a", 1, 988), pay("thief", "b", 2, 6), pay("thief", "b", 3, 6), pay("b", "bank", 4, 12)},
			query{From: thief, MinShare: new(0.01)}, "a 988 rests, b 6 small, bank 6 service", "under 1% of the money: 6.",
		},
		"a limit": {chain, query{From: thief, MaxTransfers: 3}, "b 90 limit, a 10 rests", "limit of 3 transfers read: 90 at b."},
		"currencies stay apart": {
			transfers{in("$", pay("thief", "a", 1, 100)), in("€", pay("a", "b", 2, 90))},
			query{From: thief}, "a 100$ rests", "100 $ may have become € at a on 2",
		},
		"a swap": {
			transfers{in("$", pay("thief", "a", 1, 100)), in("$", pay("a", "bank", 2, 100)), in("€", pay("bank", "a", 2, 90))},
			query{From: thief}, "bank 100$ service", "100 $ may have become € at a on 2",
		},
		"an unknown amount": {
			transfers{pay("thief", "a", 1, 100), {Source: "a", Target: "b", Time: schemas.Time{Value: 2}, Unknown: true}},
			query{From: thief}, "a 100 rests", "lack of an amount: 1 transfer",
		},
		"a hash without its index, in capitals": {
			transfers{{Source: "a", Target: "b", Weight: 5, ID: "0xab:7"}, {Source: "a", Target: "c", Weight: 5, ID: "0xabc:7"}},
			query{Transfers: []schemas.TransferRef{{ID: " 0xAB"}}}, "b 5 rests", "",
		},
	}
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			result := run(t, bookOf(test.transfers, "bank"), test.query)
			if got := endsOf(result); got != test.ends {
				t.Errorf("it ends as %q, want %q", got, test.ends)
			}
			if notes := strings.Join(result.Notes, " "); !strings.Contains(notes, test.note) {
				t.Errorf("the notes %q lack %q", notes, test.note)
			}
		})
	}
}

func TestQuestionsThatCannotBeAnsweredAreRefused(t *testing.T) {
	book := bookOf([]schemas.Transfer{pay("a", "b", 1, 5), pay("a", "b", 2, 5)})
	for want, q := range map[string]schemas.TraceQuery{
		"needs an account":      {},
		"no transfer has":       {From: []string{"A"}},
		"no such transfer":      {Transfers: []schemas.TransferRef{{ID: "T1"}}},
		"give fifo or pro-rata": {From: []string{"a"}, Rule: "lifo"},
		"from 0 to 1":           {From: []string{"a"}, MinShare: new(math.NaN())},
		"raise --max-transfers": {From: []string{"a"}, MaxTransfers: 1},
	} {
		if _, err := trace.Run(t.Context(), book, q); !errors.As(err, new(*trace.Refusal)) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a refusal with %q", err, want)
		}
	}
}

// randomTransfers are among few accounts, so that money comes back. Several share each time unless perStep is 1.
func randomTransfers(random *rand.Rand, perStep int) []schemas.Transfer {
	accounts := 4 + random.IntN(12)
	transfers := make([]schemas.Transfer, 120)
	for i := range transfers {
		source, target := fmt.Sprint("a", random.IntN(accounts)), fmt.Sprint("a", random.IntN(accounts))
		transfers[i] = pay(source, target, int64(i/perStep), float64(1+random.IntN(20)))
		transfers[i].ID = fmt.Sprint("T", i)
	}
	return transfers
}

// byCoins is the oracle. Every account has a list of whole coins, each with its traced share, and it reads all rows.
func byCoins(transfers []schemas.Transfer, source, service, rule string) map[string]float64 {
	coins, held := map[string][]float64{}, map[string]float64{}
	sum := func(shares []float64) (total float64) {
		for _, share := range shares {
			total += share
		}
		return total
	}
	for _, t := range transfers {
		if t.Source == t.Target {
			continue
		}
		paid := make([]float64, int(t.Weight))
		if own := coins[t.Source]; t.Source != service {
			if rule == schemas.ProRata {
				own = slices.Repeat([]float64{sum(own) / float64(len(own))}, len(own))
			}
			coins[t.Source] = own[copy(paid, own):]
		}
		if t.Source == source {
			paid = slices.Repeat([]float64{1}, len(paid))
		}
		coins[t.Target] = append(coins[t.Target], paid...)
	}
	for id, own := range coins {
		held[id] = sum(own)
	}
	return held
}

func isClose[T ~float64](a, b T) bool { return math.Abs(float64(a-b)) < 1e-7 }

func TestItAgreesWithMovingEveryCoin(t *testing.T) {
	for seed := range uint64(100) {
		transfers, rule := randomTransfers(rand.New(rand.NewPCG(seed, 1)), 1), rules[seed%2]
		want := byCoins(transfers, "a0", "a1", rule)
		result := run(t, bookOf(transfers, "a1"), schemas.TraceQuery{From: []string{"a0"}, Rule: rule, MinShare: new(0.0)})
		for _, a := range result.Accounts {
			want[a.Account] -= float64(a.Held)
		}
		for id, difference := range want {
			if !isClose(difference, 0) {
				t.Fatalf("seed %d, %s: %s lacks %g", seed, rule, id, difference)
			}
		}
	}
}

func TestMoneyIsConservedAndEveryPathIsInTheOrderOfTime(t *testing.T) {
	for seed := range uint64(400) {
		random := rand.New(rand.NewPCG(seed, 2))
		transfers := randomTransfers(random, []int{1, 4, 40}[seed%3])
		for i := range transfers {
			transfers[i].Unit, transfers[i].Weight = []string{"", "€"}[random.IntN(2)], math.Exp(3*random.NormFloat64())
		}
		q := schemas.TraceQuery{
			From: []string{"a0"}, Rule: rules[random.IntN(2)], Backward: random.IntN(2) == 0,
			MinShare: new([]float64{0, 0.05}[random.IntN(2)]), MaxTransfers: 90 + random.IntN(200),
		}
		if seed%4 == 0 {
			q.From = nil
			q = q.WithCase(schemas.Case{Transfers: transfers[50:60]})
		}
		result := run(t, bookOf(transfers, "a1"), q)
		checkBalances(t, seed, result)
		for _, step := range result.Transfers {
			if step.After < 0 {
				continue
			}
			earlier, later := result.Transfers[step.After].Transfer, step.Transfer
			if q.Backward {
				earlier, later = later, earlier
			}
			if earlier.Target != later.Source || earlier.Time.Value > later.Time.Value || earlier.Unit != later.Unit {
				t.Fatalf("seed %d: %v does not lead to %v", seed, earlier, later)
			}
		}
		random.Shuffle(len(transfers), func(i, j int) { transfers[i], transfers[j] = transfers[j], transfers[i] })
		if again := run(t, bookOf(transfers, "a1"), q); endsOf(again) != endsOf(result) {
			t.Fatalf("seed %d: the order of the input matters", seed)
		}
	}
}

// checkBalances holds that each account keeps what began there or came, less what left, and that the ends add up.
func checkBalances(t *testing.T, seed uint64, result schemas.Trace) {
	t.Helper()
	balances, totals := map[[2]string]schemas.Amount{}, map[string]schemas.Amount{}
	for _, step := range result.Transfers {
		from, to := step.Transfer.Source, step.Transfer.Target
		if result.Backward {
			from, to = to, from
		}
		balances[[2]string{from, step.Transfer.Unit}] -= step.Traced
		balances[[2]string{to, step.Transfer.Unit}] += step.Traced
		if float64(step.Traced) > step.Transfer.Weight*(1+1e-9) {
			t.Fatalf("seed %d: more is traced than was paid in %v", seed, step)
		}
	}
	for _, a := range result.Accounts {
		if totals[a.Unit] += a.Held; !isClose(balances[[2]string{a.Account, a.Unit}]+a.Started, a.Held) {
			t.Fatalf("seed %d: %+v has a balance of %g", seed, a, balances[[2]string{a.Account, a.Unit}])
		}
	}
	for _, total := range result.Totals {
		var ends schemas.Amount
		for _, amount := range total.Ends {
			ends += amount
		}
		if !isClose(ends, total.Traced) || !isClose(totals[total.Unit], total.Traced) {
			t.Fatalf("seed %d: %+v, of which the accounts hold %g", seed, total, totals[total.Unit])
		}
	}
}

// As much of an earlier transfer goes into a later one as the later one has from the earlier.
func TestForwardAndBackwardAgree(t *testing.T) {
	linked := 0
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 3))
		transfers := randomTransfers(random, 1)
		book := bookOf(transfers, "a1")
		sharesOf := func(id string, backward bool) map[string]schemas.Amount {
			q := schemas.TraceQuery{
				Transfers: []schemas.TransferRef{{ID: id}}, Backward: backward, Rule: rules[seed%2], MinShare: new(0.0),
			}
			shares := map[string]schemas.Amount{}
			for _, step := range run(t, book, q).Transfers {
				shares[step.Transfer.ID] = step.Traced
			}
			return shares
		}
		first := random.IntN(60)
		forward := sharesOf(transfers[first].ID, false)
		for _, later := range transfers[first+1:] {
			if backward := sharesOf(later.ID, true)[transfers[first].ID]; !isClose(forward[later.ID], backward) {
				t.Fatalf("seed %d: T%d into %s is %g forward, and %g backward", seed, first, later.ID, forward[later.ID], backward)
			}
			linked += cmp.Compare(forward[later.ID], 0)
		}
	}
	if linked < 200 {
		t.Errorf("only %d pairs of transfers share money", linked)
	}
}

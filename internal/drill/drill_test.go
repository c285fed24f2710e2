package drill

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
)

const day = 86_400

func lawfulNetwork(amount func(*rand.Rand) float64) *Network {
	random, n := rand.New(rand.NewPCG(1, 1)), new(Network)
	for i := range int64(9000) {
		n.Add(Row{fmt.Sprint("a", random.IntN(900)), fmt.Sprint("a", random.IntN(900)), i * 600, amount(random), ""})
	}
	return n
}

func TestDrillsFitTheirNetworkAndVary(t *testing.T) {
	n := lawfulNetwork(func(random *rand.Rand) float64 { return between(random, 1, 1000) })
	schemes := n.Plant(rand.New(rand.NewPCG(2, 2)), "d", 300, day)
	if again := n.Plant(rand.New(rand.NewPCG(2, 2)), "d", 300, day); !reflect.DeepEqual(again, schemes) {
		t.Error("the same seed gave other drills")
	}
	kinds := map[string]bool{}
	var quick, slow int
	for _, s := range schemes {
		kinds[s.Kind] = true
		for _, r := range slices.Concat(s.Rows, s.Cover) {
			if r.Time < 0 || r.Time >= 9000*600 || r.Time%600 != 0 || r.Source == r.Target || !(r.Amount > 0) {
				t.Fatalf("the row %+v would give a drill away", r)
			}
		}
		if span := s.Rows[len(s.Rows)-1].Time - s.Rows[0].Time; span < day {
			quick++
		} else if span > 14*day {
			slow++
		}
	}
	if len(kinds) < 10 || quick < 20 || slow < 20 {
		t.Errorf("%d drills are quick and %d slow, of the kinds %v", quick, slow, kinds)
	}
}

func TestDrillsHaveNoAmountsWhereTheNetworkHasNone(t *testing.T) {
	for _, s := range lawfulNetwork(func(*rand.Rand) float64 { return 1 }).Plant(rand.New(rand.NewPCG(3, 3)), "d", 50, day) {
		if slices.ContainsFunc(slices.Concat(s.Rows, s.Cover), func(r Row) bool { return r.Amount != 1 }) {
			t.Fatalf("the drill is %+v", s)
		}
	}
}

func TestNobodyInAFundedSchemeSendsWhatTheyDoNotHave(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 4))
		p := Plan{Typology: randomTypology(random), Pace: day, Day: day, Amount: 1000, Spread: 0.7, Funders: []string{"bank"}}
		for role := range p.Roles {
			p.Cast = append(p.Cast, fmt.Sprint(role))
		}
		s := p.Play(random)
		rows := slices.Concat(s.Cover, s.Rows)
		sortByTime(rows)
		held := map[string]float64{"bank": math.Inf(1)}
		for _, r := range rows {
			held[r.Target] += r.Amount
			if held[r.Source] -= r.Amount; held[r.Source] < -0.1 { // Amounts are rounded to cents.
				t.Fatalf("seed %d: in a %s, %s is overdrawn by %v", seed, s.Kind, r.Source, -held[r.Source])
			}
		}
	}
}

// Package drill plants textbook laundering schemes in a network's rows. The ranker is trained on drills, and evaluate,
// the demo and the tests are given theirs by the same generator.
package drill

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
)

// A Row is one transfer.
type Row struct {
	Source, Target string
	Time           int64
	Amount         float64
	Unit           string
}

// A Hop is one payment between two roles. Hops of a later stage come later.
type Hop struct {
	From, To, Stage int
	// Share is the part of its payer's money that it takes, or 0 for an even part.
	Share float64
}

// A Typology is the hops of a scheme, whose roles are numbered from 0.
type Typology struct {
	Name  string
	Roles int
	Hops  []Hop
}

// Chain passes money along some accounts.
func Chain(accounts int) Typology {
	t := Typology{Name: "chain", Roles: accounts}
	for i := range accounts - 1 {
		t.Hops = append(t.Hops, Hop{From: i, To: i + 1, Stage: i})
	}
	return t
}

// Cycle is a chain that comes back to its first account.
func Cycle(accounts int) Typology {
	t := Chain(accounts + 1)
	t.Name, t.Roles, t.Hops[accounts-1].To = "cycle", accounts, 0
	return t
}

// PeelChain is a chain in which each payer also pays a slice to an outsider. The outsiders' roles come last.
func PeelChain(accounts int) Typology {
	const slice = 0.1
	t := Chain(accounts)
	t.Name, t.Roles = "peel chain", 2*accounts-1
	for i := range accounts - 1 {
		t.Hops[i].Share = 1 - slice
		t.Hops = append(t.Hops, Hop{From: i, To: accounts + i, Stage: i, Share: slice})
	}
	return t
}

// Layers has each account of one layer pay each of the next.
func Layers(name string, widths ...int) Typology {
	t := Typology{Name: name, Roles: widths[0]}
	for stage, width := range widths[1:] {
		for from := t.Roles - widths[stage]; from < t.Roles; from++ {
			for to := range width {
				t.Hops = append(t.Hops, Hop{From: from, To: t.Roles + to, Stage: stage})
			}
		}
		t.Roles += width
	}
	return t
}

// Branches has role 0 send money down several chains of some length, which with gathers all end at role 1.
func Branches(count, length int, gathers bool) Typology {
	t := Typology{Name: "branches", Roles: 1}
	if gathers {
		t.Name, t.Roles = "scatter-gather", 2
	}
	for range count {
		from := 0
		for stage := range length {
			to := t.Roles
			if gathers && stage == length-1 {
				to = 1
			} else {
				t.Roles++
			}
			t.Hops = append(t.Hops, Hop{From: from, To: to, Stage: stage})
			from = to
		}
	}
	return t
}

// A Plan says how a typology is carried out. Times are on the network's clock.
type Plan struct {
	Typology
	// Cast has the account of each role.
	Cast []string
	// Each stage takes Pace from Start on. A payment also waits for its payer's receipts of earlier stages, if Overlaps
	// lets the stages run into each other.
	Start, Pace int64
	Overlaps    bool
	// Day is the length of a day, and Tick that to which times are rounded.
	Day, Tick int64
	// Amount is about that of each first payment, and Spread the standard deviation of its logarithm.
	Amount, Spread float64
	Unit           string
	// Each account keeps up to Fee of what it passes on. With IsLoose, later amounts are drawn like the first.
	Fee     float64
	IsLoose bool
	// Funders pay each account beforehand what it needs. There may be none.
	Funders   []string
	Disguises []Disguise
}

// A Scheme is a plan that was carried out.
type Scheme struct {
	Kind string
	// Rows are the scheme's own, in the order of time. Cover has those that fund it or disguise it.
	Rows, Cover []Row
}

// Play carries out a plan.
func (p Plan) Play(random *rand.Rand) Scheme {
	s := Scheme{Kind: p.Name}
	held, paidAt := map[int]float64{}, map[int]int64{}
	ways := map[int]float64{}
	for _, hop := range p.Hops {
		ways[hop.From]++
	}
	for _, hop := range slices.SortedStableFunc(slices.Values(p.Hops), func(a, b Hop) int { return a.Stage - b.Stage }) {
		amount := p.Amount * math.Exp(p.Spread*random.NormFloat64())
		if has := held[hop.From]; has > 0 && !p.IsLoose {
			share := cmp.Or(hop.Share, 1/ways[hop.From])
			if hop.Share == 0 && ways[hop.From] > 1 {
				share *= math.Exp(min(p.Spread, 0.5) * random.NormFloat64() / 2)
			}
			amount = has * share * (1 - p.Fee*random.Float64())
		} else if hop.Share > 0 {
			amount *= hop.Share
		}
		time := p.Start + int64((float64(hop.Stage)+random.Float64())*float64(p.Pace))
		if since, wasPaid := paidAt[hop.From]; wasPaid && p.Overlaps {
			time = since + 1 + int64(random.ExpFloat64()*float64(p.Pace)/2)
		}
		held[hop.To] += amount
		paidAt[hop.To] = max(time, cmp.Or(paidAt[hop.To], time))
		s.Rows = append(s.Rows, Row{p.Cast[hop.From], p.Cast[hop.To], time, amount, p.Unit})
	}
	sortByTime(s.Rows)
	s.Cover = p.funding(s.Rows, random)
	for _, disguise := range p.Disguises {
		p.disguise(disguise, &s, random)
	}
	p.finish(s.Rows)
	p.finish(s.Cover)
	return s
}

func sortByTime(rows []Row) {
	slices.SortStableFunc(rows, func(a, b Row) int { return cmp.Compare(a.Time, b.Time) })
}

// finish rounds times to the clock's tick, and amounts to cents or to six digits.
func (p Plan) finish(rows []Row) {
	for i := range rows {
		r := &rows[i]
		r.Time -= (r.Time - p.Start) % max(p.Tick, 1)
		scale := 100.0
		if r.Amount < 1 {
			scale = math.Pow10(5 - int(math.Floor(math.Log10(r.Amount))))
		}
		r.Amount = math.Round(r.Amount*scale) / scale
	}
	sortByTime(rows)
}

// between draws a number whose logarithm is uniform.
func between(random *rand.Rand, least, most float64) float64 {
	return least * math.Pow(most/least, random.Float64())
}

func (p Plan) days(random *rand.Rand, least, most float64) int64 {
	return int64(between(random, least, most) * float64(p.Day))
}

// funding returns withdrawals that give each account what it pays beyond its receipts.
func (p Plan) funding(rows []Row, random *rand.Rand) (withdrawals []Row) {
	held := map[string]float64{}
	for _, r := range rows {
		held[r.Source] -= r.Amount
		held[r.Target] += r.Amount
		if held[r.Source] >= 0 || len(p.Funders) == 0 {
			continue
		}
		place := slices.IndexFunc(withdrawals, func(w Row) bool { return w.Target == r.Source })
		if place < 0 {
			place = len(withdrawals)
			funder := p.Funders[random.IntN(len(p.Funders))]
			withdrawals = append(withdrawals, Row{funder, r.Source, r.Time - p.days(random, 0.02, 40), 0, p.Unit})
		}
		withdrawals[place].Amount -= held[r.Source]
		held[r.Source] = 0
	}
	for i := range withdrawals {
		withdrawals[i].Amount *= between(random, 1, 3)
	}
	return withdrawals
}

// Accounts returns the scheme's own accounts, in the order of their first rows.
func (s Scheme) Accounts() (accounts []string) {
	for _, r := range s.Rows {
		for _, id := range []string{r.Source, r.Target} {
			if !slices.Contains(accounts, id) {
				accounts = append(accounts, id)
			}
		}
	}
	return accounts
}

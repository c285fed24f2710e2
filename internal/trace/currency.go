package trace

import (
	"cmp"
	"slices"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/internal/trace/sweep"
	"github.com/graphsaw/graphsaw/schemas"
)

// A currency is the part of a trace that is in one unit.
type currency struct {
	*tracer
	unit    string
	sweep   sweep.Sweep
	isStart map[identity]bool
	// least is the money that must reach an account for it to be followed.
	least float64
	// stations are in the order in which they were reached.
	stations []*station
	byNumber map[account.Number]*station
	steps    []schemas.TracedTransfer
	swaps    []schemas.TraceExchange
}

// A station is an account that the trace has reached.
type station struct {
	id, name string
	number   account.Number
	tags     []string
	// end is empty while it is followed, and otherwise says why it is not.
	end string
	// history has the transfers that its holder's moves refer to.
	history []schemas.Transfer
	holder  *sweep.Holder
	// stopped is the money that came while it was not followed.
	started, reached, stopped float64
	// via is the step that brought the most, or -1. since is when it began to be followed, on the trace's clock.
	via   int
	since int64
}

func (t *tracer) newCurrency(unit string, starts []schemas.Transfer) *currency {
	c := &currency{tracer: t, unit: unit, isStart: map[identity]bool{}, byNumber: map[account.Number]*station{}}
	c.sweep = sweep.Sweep{Mixes: t.Rule == schemas.ProRata, IsMirrored: t.Backward, Pay: c.pay}
	c.least = *t.MinShare * t.moneyIn(starts)
	own := map[*station][]schemas.Transfer{}
	for _, start := range starts {
		c.isStart[identityOf(start)] = true
		from, _ := t.ends(start)
		s := c.stationOf(from)
		own[s] = append(own[s], start)
	}
	began := t.clock(starts[0].Time.Value)
	for _, s := range c.stations {
		if t.isNamed[s.number] {
			s.history, s.end = t.histories[s.number], ""
		} else if s.end != schemas.EndService {
			s.history, s.end = t.open(s.id, t.clock(own[s][0].Time.Value))
		}
		if s.end != "" { // Only the transfers to start from leave it.
			s.history = own[s]
			slices.SortFunc(s.history, compare)
		}
		c.follow(s, began)
	}
	return c
}

// moneyIn estimates what a trace from some transfers comes to, counting once what passes through several of them.
func (t *tracer) moneyIn(starts []schemas.Transfer) (total float64) {
	kept := map[account.Number]float64{}
	for _, start := range starts {
		from, to := t.ends(start)
		passed := min(kept[account.NumberOf(from)], start.Weight)
		kept[account.NumberOf(from)] -= passed
		kept[account.NumberOf(to)] += start.Weight
		total += start.Weight - passed
	}
	return total
}

func (c *currency) stationOf(id string) *station {
	number := account.NumberOf(id)
	s := c.byNumber[number]
	if s == nil {
		s = &station{id: id, number: number, end: schemas.EndSmall, via: -1}
		if s.name, s.tags = c.source.Describe(id); slices.Contains(s.tags, schemas.TagService) {
			s.end = schemas.EndService
		}
		c.stations, c.byNumber[number] = append(c.stations, s), s
	}
	return s
}

// open reads the history of an account that money reaches at some time, or says why it is not to be followed.
func (t *tracer) open(id string, now int64) (history []schemas.Transfer, end string) {
	most := t.MaxTransfers
	if !t.ThroughHubs {
		most = HubTotal
		first, last := t.clock(now-hubDays*min(t.extent.Day, longestDay)), t.clock(now-1)
		if t.room > 0 && t.source.Count(id, min(first, last), max(first, last), HubTransfers) >= HubTransfers {
			return nil, schemas.EndHub
		}
	}
	switch history, isWhole := t.history(id, most); {
	case isWhole:
		return history, ""
	case t.ThroughHubs || t.room < most && history == nil:
		return nil, schemas.EndLimit
	}
	return nil, schemas.EndHub
}

// longestDay keeps hubDays of steps from overflowing.
const longestDay = 1 << 53

// follow gives the sweep an account, with the balance that it has at some time and its moves from then on.
func (c *currency) follow(s *station, now int64) {
	var moves []sweep.Move
	for row, t := range s.history {
		if t.Unit != c.unit || !movesMoney(t) {
			continue
		}
		m := sweep.Move{Time: t.Time.Value, Amount: t.Weight, Partner: account.NumberOf(t.Source), Row: int32(row)}
		if m.IsPayment = m.Partner == s.number; m.IsPayment {
			m.Partner = account.NumberOf(t.Target)
		}
		moves = append(moves, m)
	}
	sweep.Sort(moves)
	firstFrom := func(time int64) int {
		place, _ := slices.BinarySearchFunc(
			moves,
			time,
			func(m sweep.Move, time int64) int { return cmp.Compare(m.Time, time) },
		)
		return place
	}
	var balance float64
	if c.Backward {
		moves = moves[:firstFrom(c.clock(now)+1)]
		balance = sweep.Mirror(moves)
	} else {
		earlier := firstFrom(now)
		balance, moves = sweep.Balance(0, moves[:earlier]), moves[earlier:]
	}
	moves = slices.DeleteFunc(moves, func(m sweep.Move) bool { return !c.isInSpan(c.clock(m.Time)) })
	s.holder, s.since = &sweep.Holder{Account: s.number, Purse: sweep.PurseOf(balance), Moves: moves}, now
	c.sweep.Follow(s.holder)
}

// pay marks the transfers to start from, notes each step, and decides whether its money is followed further.
func (c *currency) pay(holder *sweep.Holder, payment sweep.Move, lots []sweep.Lot) []sweep.Lot {
	payer := c.byNumber[holder.Account]
	transfer := payer.history[payment.Row]
	traced, after := sweep.Traced(lots)
	if c.isStart[identityOf(transfer)] {
		if traced < payment.Amount/2 {
			after = -1
		}
		payer.started += max(payment.Amount-traced, 0)
		traced, lots = payment.Amount, []sweep.Lot{{Size: payment.Amount, Share: 1}}
	}
	if traced == 0 {
		return nil
	}
	step := len(c.steps)
	c.steps = append(
		c.steps,
		schemas.TracedTransfer{Transfer: transfer, Traced: schemas.Amount(traced), After: int(after)},
	)
	c.noteSwap(payer, int(payment.Row), traced)

	_, to := c.ends(transfer)
	payee := c.stationOf(to)
	payee.reached += traced
	if payee.via < 0 || traced > float64(c.steps[payee.via].Traced) {
		payee.via = step
	}
	if payee.end == schemas.EndSmall && payee.reached >= c.least {
		if payee.history, payee.end = c.open(to, payment.Time); payee.end == "" {
			c.follow(payee, payment.Time)
		}
	}
	if payee.end != "" {
		payee.stopped += traced
		return nil
	}
	for i := range lots {
		lots[i].Via = int32(step)
	}
	return lots
}

// addTo accounts for the money once the sweep has run.
func (c *currency) addTo(result *schemas.Trace) {
	offset := len(result.Transfers)
	placeOf := func(step int) int {
		if step < 0 {
			return step
		}
		return step + offset
	}
	for _, step := range c.steps {
		step.After = placeOf(step.After)
		result.Transfers = append(result.Transfers, step)
	}
	total := schemas.TraceTotal{Unit: c.unit, Ends: map[string]schemas.Amount{}}
	accounts := make([]schemas.TracedAccount, len(c.stations))
	for i, s := range c.stations {
		resting := s.resting()
		a := schemas.TracedAccount{
			Account: s.id, Name: s.name, Tags: s.tags, Unit: c.unit, Via: placeOf(s.via),
			Started: schemas.Amount(s.started), Reached: schemas.Amount(s.reached), Held: schemas.Amount(s.stopped + resting),
		}
		total.Traced += a.Started
		if s.stopped > 0 {
			a.End = cmp.Or(s.end, schemas.EndSmall)
			total.Ends[a.End] += schemas.Amount(s.stopped)
		}
		if resting > 0 {
			a.End = schemas.EndRests
			total.Ends[a.End] += schemas.Amount(resting)
			c.noteLaterCurrency(s, resting)
		}
		if a.End == schemas.EndService {
			a.Path = result.PathTo(a)
		}
		c.countUnknown(s)
		accounts[i] = a
	}
	slices.SortStableFunc(accounts, func(a, b schemas.TracedAccount) int { return cmp.Compare(b.Held, a.Held) })
	result.Totals, result.Accounts = append(result.Totals, total), append(result.Accounts, accounts...)
	result.Exchanges = append(result.Exchanges, c.exchanges()...)
}

// resting returns the traced money that the sweep has left in the account.
func (s *station) resting() float64 {
	if s.holder == nil {
		return 0
	}
	traced, _ := sweep.Traced(s.holder.Purse)
	return traced + s.holder.Unfunded
}

// leftLater visits the transfers along which the trace could have left an account since it was reached.
func (c *currency) leftLater(s *station, visit func(schemas.Transfer)) {
	for _, t := range s.history {
		if c.clock(t.Time.Value) >= s.since && c.isInSpan(t.Time.Value) && c.leaves(s.number, t) {
			visit(t)
		}
	}
}

func (c *currency) countUnknown(s *station) {
	if s.started > 0 { // findStarts has counted them.
		return
	}
	c.leftLater(s, func(t schemas.Transfer) {
		if t.Unknown && t.Unit == c.unit {
			c.unknown++
		}
	})
}

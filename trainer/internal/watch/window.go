package watch

import (
	"context"
	"slices"
	"strings"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/internal/base/directory"
	"github.com/graphsaw/graphsaw/internal/trace"
	"github.com/graphsaw/graphsaw/internal/trace/sweep"
	"github.com/graphsaw/graphsaw/trainer/internal/flows"
)

// An amount is ordinary if ordinaryShare of its unit's transfers are smaller, and dust if it is under dustShare of
// that. A flood of dust moves this measure only once it is most of the graph.
const ordinaryShare, dustShare = 0.75, 0.02

// dilutedShare of a hub's money is too little to follow.
const dilutedShare = 0.25

// A pass takes one window.
type pass struct {
	*Watch
	index *flows.Index
	rows  *flows.Arrivals
	// firstRows has that of each edge.
	firstRows []int32
	// units are in the order in which they were met.
	units  []*unitPass
	byUnit map[uint16]*unitPass
	// opened counts the purses that this window has added.
	opened int
}

// A unitPass is the part of a pass that is in one unit.
type unitPass struct {
	*pass
	unit     *flows.Unit
	place    uint16
	ordinary float64
	sweep    sweep.Sweep
	// The sweep knows accounts by their places in the index. holders has those that are not watched.
	holders []*holder
	byPlace map[int32]*holder
}

// A holder is an account with a purse.
type holder struct {
	sweep.Holder
	number account.Number
	// fed is when watched money last came.
	fed int64
}

// Observe takes a window that the index has just taken. Its only error is that of ctx.
func (w *Watch) Observe(ctx context.Context, index *flows.Index, rows *flows.Arrivals) error {
	w.expire(&index.Clock)
	p := &pass{Watch: w, index: index, rows: rows, byUnit: map[uint16]*unitPass{}}
	for v := 0; len(rows.Tags)+len(w.Purses) > 0 && v < len(rows.Places); v++ {
		if p.hasTag(v, directory.Watch) {
			p.beginWatched(v)
		} else if purses := w.Purses[rows.Numbers[v]]; purses != nil {
			p.resume(v, purses)
		}
	}
	for _, u := range p.units {
		if err := u.sweep.Run(ctx); err != nil {
			return err
		}
		for _, h := range u.holders {
			u.keep(h)
		}
	}
	return nil
}

// keep stores a holder's purse, unless it has become a hub in whose other money the watched money is lost.
func (u *unitPass) keep(h *holder) {
	if u.index.IsHub(int32(h.Account)) {
		traced, _ := sweep.Traced(h.Purse)
		if traced < dilutedShare*h.Purse.Size() {
			h.Purse = nil
		}
	}
	u.Watch.keep(h.number, Purse{Unit: u.unit.Name, Lots: h.Purse, Fed: h.fed})
}

func (p *pass) hasTag(v int, tag string) bool {
	return len(p.rows.Tags) > 0 && directory.HasTag(p.rows.Tags[v], tag)
}

func (p *pass) unitAt(place uint16) *unitPass {
	u := p.byUnit[place]
	if u == nil {
		u = &unitPass{pass: p, unit: p.index.Unit(place), place: place, byPlace: map[int32]*holder{}}
		u.ordinary, u.sweep.Pay = u.unit.Spread.Quantile(ordinaryShare), u.pay
		p.units, p.byUnit[place] = append(p.units, u), u
	}
	return u
}

// payeeOf returns the vertex that one of the window's rows pays.
func (p *pass) payeeOf(row int32) int {
	if p.firstRows == nil {
		p.firstRows = make([]int32, len(p.rows.Edges))
		for i := 1; i < len(p.firstRows); i++ {
			p.firstRows[i] = p.firstRows[i-1] + p.rows.Repeats[i-1]
		}
	}
	next, _ := slices.BinarySearch(p.firstRows, row+1)
	return int(p.rows.Edges[next-1].Target)
}

// eachMove visits a vertex's rows that move money, with the places of their units.
func (p *pass) eachMove(v int, visit func(unit uint16, m sweep.Move)) {
	for row, isSent := range p.rows.RowsOf(v) {
		r := &p.rows.Rows[row]
		if r.Rank == 0 || !sweep.CanMove(r.Amount) {
			continue
		}
		partner := r.Payer
		if isSent {
			partner = r.Partner
		}
		visit(
			r.Unit,
			sweep.Move{Time: r.Time, Amount: r.Amount, Partner: uint64(partner), Row: row, IsPayment: isSent},
		)
	}
}

func (u *unitPass) movesOf(v int) []sweep.Move {
	moves := make([]sweep.Move, 0, u.rows.CountOf(v))
	u.eachMove(v, func(unit uint16, m sweep.Move) {
		if unit == u.place {
			moves = append(moves, m)
		}
	})
	sweep.Sort(moves)
	return moves
}

// beginWatched adds a watched account's receipts to its case, and has the sweeps make its payments.
func (p *pass) beginWatched(v int) {
	number := p.rows.Numbers[v]
	delete(p.Purses, number) // All that it pays is its own from now on.
	var units []uint16
	p.eachMove(v, func(unit uint16, m sweep.Move) {
		if m.Amount >= dustShare*p.unitAt(unit).ordinary && !slices.Contains(units, unit) {
			units = append(units, unit)
		}
	})
	for _, unit := range units {
		place := p.caseOf(number, p.partyAt(p.rows.Places[v]))
		u, c := p.unitAt(unit), &p.Cases[place]
		moves := u.movesOf(v)
		for _, m := range moves {
			if !u.unit.IsUnknown {
				sum := c.sumIn(u.unit.Name)
				sum.Largest, c.Rank = max(sum.Largest, m.Amount), max(c.Rank, p.rows.Rows[m.Row].Rank)
			}
		}
		for _, m := range moves {
			if !m.IsPayment {
				u.note(c, m, Received, m.Amount)
			}
		}
		moves = slices.DeleteFunc(moves, func(m sweep.Move) bool { return !m.IsPayment })
		u.sweep.Follow(&sweep.Holder{Account: uint64(p.rows.Places[v]), Moves: moves})
	}
}

// resume follows an account that had watched money before the window.
func (p *pass) resume(v int, purses []Purse) {
	number := p.rows.Numbers[v]
	if p.hasTag(v, directory.Service) {
		delete(p.Purses, number)
		return
	}
	for _, purse := range purses {
		unit, isKnown := p.index.FindUnit(purse.Unit)
		if !isKnown {
			continue
		}
		u := p.unitAt(unit)
		if moves := u.movesOf(v); len(moves) > 0 {
			u.follow(v, slices.Clone(purse.Lots), moves).fed = purse.Fed
		}
	}
}

func (u *unitPass) follow(v int, purse sweep.Purse, moves []sweep.Move) *holder {
	place := u.rows.Places[v]
	h := &holder{Holder: sweep.Holder{Account: uint64(place), Purse: purse, Moves: moves}, number: u.rows.Numbers[v]}
	u.holders, u.byPlace[place] = append(u.holders, h), h
	u.sweep.Follow(&h.Holder)
	return h
}

func (p *pass) partyAt(place int32) Party {
	a := p.index.Account(place)
	return Party{a.ID, a.Label().Name}
}

// note makes a move a step of a case, unless its traced part is dust. It reports whether that part is worth following.
// Beside a vast transfer an ordinary one is too small to follow, but the watched account's own are still listed.
func (u *unitPass) note(c *Case, m sweep.Move, role Role, traced float64) (isFollowed bool) {
	var least float64
	if !u.unit.IsUnknown {
		least = trace.MinShare * c.sumIn(u.unit.Name).Largest
	}
	if role != PassedOn || least == 0 {
		least = max(least, dustShare*u.ordinary)
	}
	isFollowed = traced >= least
	if !isFollowed && (role == PassedOn || traced < u.ordinary) {
		c.Dust++
		return false
	}
	r := &u.rows.Rows[m.Row]
	c.add(Step{
		Source: u.partyAt(r.Payer), Target: u.partyAt(r.Partner), Time: m.Time, Amount: m.Amount, Traced: traced,
		Unit: u.unit.Name, ID: strings.Clone(u.rows.ID(int(m.Row))), IsUnknown: u.unit.IsUnknown,
		Role: role, IsToService: role != Received && u.index.Account(r.Partner).Label().IsService,
	})
	return isFollowed && !u.unit.IsUnknown
}

// pay adds a payment to each case whose money it carries.
func (u *unitPass) pay(payer *sweep.Holder, m sweep.Move, lots []sweep.Lot) []sweep.Lot {
	role := PassedOn
	if place := int32(payer.Account); u.byPlace[place] == nil {
		role, lots = Sent, []sweep.Lot{{Size: m.Amount, Share: 1, Via: u.Places[u.index.Number(place)]}}
	}
	var seen, followed []int32
	for _, lot := range lots {
		if lot.Share == 0 || slices.Contains(seen, lot.Via) {
			continue
		}
		seen = append(seen, lot.Via)
		c := &u.Cases[lot.Via]
		if u.index.Account(int32(m.Partner)).ID == c.ID && u.hasTag(u.payeeOf(m.Row), directory.Watch) {
			continue // Its case has it as a receipt.
		}
		if u.note(c, m, role, tracedFor(lots, lot.Via)) {
			followed = append(followed, lot.Via)
		}
	}
	if len(followed) == 0 || !u.admit(u.payeeOf(m.Row), m.Time) {
		return nil
	}
	for i := range lots {
		if !slices.Contains(followed, lots[i].Via) {
			lots[i].Share = 0
		}
	}
	return lots
}

func tracedFor(lots []sweep.Lot, place int32) (traced float64) {
	for _, lot := range lots {
		if lot.Via == place {
			traced += lot.Traced()
		}
	}
	return traced
}

// admit follows a vertex from some time on, unless money ends there. At a watched one, it goes on in that one's case.
func (u *unitPass) admit(v int, now int64) bool {
	if u.hasTag(v, directory.Service) || u.hasTag(v, directory.Watch) {
		return false
	}
	h := u.byPlace[u.rows.Places[v]]
	if h == nil {
		a, count := u.index.Account(u.rows.Places[v]), u.rows.CountOf(v)
		if count > trace.HubTotal || a.RecentRows()-count >= trace.HubTransfers {
			return false
		}
		if len(u.Purses)+u.opened >= MaxPurses {
			u.Full, u.WasFull = u.rows.End, true
			return false
		}
		u.opened++
		moves := u.movesOf(v)
		first := slices.IndexFunc(moves, func(m sweep.Move) bool { return m.Time >= now })
		balance := sweep.Balance(u.openingBalance(a), moves[:first])
		h = u.follow(v, sweep.PurseOf(balance), moves[first:])
	}
	h.fed = now
	return true
}

// openingBalance returns what an account had when the window began, as far as the index remembers its rows.
func (u *unitPass) openingBalance(a *flows.Account) float64 {
	var moves []sweep.Move
	for i := range a.Rows {
		if r := &a.Rows[i]; r.Unit == u.place && r.Time < u.rows.Start && sweep.CanMove(r.Amount) {
			moves = append(moves, sweep.Move{Amount: r.Amount, IsPayment: r.IsSent()})
		}
	}
	return sweep.Balance(0, moves)
}

package sweep

import (
	"cmp"
	"container/heap"
	"context"
	"slices"

	"github.com/graphsaw/graphsaw/internal/base/account"
)

// A Holder is an account that is followed.
type Holder struct {
	Account account.Number
	Purse   Purse
	// Moves has those that are still to come, sorted.
	Moves []Move
	// Unfunded is the traced money that a mirrored sweep has found to begin here.
	Unfunded float64

	// order counts the holders before it, and settled is the last instant in which it began to pay.
	order, settled int
	// isPaying is set until it has made the payments that it began.
	isPaying bool
	// present is the number of its moves that are of this instant.
	present int
}

// A Sweep follows some accounts. Set its exported fields, and then call Follow and Run.
//
// The transfers of one instant may have come in any order. It lets an account receive before it pays wherever no
// cycle forbids that, so money passes along a chain even if the chain has one date.
type Sweep struct {
	// Mixes chooses pro rata.
	Mixes bool
	// Pay sees each payment of a holder with its lots, and returns them as they are to arrive. Nil stands for money
	// that is not traced. Traced money is lost unless its payee is followed, so Pay may call Follow.
	Pay func(payer *Holder, payment Move, lots []Lot) []Lot

	holders map[account.Number]*Holder
	queue   holderQueue
	// instant counts those so far, now is the time of the last, and present has the holders with moves in it.
	instant int
	now     int64
	present []*Holder
	// sent has the payments of this instant that their payees have yet to take. taken counts those that a payee took
	// as unmarked, because their payer was not followed then.
	sent  map[leg][][]Lot
	taken map[leg]int
}

// A leg is what the two accounts of a transfer both know of it.
type leg struct {
	payer, payee account.Number
	amount       float64
}

// Holder returns nil if an account is not followed.
func (s *Sweep) Holder(number account.Number) *Holder { return s.holders[number] }

// Follow adds a holder. During a run, its moves must begin at the time of the payment that Pay has been given.
func (s *Sweep) Follow(h *Holder) {
	if s.holders == nil {
		s.holders, s.sent, s.taken = map[account.Number]*Holder{}, map[leg][][]Lot{}, map[leg]int{}
	}
	h.order = len(s.holders)
	s.holders[h.Account] = h
	if len(s.present) == 0 {
		s.enqueue(h)
		return
	}
	s.join(h)
	for i := range h.present {
		m := &h.Moves[i]
		if l := (leg{h.Account, m.Partner, m.Amount}); m.IsPayment && s.taken[l] > 0 {
			s.taken[l]--
			h.Purse.take(m.Amount)
			m.isDone = true
		}
	}
}

// Run makes every move of every holder. Its only error is that of ctx.
func (s *Sweep) Run(ctx context.Context) error {
	const checkEvery = 1024
	for len(s.queue) > 0 {
		if s.instant++; s.instant%checkEvery == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		s.now = s.queue[0].Moves[0].Time
		for len(s.queue) > 0 && s.queue[0].Moves[0].Time == s.now {
			s.join(heap.Pop(&s.queue).(*Holder))
		}
		s.settleAll()
		s.endInstant()
	}
	return nil
}

func (s *Sweep) enqueue(h *Holder) {
	if len(h.Moves) > 0 {
		heap.Push(&s.queue, h)
	}
}

func (s *Sweep) join(h *Holder) {
	for h.present < len(h.Moves) && h.Moves[h.present].Time == s.now {
		h.present++
	}
	s.present = append(s.present, h)
}

// settleAll begins with the holders that wait for no receipt, since their money may yet reach whoever pays the others.
// For the same reason, those that money has just reached go before the next of the earlier ones.
func (s *Sweep) settleAll() {
	for i := 0; i < len(s.present); i++ {
		if h := s.present[i]; !s.waits(h) {
			s.settle(h)
		}
	}
	next := len(s.present)
	for _, h := range s.present[:next] {
		s.settle(h)
		for ; next < len(s.present); next++ {
			s.settle(s.present[next])
		}
	}
}

// waits reports whether a holder has a receipt in this instant from an account that has not made its payments.
func (s *Sweep) waits(h *Holder) bool {
	return slices.ContainsFunc(h.Moves[:h.present], func(m Move) bool {
		payer := s.holders[m.Partner]
		return !m.IsPayment && (payer == nil || payer.settled != s.instant)
	})
}

// settle makes a holder's payments of this instant, after those of whoever pays it.
func (s *Sweep) settle(h *Holder) {
	moves := h.Moves[:h.present]
	if h.settled == s.instant || len(moves) == 0 || !moves[len(moves)-1].IsPayment {
		return
	}
	h.settled, h.isPaying = s.instant, true
	for followed := 0; followed < len(s.holders); {
		followed = len(s.holders)
		for i := 0; !moves[i].IsPayment; i++ {
			if payer := s.holders[moves[i].Partner]; payer != nil {
				s.settle(payer)
			}
		}
	}
	for i := range moves {
		switch m := &moves[i]; {
		case m.isDone:
		case m.IsPayment:
			s.pay(h, m)
		case s.holders[m.Partner] == nil:
			s.taken[leg{m.Partner, h.Account, m.Amount}]++
			s.receive(h, m)
		case !s.holders[m.Partner].isPaying: // Otherwise it closes a cycle, and comes last.
			s.receive(h, m)
		}
	}
	h.isPaying = false
}

func (s *Sweep) pay(h *Holder, m *Move) {
	m.isDone = true
	lots := s.Pay(h, *m, h.Purse.take(m.Amount))
	l := leg{h.Account, m.Partner, m.Amount}
	if s.holders[m.Partner] != nil {
		s.sent[l] = append(s.sent[l], lots)
	}
}

func (s *Sweep) receive(h *Holder, m *Move) {
	m.isDone = true
	var lots Purse
	l := leg{m.Partner, h.Account, m.Amount}
	if waiting := s.sent[l]; len(waiting) > 0 {
		lots, s.sent[l] = waiting[0], waiting[1:]
	}
	if lots == nil {
		lots = PurseOf(m.Amount)
	}
	if m.unfunded > 0 {
		traced, _ := Traced(lots.take(m.unfunded))
		h.Unfunded += traced
	}
	for _, lot := range lots {
		h.Purse.put(lot, s.Mixes)
	}
}

func (s *Sweep) endInstant() {
	for _, h := range s.present {
		for i := range h.present {
			if m := &h.Moves[i]; !m.isDone {
				s.receive(h, m)
			}
		}
		h.Moves, h.present = h.Moves[h.present:], 0
		s.enqueue(h)
	}
	s.present = s.present[:0]
	for l, waiting := range s.sent { // A payee's moves may lack a payment, if they were read before it came.
		for _, lots := range waiting {
			for _, lot := range lots {
				s.holders[l.payee].Purse.put(lot, s.Mixes)
			}
		}
	}
	s.sent, s.taken = emptied(s.sent), emptied(s.taken)
}

// emptied replaces a large map, since clearing one takes as long as its greatest size.
func emptied[V any](m map[leg]V) map[leg]V {
	const large = 64
	if len(m) > large {
		return map[leg]V{}
	}
	clear(m)
	return m
}

// A holderQueue is a heap, by the time of the next move.
type holderQueue []*Holder

func (q holderQueue) Len() int      { return len(q) }
func (q holderQueue) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q *holderQueue) Push(h any)   { *q = append(*q, h.(*Holder)) }

func (q holderQueue) Less(i, j int) bool {
	return cmp.Or(cmp.Compare(q[i].Moves[0].Time, q[j].Moves[0].Time), q[i].order-q[j].order) < 0
}

func (q *holderQueue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}

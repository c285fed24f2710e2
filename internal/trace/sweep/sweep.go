package sweep

import (
	"container/heap"
	"context"
	"slices"
)

// A Holder is an account that is followed.
type Holder struct {
	// Account is any number that is the account's alone.
	Account uint64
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
// Only payments are events. A holder takes its receipts when it next pays, so one that never does costs little.
// The transfers of one instant may have come in any order. An account receives before it pays wherever no cycle
// forbids that, so money passes along a chain even if the chain has one date.
type Sweep struct {
	// Mixes chooses pro rata, and IsMirrored says that the moves have been through Mirror.
	Mixes, IsMirrored bool
	// Pay sees each payment of a holder with its lots, and returns them as they are to arrive. Nil stands for money
	// that is not traced. Traced money is lost unless its payee is followed, so Pay may call Follow.
	Pay func(payer *Holder, payment Move, lots []Lot) []Lot

	holders map[uint64]*Holder
	queue   turns
	// instant counts those so far, now is the time of the last, and present has the holders that take part in it.
	instant int
	now     int64
	present []*Holder
	// parcels has the lots of the traced payments, until their payees take them.
	parcels []Purse
}

// Follow adds a holder. During a run, it takes part from the time of the payment that Pay has been given.
func (s *Sweep) Follow(h *Holder) {
	if s.holders == nil {
		s.holders = map[uint64]*Holder{}
	}
	h.order = len(s.holders)
	s.holders[h.Account] = h
	if len(s.present) == 0 {
		s.enqueue(h)
		return
	}
	s.join(h)
	for i := range h.present { // A payment that its payee has already taken as unmarked was made before any receipt.
		if m := &h.Moves[i]; m.IsPayment && s.claim(h, m, true) != nil {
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
		s.now = s.queue[0].time
		for len(s.queue) > 0 && s.queue[0].time == s.now {
			s.join(heap.Pop(&s.queue).(*Holder))
		}
		s.settleAll()
		for _, h := range s.present {
			s.receiveFirst(h, h.present)
			h.present = 0
			s.enqueue(h)
		}
		s.present = s.present[:0]
	}
	for _, h := range s.holders {
		s.receiveFirst(h, len(h.Moves))
	}
	return nil
}

func (s *Sweep) enqueue(h *Holder) {
	if next := slices.IndexFunc(h.Moves, func(m Move) bool { return m.IsPayment }); next >= 0 {
		s.queue = append(s.queue, turn{h.Moves[next].Time, h.order, h})
		heap.Fix(&s.queue, len(s.queue)-1)
	}
}

func (s *Sweep) join(h *Holder) {
	earlier := 0
	for earlier < len(h.Moves) && h.Moves[earlier].Time < s.now {
		earlier++
	}
	s.receiveFirst(h, earlier)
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
	for _, m := range h.Moves[:h.present] {
		if m.IsPayment {
			break
		}
		if payer := s.holders[m.Partner]; payer == nil || payer.settled != s.instant {
			return true
		}
	}
	return false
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
		m := &moves[i]
		if m.IsPayment {
			s.pay(h, m)
		} else if payer := s.holders[m.Partner]; payer == nil || !payer.isPaying { // A cycle's last receipt waits.
			s.receive(h, m)
		}
	}
	h.isPaying = false
}

func (s *Sweep) pay(h *Holder, m *Move) {
	if m.isDone {
		return
	}
	m.isDone = true
	lots := s.Pay(h, *m, h.Purse.take(m.Amount))
	if lots == nil {
		return
	}
	if receipt := s.claim(h, m, false); receipt != nil {
		s.parcels = append(s.parcels, lots)
		receipt.parcel = int32(len(s.parcels))
	} else if payee := s.holders[m.Partner]; payee != nil { // Its moves were read before the payment came.
		s.putAll(payee, lots)
	}
}

// claim returns the receipt that matches a payment, among those that are done or those that are not. It returns
// each once, and nil if there is none.
func (s *Sweep) claim(payer *Holder, payment *Move, isDone bool) *Move {
	payee := s.holders[payment.Partner]
	if payee == nil {
		return nil
	}
	wanted := Move{Time: payment.Time, Amount: payment.Amount, Partner: payer.Account}
	order := compare
	if s.IsMirrored {
		order = compareMirrored
	}
	first, _ := slices.BinarySearchFunc(payee.Moves, wanted, order)
	for i := first; i < len(payee.Moves) && order(payee.Moves[i], wanted) == 0; i++ {
		if m := &payee.Moves[i]; m.isDone == isDone && !m.isClaimed {
			m.isClaimed = true
			return m
		}
	}
	return nil
}

// receiveFirst ends some of a holder's moves, of which only receipts are still to be made.
func (s *Sweep) receiveFirst(h *Holder, count int) {
	for i := range count {
		s.receive(h, &h.Moves[i])
	}
	h.Moves = h.Moves[count:]
}

func (s *Sweep) receive(h *Holder, m *Move) {
	if m.isDone {
		return
	}
	m.isDone = true
	if m.parcel == 0 {
		h.Purse.put(Lot{Size: m.Amount - m.unfunded}, s.Mixes)
		return
	}
	lots := s.parcels[m.parcel-1]
	s.parcels[m.parcel-1] = nil
	if m.unfunded > 0 {
		traced, _ := Traced(lots.take(m.unfunded))
		h.Unfunded += traced
	}
	s.putAll(h, lots)
}

func (s *Sweep) putAll(h *Holder, lots []Lot) {
	for _, lot := range lots {
		h.Purse.put(lot, s.Mixes)
	}
}

// A turn is a holder's next payment.
type turn struct {
	time   int64
	order  int
	holder *Holder
}

// turns is a heap, the earliest first. Its Pop gives the holder.
type turns []turn

func (q turns) Len() int      { return len(q) }
func (q turns) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q *turns) Push(t any)   { *q = append(*q, t.(turn)) }

func (q turns) Less(i, j int) bool {
	return q[i].time < q[j].time || q[i].time == q[j].time && q[i].order < q[j].order
}

func (q *turns) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last.holder
}

package sweep

import (
	"cmp"
	"slices"
)

// A Move is a transfer of a positive amount, as one of its two accounts has it.
type Move struct {
	Time    int64
	Amount  float64
	Partner uint64
	// Row is the caller's note of which transfer it is.
	Row       int32
	IsPayment bool
	// isClaimed is set on a receipt that has been matched to its payment. parcel then counts its lots from 1.
	isDone, isClaimed bool
	parcel            int32
	// unfunded is the part of a payment that its account is not known to have had.
	unfunded float64
}

// CanMove reports whether an amount is positive, and small enough that no sum of such can overflow.
func CanMove(amount float64) bool { return amount > 0 && amount < 1e290 }

// Sort puts an account's moves in the order of time. At one time its receipts come first.
func Sort(moves []Move) { slices.SortStableFunc(moves, compare) }

func compare(a, b Move) int {
	switch {
	case a.Time != b.Time:
		return cmp.Compare(a.Time, b.Time)
	case a.IsPayment == b.IsPayment:
		return cmp.Or(cmp.Compare(a.Partner, b.Partner), cmp.Compare(a.Amount, b.Amount))
	case a.IsPayment:
		return 1
	}
	return -1
}

// compareMirrored is the order of the moves that Mirror gives.
func compareMirrored(a, b Move) int { return compare(b.mirrored(), a.mirrored()) }

func (m Move) mirrored() Move {
	m.Time, m.IsPayment = -m.Time, !m.IsPayment
	return m
}

// Balance returns what an account has after some sorted moves, if it had some balance before them. That is never
// negative, since an account that pays more must have had it from elsewhere.
func Balance(balance float64, moves []Move) float64 {
	for i := range moves {
		m := &moves[i]
		if !m.IsPayment {
			balance += m.Amount
			continue
		}
		if lack := m.Amount - balance; lack > residue*m.Amount {
			m.unfunded = lack
		}
		balance = max(balance-m.Amount, 0)
	}
	return balance
}

// Mirror turns an account's sorted moves around, in place: time runs backward, and money goes from payee to payer.
// It returns the balance with which they then begin. A sweep over mirrored moves finds where money came from, and
// matches each payment to the same receipts as a sweep forward does, since a queue is a queue from either end.
func Mirror(moves []Move) (balance float64) {
	balance = Balance(0, moves)
	slices.Reverse(moves)
	for i := range moves {
		moves[i] = moves[i].mirrored()
	}
	return balance
}

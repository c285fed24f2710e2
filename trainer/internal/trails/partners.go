package trails

import "iter"

func bitOf(account int32) uint64 { return 1 << (account & 63) }

// mayKnow reports whether one of an account's latest partners may have one of some bits. It is never wrongly false.
func (f *Finder) mayKnow(index int32, bits uint64) bool { return bits&^f.account(index).strangers != 0 }

// partners yields an account's latest rows in each direction, each with the account at its other end.
func (f *Finder) partners(index int32) iter.Seq2[*row, int32] {
	return func(yield func(*row, int32) bool) {
		a := f.account(index)
		var known uint64
		for direction, latest := range a.Latest {
			r := f.row(latest)
			for n := 0; n < lookBack && r != nil; n, r = n+1, f.row(r.Previous[direction]) {
				partner := r.Accounts[1-direction]
				known |= bitOf(partner)
				if !r.Reversed && !yield(r, partner) {
					return
				}
			}
		}
		a.strangers = ^known
	}
}

// Package sweep moves marked money from account to account in the order of time, in one currency.
//
// An account's money is a queue of lots. It pays from the front, and whatever it pays beyond them is unmarked.
// By first in, first out, a receipt joins the back. Pro rata, all lots mix into one.
// A sweep reads only the accounts that it is told to follow, so its cost does not depend on the rest of the graph.
package sweep

// residue is the share of an amount below which what is left of it is an error of rounding.
const residue = 1e-14

// A Lot is some money, of which a share is traced. Via is the caller's note of where that share came from.
type Lot struct {
	Size, Share float64
	Via         int32
}

// Traced returns the lot's traced money.
func (l Lot) Traced() float64 { return l.Size * l.Share }

// Traced adds up the traced money in some lots, and returns the Via of the one with the most, or -1.
func Traced(lots []Lot) (total float64, via int32) {
	most := 0.0
	via = -1
	for _, lot := range lots {
		total += lot.Traced()
		if lot.Traced() > most {
			most, via = lot.Traced(), lot.Via
		}
	}
	return total, via
}

// A Purse is an account's money, the oldest first.
type Purse []Lot

// PurseOf returns a purse with nothing traced.
func PurseOf(balance float64) Purse {
	var p Purse
	p.put(Lot{Size: balance}, false)
	return p
}

// Size returns all of its money.
func (p Purse) Size() (total float64) {
	for _, lot := range p {
		total += lot.Size
	}
	return total
}

func (p *Purse) put(lot Lot, mixes bool) {
	if !(lot.Size > 0) {
		return
	}
	if len(*p) == 0 {
		*p = append(*p, lot)
		return
	}
	last := &(*p)[len(*p)-1]
	switch {
	case last.Share == lot.Share && (lot.Share == 0 || last.Via == lot.Via):
		last.Size += lot.Size
	case mixes:
		if lot.Traced() > last.Traced() {
			last.Via = lot.Via
		}
		size := last.Size + lot.Size
		last.Size, last.Share = size, (last.Traced()+lot.Traced())/size
	default:
		*p = append(*p, lot)
	}
}

// take removes the lots that pay an amount. An unmarked one makes up for what the purse lacks.
func (p *Purse) take(amount float64) (paid []Lot) {
	owed := amount
	for len(*p) > 0 && owed > residue*amount {
		lot := (*p)[0]
		if rest := lot.Size - owed; rest > residue*lot.Size {
			(*p)[0].Size, lot.Size = rest, owed
		} else {
			*p = (*p)[1:]
		}
		paid = append(paid, lot)
		owed -= lot.Size
	}
	if owed > residue*amount {
		paid = append(paid, Lot{Size: owed})
	}
	return paid
}

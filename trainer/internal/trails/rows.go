package trails

import (
	"math"
	"strings"
)

// The two ends of a row, which index its accounts and an account's lists.
const (
	sending   = 0
	receiving = 1
)

// maxRepeats is the most later rows of a pair that go with its first.
const maxRepeats = 7

// A Transfer is one row of the input.
type Transfer struct {
	Source, Target string
	Time           int64
	Amount         float64
	Unit           string
}

// A row is a recent transfer.
type row struct {
	Time     int64
	Accounts [2]int32
	// Previous is, at each end, the serial number of that account's last row in the same direction, or 0.
	Previous [2]int64
	// Log is the logarithm of the amount.
	Log float32
	// Reversed is set once the money has gone back, and Listed if the row is in its accounts' lists.
	Reversed, Listed bool
	// Repeats counts the pair's later rows that go with it.
	Repeats uint8
	Unit    string
	trail   *Trail

	Serial int64
	Amount float64
	// Repeat is the serial number of the pair's latest repeat. In a repeat, it is that of the one before.
	Repeat int64
	// Hub is the busyness of the busier of its accounts.
	Hub float32
	// Evidence is half the weight of its links, which becomes its accounts' habit when it expires.
	Evidence float32
}

// An account is what is remembered of one account's first rows with each partner.
type account struct {
	// Latest is, for each direction, the serial number of its last row.
	Latest [2]int64
	// Count is the number of its rows in each direction, and Recent that of those within the horizon.
	Count, Recent [2]float32
	// strangers has bits that none of its latest partners has. It is only a cache, which saves most searches.
	strangers uint64
	// LastPaid is the time of its latest payment.
	LastPaid int64
	// Since is the time from which Count runs.
	Since int64
	// Habit is the weight of its links before the horizon.
	Habit float32
	// Holder is the number of the last strong trail that it was in, at the time Held, and as an origin if IsOrigin.
	IsOrigin     bool
	Holder, Held int64
}

// row returns the row with a serial number, or nil if it has expired. The next record invalidates the pointer.
func (f *Finder) row(serial int64) *row {
	if serial <= f.Expired {
		return nil
	}
	return &f.rows[serial-f.Expired-1]
}

func (f *Finder) account(index int32) *account { return &f.accounts.Values[index] }

func (f *Finder) accountOf(key uint64, id string) int32 {
	index, isNew := f.accounts.Add(key)
	if isNew {
		f.accounts.Values[index] = account{Since: f.Clock.Now, LastPaid: f.Clock.Now}
		f.ids.Append([]byte(id))
	}
	return int32(index)
}

// record appends a transfer to the recent rows.
func (f *Finder) record(t Transfer, accounts [2]int32) *row {
	serial := f.Expired + int64(len(f.rows)) + 1
	if len(f.rows) == cap(f.rows) {
		if cap(f.rowSpace) < len(f.rows)+len(f.rows)/4+1 {
			f.rowSpace = make([]row, 0, len(f.rows)+len(f.rows)/2+8)
		}
		f.rows = append(f.rowSpace, f.rows...)
	}
	f.rows = append(f.rows, row{
		Serial: serial, Time: t.Time, Amount: t.Amount, Unit: strings.Clone(t.Unit), Accounts: accounts,
		Log: logOf(t.Amount),
	})
	return f.row(serial)
}

// enlist makes a row the latest of its two accounts, so that later rows can link to it.
func (f *Finder) enlist(r *row) {
	r.Listed = true
	f.account(r.Accounts[sending]).LastPaid = r.Time
	for end, index := range r.Accounts {
		a := f.account(index)
		r.Previous[end] = a.Latest[end]
		a.Latest[end] = r.Serial
		a.Count[end]++
		a.Recent[end]++
		a.strangers &^= bitOf(r.Accounts[1-end])
	}
}

// recentRow returns the first row from source to target, if it is among the last few of either account.
func (f *Finder) recentRow(source, target uint64) *row {
	return f.rowBetween([2]int32{int32(f.accounts.Find(source)), int32(f.accounts.Find(target))})
}

func (f *Finder) rowBetween(accounts [2]int32) *row {
	if accounts[sending] < 0 || accounts[receiving] < 0 {
		return nil
	}
	for end, index := range accounts {
		r := f.row(f.account(index).Latest[end])
		for range lookBack {
			if r == nil {
				return nil // All of this account's recent rows have been seen.
			}
			if r.Accounts == accounts {
				return r
			}
			r = f.row(r.Previous[end])
		}
	}
	return nil
}

// isEstablished reports whether a pair's first row is too old for further rows to go with it.
func (f *Finder) isEstablished(source, target uint64) bool {
	return f.Pairs.has(pairKey(source, target)) && f.recentRow(source, target) == nil
}

// addRepeat keeps a later row of a pair with its first, so that a trail shows both.
func (f *Finder) addRepeat(first *row, t Transfer) {
	if first.Repeats < maxRepeats {
		serial := first.Serial // Recording may move the rows.
		f.accompany(serial, f.record(t, first.Accounts))
	}
}

// accompany makes a row a repeat of the one with a serial number.
func (f *Finder) accompany(serial int64, repeat *row) {
	first := f.row(serial)
	repeat.Repeat = first.Repeat
	first.Repeat = repeat.Serial
	first.Repeats++
	if trail := first.trail; trail != nil && trail.hasRoom(1, f.bytesOf(repeat)) {
		f.addMember(trail, repeat, true)
		f.touch(trail)
	}
}

// addReversal takes a negative amount. It undoes a recent row of the same size between the same accounts.
func (f *Finder) addReversal(t Transfer, source, target uint64) {
	accounts := [2]int32{int32(f.accounts.Find(source)), int32(f.accounts.Find(target))}
	for _, ends := range [][2]int32{accounts, {accounts[receiving], accounts[sending]}} {
		if original := f.rowBetween(ends); original != nil && original.isUndoneBy(-t.Amount, t.Unit) {
			serial := original.Serial // Recording may move the rows.
			f.reverse(serial, f.record(t, accounts))
			return
		}
	}
}

// isRefund reports whether a row sends a recent receipt back whole, and if so undoes that receipt.
// Where most amounts are the same, as when the input has none, equal amounts show nothing.
func (f *Finder) isRefund(r *row) bool {
	source, target := r.Accounts[sending], r.Accounts[receiving]
	if !f.mayKnow(source, bitOf(target)) {
		return false
	}
	for receipt := range f.partners(source) {
		if receipt.Accounts[sending] == target && receipt.isUndoneBy(r.Amount, r.Unit) &&
			f.amountsOf(r.Unit).stockShare(r.Amount) <= 0.5 {
			f.reverse(receipt.Serial, r)
			return true
		}
	}
	return false
}

func (r *row) isUndoneBy(amount float64, unit string) bool {
	return !r.Reversed && r.Unit == unit && math.Abs(r.Amount-amount) <= 1e-9*amount
}

// reverse withdraws a row's links, and keeps it from making more.
func (f *Finder) reverse(serial int64, reversal *row) {
	original := f.row(serial)
	original.Reversed = true
	f.accompany(serial, reversal)
	if original.trail != nil {
		original.trail.unlink(serial)
		f.touch(original.trail)
	}
}

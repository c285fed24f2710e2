package flows

import (
	"encoding/binary"
	"iter"
	"slices"

	"github.com/graphsaw/graphsaw/internal/base/account"
)

// An Account is what is remembered of one. Its lists are only ever appended to or replaced, so clones of an index
// can share them.
type Account struct {
	ID string
	// Rows are in the order of time.
	Rows []Row
	// TransferIDs has the id of each row after its length, as a varint. It is empty if no row has one.
	TransferIDs []byte
	// Ties stand for the rows that have expired.
	Ties []Tie
	// Since is the time of its first row, and Oldest that of the first of Rows.
	Since, Oldest int64
	// Skipped counts, by direction, the recent rows that it was too busy to keep. It fades as rows expire.
	Skipped [2]float32
	// Floor is, by direction, the least rank that a busy account keeps.
	Floor [2]Rank
	// label is nil if it is empty.
	label *Label
}

// A Tie is what is left of the flows to or from one partner in one unit.
type Tie struct {
	// Key is a hash of the partner and the unit. Its lowest bit is the direction.
	Key uint32
	// Size is the logarithm of the largest flow in 256ths, and Rank is that flow's.
	Size int16
	Rank Rank
	// Season is when the pair last had a row. It wraps around.
	Season uint8
}

const tieSizeSteps = 256

// Direction indexes lists by whether a row or a flow was sent.
func Direction(isSent bool) int {
	if isSent {
		return 1
	}
	return 0
}

func tieKey(partner account.Number, unit uint64, isSent bool) uint32 {
	return uint32((partner+unit)*0x9e3779b97f4a7c15>>32)&^1 | uint32(Direction(isSent))
}

// IsSent reports whether the tie is with a payee.
func (t Tie) IsSent() bool { return t.Key&1 == 1 }

// hubRows is the number of recent rows from which an account is a hub. Unlike a share of the graph's rows, it does
// not depend on what else the graph holds.
const hubRows = 200

// Busyness is the account's number of recent rows, where 1 makes a hub.
func (a *Account) Busyness() float32 {
	return (float32(len(a.Rows)) + a.Skipped[0] + a.Skipped[1]) / hubRows
}

// IsHub reports whether the account is too busy for two flows to be related just because they meet there.
func (a *Account) IsHub() bool { return a.Busyness() >= 1 }

// EachRow yields each row with its id, which may be empty.
func (a *Account) EachRow() iter.Seq2[*Row, []byte] {
	return func(yield func(*Row, []byte) bool) {
		ids := a.TransferIDs
		for i := range a.Rows {
			var id []byte
			if length, size := binary.Uvarint(ids); size > 0 {
				id, ids = ids[size:][:length], ids[size:][length:]
			}
			if !yield(&a.Rows[i], id) {
				return
			}
		}
	}
}

// appendID notes the id of the row that was appended last.
func appendID[T string | []byte](a *Account, id T) {
	if len(a.TransferIDs) == 0 {
		if len(id) == 0 {
			return
		}
		a.TransferIDs = make([]byte, len(a.Rows)-1) // The earlier rows have ids of length 0.
	}
	a.TransferIDs = append(binary.AppendUvarint(a.TransferIDs, uint64(len(id))), id...)
}

// makeRoom grows the list by less than append would, since these lists are most of a large graph's memory.
func (a *Account) makeRoom(more int) {
	if need := len(a.Rows) + more; need > cap(a.Rows) {
		a.Rows = append(slices.Grow([]Row(nil), need+need/4+1), a.Rows...)
	}
}

// The sizes that the budget counts, with the slack of a list that grows.
const accountBytes, rowBytes, tieBytes = 176, 28, 8

// bytes estimates the account's memory from its content alone, so that the budget acts alike on every run.
func (a *Account) bytes() int64 {
	return int64(
		accountBytes + len(a.ID) + rowBytes*len(a.Rows) + len(a.TransferIDs) + tieBytes*len(a.Ties) + a.labelBytes(),
	)
}

// Moved adds up what the account is known to have sent or received in one unit, from one time through another.
func (a *Account) Moved(isSent bool, unit uint16, from, through int64) (total float64) {
	for i := range a.Rows {
		if r := &a.Rows[i]; r.IsSent() == isSent && r.Unit == unit && r.Time >= from && r.Time <= through && !r.IsReversed() {
			total += r.Amount
		}
	}
	return total
}

// IsWhole reports whether no limit has dropped any of an account's recent rows or ties.
func (x *Index) IsWhole(place int32) bool {
	a := &x.accounts[place]
	return x.Cut == nil && a.Skipped == [2]float32{} && len(a.Ties) < maxTies
}

// WholeSince returns the time from which no row has expired.
func (x *Index) WholeSince() int64 { return max(x.Began, x.Swept-x.Clock.Span(HorizonDays)) }

// IsTied reports whether a flow's pair has had rows in its unit that have expired.
func (x *Index) IsTied(f *Flow) bool {
	key := tieKey(x.Number(f.Partner), x.units[f.Unit].Key, f.IsSent)
	return slices.ContainsFunc(x.accounts[f.Account].Ties, func(t Tie) bool { return t.Key == key })
}

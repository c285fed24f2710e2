package flows

import (
	"encoding/gob"
	"slices"
	"sync"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/internal/base/keyed"
)

// storedIndex begins an index's stored form. Blocks of its accounts follow.
type storedIndex struct {
	State    state
	Units    []Unit
	Accounts int
}

// blockAccounts keeps the encoder's buffer small, however large the index is.
const blockAccounts = 4096

// A block holds some accounts by columns, which encoding/gob writes fast and small.
type block struct {
	// These have an entry for each account, and two for Skipped and Floors.
	IDs                  []string
	RowCounts, TieCounts []int32
	TransferIDs          [][]byte
	Since                []int64
	Skipped              []float32
	Floors               []byte
	// These have an entry for each row. A time is the gap from the row before, or from Since.
	Gaps         []int64
	Amounts      []float64
	Partners     []int32
	Units        []uint16
	Ranks, Marks []byte
	Ties         []uint64
	// Labelled has the places in the block of the accounts that have Labels.
	Labelled []int32
	Labels   []Label
}

func (b *block) add(a *Account) {
	if a.label != nil {
		b.Labelled, b.Labels = append(b.Labelled, int32(len(b.IDs))), append(b.Labels, *a.label)
	}
	b.IDs = append(b.IDs, a.ID)
	b.RowCounts = append(b.RowCounts, int32(len(a.Rows)))
	b.TieCounts = append(b.TieCounts, int32(len(a.Ties)))
	b.TransferIDs = append(b.TransferIDs, a.TransferIDs)
	b.Since = append(b.Since, a.Since)
	b.Skipped = append(b.Skipped, a.Skipped[:]...)
	b.Floors = append(b.Floors, byte(a.Floor[0]), byte(a.Floor[1]))
	before := a.Since
	for _, r := range a.Rows {
		b.Gaps = append(b.Gaps, r.Time-before)
		b.Amounts = append(b.Amounts, r.Amount)
		b.Partners = append(b.Partners, r.Partner)
		b.Units = append(b.Units, r.Unit)
		b.Ranks = append(b.Ranks, byte(r.Rank))
		b.Marks = append(b.Marks, byte(r.Marks))
		before = r.Time
	}
	for _, t := range a.Ties {
		b.Ties = append(b.Ties, uint64(t.Key)<<32|uint64(uint16(t.Size))<<16|uint64(t.Rank)<<8|uint64(t.Season))
	}
}

func (b *block) reset() {
	*b = block{
		b.IDs[:0], b.RowCounts[:0], b.TieCounts[:0], b.TransferIDs[:0], b.Since[:0], b.Skipped[:0], b.Floors[:0],
		b.Gaps[:0], b.Amounts[:0], b.Partners[:0], b.Units[:0], b.Ranks[:0], b.Marks[:0], b.Ties[:0],
		b.Labelled[:0], nil, // Decoding would keep an old label's fields where the new one's are empty.
	}
}

func (b *block) appendAccounts(accounts []Account) []Account {
	row, tie := 0, 0
	for i, id := range b.IDs {
		a := Account{
			ID: id, TransferIDs: slices.Clone(b.TransferIDs[i]), Since: b.Since[i],
			Skipped: [2]float32(b.Skipped[2*i:]), Floor: [2]Rank{Rank(b.Floors[2*i]), Rank(b.Floors[2*i+1])},
			Rows: make([]Row, b.RowCounts[i]), Ties: make([]Tie, b.TieCounts[i]),
		}
		time := a.Since
		for j := range a.Rows {
			time += b.Gaps[row]
			a.Rows[j] = Row{time, b.Amounts[row], b.Partners[row], b.Units[row], Rank(b.Ranks[row]), Marks(b.Marks[row])}
			a.Oldest = a.Rows[0].Time
			row++
		}
		for j := range a.Ties {
			packed := b.Ties[tie]
			a.Ties[j] = Tie{uint32(packed >> 32), int16(packed >> 16), Rank(packed >> 8), uint8(packed)}
			tie++
		}
		accounts = append(accounts, a)
	}
	for i, place := range b.Labelled {
		accounts[len(accounts)-len(b.IDs)+int(place)].setLabel(b.Labels[i])
	}
	return accounts
}

var spareBlocks = sync.Pool{New: func() any { return new(block) }}

// Encode writes the index.
func (x *Index) Encode(out *gob.Encoder) error {
	if err := out.Encode(storedIndex{x.state, x.units, len(x.accounts)}); err != nil {
		return err
	}
	b := spareBlocks.Get().(*block)
	defer spareBlocks.Put(b)
	for accounts := range slices.Chunk(x.accounts, blockAccounts) {
		b.reset()
		for i := range accounts {
			b.add(&accounts[i])
		}
		if err := out.Encode(b); err != nil {
			return err
		}
	}
	return nil
}

// Decode reads what Encode wrote. It trusts its input, which is stored under a checksum.
func Decode(in *gob.Decoder) (*Index, error) {
	var stored storedIndex
	if err := in.Decode(&stored); err != nil {
		return nil, err
	}
	x := &Index{state: stored.State, units: stored.Units, unitPlaces: map[uint64]uint16{}}
	for place, unit := range x.units {
		if unit.Key != 0 {
			x.unitPlaces[unit.Key] = uint16(place)
		}
	}
	x.accounts = make([]Account, 0, stored.Accounts)
	for b := new(block); len(x.accounts) < stored.Accounts; b.reset() {
		if err := in.Decode(b); err != nil {
			return nil, err
		}
		x.accounts = b.appendAccounts(x.accounts)
	}
	numbers := make([]uint64, len(x.accounts))
	for place := range x.accounts {
		numbers[place] = account.NumberOf(x.accounts[place].ID)
	}
	x.numbers = keyed.Of(numbers)
	x.listHubs()
	return x, nil
}

package trails

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
	"sync"

	"github.com/cespare/xxhash/v2"

	"github.com/graphsaw/graphsaw/trainer/internal/keyed"
)

// lists are the bulk of a finder. Packed into bytes, they take a sixth of the memory, and are quick to store.
type lists struct {
	// pairs has, for each ordered pair of accounts, the generation in which it last had a row.
	pairs    keyed.Table[uint8]
	accounts keyed.Table[account]
	// rowSpace is the empty start of the array through which the recent rows slide.
	rowSpace []row
}

// spareLists lets many finders that are packed between windows share the space in which they work.
var spareLists = sync.Pool{New: func() any { return new(lists) }}

var packingSpace = sync.Pool{New: func() any { return new([]byte) }}

// Entries counts the pairs, accounts and rows that Pack would pack.
func (f *Finder) Entries() int { return len(f.pairs.Keys) + len(f.accounts.Keys) + len(f.rows) }

// Pack shrinks the finder until the next Add, which unpacks it. Both take time in proportion to its entries.
func (f *Finder) Pack() {
	if !f.unpacked {
		return
	}
	spare := f.lists
	*f = f.Stored()
	spare.pairs.Reset()
	spare.accounts.Reset()
	clear(spare.rowSpace[:cap(spare.rowSpace)])
	spareLists.Put(&spare)
}

// Stored returns a packed finder with the same state, for encoding/gob. It shares the trails.
func (f *Finder) Stored() Finder {
	stored := *f
	if !f.unpacked {
		return stored
	}
	space := packingSpace.Get().(*[]byte)
	defer packingSpace.Put(space)
	w := writer{data: *space}
	f.packPairs(&w)
	f.packAccounts(&w)
	f.packRows(&w)
	*space = w.data
	stored.Packed = slices.Clone(w.data[:w.next])
	stored.lists, stored.rows, stored.contacts, stored.unpacked = lists{}, nil, nil, false
	return stored
}

func (f *Finder) unpack() {
	if f.unpacked {
		return
	}
	f.unpacked = true
	if len(f.Packed) == 0 {
		return
	}
	f.lists = *spareLists.Get().(*lists)
	r := reader{data: f.Packed}
	f.Packed = nil
	f.unpackPairs(&r)
	f.unpackAccounts(&r)
	f.unpackRows(&r)
	for _, trail := range f.Open {
		f.claim(trail, trail.Members)
	}
}

func (f *Finder) packPairs(w *writer) {
	w.reserve(6 * len(f.pairs.Keys))
	w.int(int64(len(f.pairs.Keys)))
	for i, key := range f.pairs.Keys {
		w.fixed(key|uint64(f.pairs.Values[i])<<40, 6)
	}
}

func (f *Finder) unpackPairs(r *reader) {
	for range r.int() {
		entry := r.bytes(6)
		f.pairs.Keys = append(f.pairs.Keys, uint64(binary.LittleEndian.Uint32(entry))|uint64(entry[4])<<32)
		f.pairs.Values = append(f.pairs.Values, entry[5])
	}
}

// packAccounts packs times as their distance from the latest, which is short. The ids come first, end to end.
func (f *Finder) packAccounts(w *writer) {
	w.reserve(binary.MaxVarintLen64 * len(f.accounts.Values))
	w.int(int64(len(f.accounts.Values)))
	for i := range f.accounts.Values {
		w.int(int64(len(f.accounts.Values[i].ID)))
	}
	for i := range f.accounts.Values {
		w.text(f.accounts.Values[i].ID)
	}
	for i := range f.accounts.Values {
		a := &f.accounts.Values[i]
		w.reserve(0)
		for end := range a.Latest {
			w.int(a.Latest[end])
			w.float32(a.Count[end])
			w.int(int64(a.Recent[end]))
		}
		w.int(f.Clock.Now - a.Since)
		w.int(f.Clock.Now - a.LastPaid)
		w.float32(a.Habit)
		w.int(a.Holder<<1 | flag(a.IsOrigin))
		if a.Holder != 0 {
			w.int(f.Clock.Now - a.Held)
		}
	}
}

func (f *Finder) unpackAccounts(r *reader) {
	count := r.int()
	lengths := *r
	var total int64
	for range count {
		total += r.int()
	}
	ids := string(r.bytes(total))
	for range count {
		length := lengths.int()
		f.accounts.Keys = append(f.accounts.Keys, xxhash.Sum64String(ids[:length]))
		f.accounts.Values = append(f.accounts.Values, account{ID: ids[:length]})
		ids = ids[length:]
		a := &f.accounts.Values[len(f.accounts.Values)-1]
		for end := range a.Latest {
			a.Latest[end] = r.int()
			a.Count[end] = r.float32()
			a.Recent[end] = float32(r.int())
		}
		a.Since = f.Clock.Now - r.int()
		a.LastPaid = f.Clock.Now - r.int()
		a.Habit = r.float32()
		holder := r.int()
		a.Holder, a.IsOrigin = holder>>1, holder&1 == 1
		if a.Holder != 0 {
			a.Held = f.Clock.Now - r.int()
		}
	}
}

// The flags of a packed row. Its number of repeats follows them.
const (
	reversedFlag = iota
	listedFlag
	// newAmountFlag is set if its amount or its unit differs from that of the row before.
	newAmountFlag
	flagCount
)

func (f *Finder) packRows(w *writer) {
	w.reserve(0)
	w.int(int64(len(f.rows)))
	before := &row{Time: f.Clock.Now}
	for i := range f.rows {
		r := &f.rows[i]
		w.reserve(0)
		isNewAmount := i == 0 || r.Amount != before.Amount || r.Unit != before.Unit
		w.int(flag(r.Reversed)<<reversedFlag | flag(r.Listed)<<listedFlag | flag(isNewAmount)<<newAmountFlag |
			int64(r.Repeats)<<flagCount)
		w.int(r.Time - before.Time)
		w.int(int64(r.Accounts[sending]))
		w.int(int64(r.Accounts[receiving]))
		w.int(f.distance(r, r.Repeat))
		if isNewAmount {
			w.int(int64(bits.ReverseBytes64(math.Float64bits(r.Amount))))
			w.int(int64(len(r.Unit)))
			w.text(r.Unit)
		}
		if r.Listed {
			w.int(f.distance(r, r.Previous[sending]))
			w.int(f.distance(r, r.Previous[receiving]))
			w.fixed(uint64(math.Float32bits(r.Hub)), 4)
			w.float32(r.Evidence)
		}
		before = r
	}
}

// distance leads from a row to the one with a serial number. It is 0 if that has expired.
func (f *Finder) distance(from *row, serial int64) int64 {
	if serial <= f.Expired {
		return 0
	}
	return max(from.Serial-serial, serial-from.Serial)<<1 | flag(serial > from.Serial)
}

// serialAt undoes distance.
func (r *row) serialAt(distance int64) int64 {
	switch {
	case distance == 0:
		return 0
	case distance&1 == 1:
		return r.Serial + distance>>1
	}
	return r.Serial - distance>>1
}

func (f *Finder) unpackRows(in *reader) {
	count := in.int()
	if int64(cap(f.rowSpace)) < count {
		f.rowSpace = make([]row, 0, count+count/2)
	}
	f.rows = f.rowSpace[:count]
	before := &row{Time: f.Clock.Now}
	for i := range f.rows {
		r, flags := &f.rows[i], in.int()
		r.Serial = f.Expired + int64(i) + 1
		r.Reversed = flags>>reversedFlag&1 == 1
		r.Listed = flags>>listedFlag&1 == 1
		r.Repeats = uint8(flags >> flagCount)
		r.Time = before.Time + in.int()
		r.Accounts[sending] = int32(in.int())
		r.Accounts[receiving] = int32(in.int())
		r.Repeat = r.serialAt(in.int())
		r.Amount, r.Log, r.Unit = before.Amount, before.Log, before.Unit
		if flags>>newAmountFlag&1 == 1 {
			r.Amount = math.Float64frombits(bits.ReverseBytes64(uint64(in.int())))
			r.Log = logOf(r.Amount)
			if unit := in.bytes(in.int()); string(unit) != r.Unit {
				r.Unit = string(unit)
			}
		}
		if r.Listed {
			r.Previous[sending] = r.serialAt(in.int())
			r.Previous[receiving] = r.serialAt(in.int())
			r.Hub = math.Float32frombits(binary.LittleEndian.Uint32(in.bytes(4)))
			r.Evidence = in.float32()
		}
		before = r
	}
}

func flag(set bool) int64 {
	if set {
		return 1
	}
	return 0
}

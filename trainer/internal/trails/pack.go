package trails

import (
	"errors"
	"slices"
	"sync"

	"github.com/graphsaw/graphsaw/internal/base/intern"
	"github.com/graphsaw/graphsaw/trainer/internal/keyed"
)

// lists are the bulk of a finder. Packed into bytes, they take a fifth of the memory, cost the garbage collector
// nothing, and are quick to store.
type lists struct {
	// ids has the id of each of the accounts.
	accounts keyed.Table[account]
	ids      intern.List
	// rows has the recent rows in the order of time. They slide through the array whose empty start is rowSpace.
	rows, rowSpace []row
	// open has the trails that can still grow, in the order of their numbers.
	open []*Trail
	// The trails that were unpacked share these.
	trailSpace  []Trail
	memberSpace []Member
	linkSpace   []Link
	// contacts is a buffer.
	contacts []contact
}

// spareLists lets many finders that are packed between windows share the space in which they work.
var spareLists = sync.Pool{New: func() any { return new(lists) }}

var spareWriters = sync.Pool{New: func() any { return new(writer) }}

// Entries counts the accounts, rows and trails that Pack would pack.
func (f *Finder) Entries() int { return len(f.accounts.Keys) + len(f.rows) + len(f.open) }

// Pack shrinks the finder until it is next used. That and unpacking take time in proportion to its entries.
// It invalidates every trail that the finder has returned.
func (f *Finder) Pack() {
	if !f.unpacked {
		return
	}
	w := spareWriters.Get().(*writer)
	defer spareWriters.Put(w)
	w.data = w.data[:0]
	f.packLists(w)
	size := len(w.data)
	if room := cap(f.packingSpace); room < size || room > size+size/4 {
		f.packingSpace = make([]byte, 0, size+size/16)
	}
	f.packed = f.packingSpace[:size]
	copy(f.packed, w.data)

	spare := f.lists
	f.lists, f.unpacked = lists{}, false
	spareLists.Put(&spare)
}

func (f *Finder) packLists(w *writer) {
	f.packAccounts(w)
	f.packRows(w)
	f.packTrails(w)
	w.end()
}

func (f *Finder) unpack() {
	if f.unpacked {
		return
	}
	f.unpacked = true
	if len(f.packed) == 0 {
		return
	}
	f.lists = *spareLists.Get().(*lists)
	r := reader{f.packed}
	f.packed = nil
	f.unpackAccounts(&r)
	f.unpackRows(&r)
	f.unpackTrails(&r)
	for _, trail := range f.open {
		f.claim(trail, trail.Members)
	}
}

// AppendBulk appends the part of a finder's state that is not in its exported fields.
func (f *Finder) AppendBulk(data []byte) []byte {
	data = slices.Grow(data, len(f.Pairs.slots)+len(f.packed))
	w := writer{append(data, f.Pairs.slots...)}
	if f.unpacked {
		f.packLists(&w)
		return w.data
	}
	return append(w.data, f.packed...)
}

// RestoreBulk completes a finder whose exported fields have been restored, with what AppendBulk appended.
func (f *Finder) RestoreBulk(bulk []byte) error {
	if f.Pairs.Size > 0 {
		size := bytesOfSlots(f.Pairs.Size)
		if size > uint64(len(bulk)) {
			return errors.New("the table of pairs is cut short")
		}
		f.Pairs.slots = slices.Clone(bulk[:size])
		bulk = bulk[size:]
	}
	f.packed = slices.Clone(bulk)
	return nil
}

// sized returns some values of any content, in the memory of space if that is large enough.
func sized[T any](space []T, count int64) []T {
	if int64(cap(space)) < count {
		return make([]T, count, count+count/2)
	}
	return space[:count]
}

package trails

import (
	"math"
	"slices"

	"github.com/cespare/xxhash/v2"
)

// The columns of a packed account. Those of each direction are neighbours.
const (
	accountLatest = iota
	_
	accountCount
	_
	accountRecent
	_
	accountSince
	accountLastPaid
	accountHabit
	accountHolder
	accountHeld
	accountIDLength
	accountColumns
)

func bitsOf(x float32) uint64 { return uint64(math.Float32bits(x)) }

func floatOf(bits uint64) float32 { return math.Float32frombits(uint32(bits)) }

// packAccounts packs times as their distance from the latest, which is short.
func (f *Finder) packAccounts(w *writer) {
	w.int(int64(len(f.accounts.Values)))
	w.int(int64(f.ids.Bytes()))
	w.data = f.ids.AppendAll(w.data)
	var c [accountColumns]column
	var index int32
	for block := range slices.Chunk(f.accounts.Values, blockRecords) {
		for i := range min(len(block), blockRecords) {
			a := &block[i]
			c[accountLatest+sending][i] = uint64(a.Latest[sending])
			c[accountLatest+receiving][i] = uint64(a.Latest[receiving])
			c[accountCount+sending][i] = bitsOf(a.Count[sending])
			c[accountCount+receiving][i] = bitsOf(a.Count[receiving])
			c[accountRecent+sending][i] = uint64(int32(a.Recent[sending]))
			c[accountRecent+receiving][i] = uint64(int32(a.Recent[receiving]))
			c[accountSince][i] = uint64(f.Clock.Now - a.Since)
			c[accountLastPaid][i] = uint64(f.Clock.Now - a.LastPaid)
			c[accountHabit][i] = bitsOf(a.Habit)
			c[accountHolder][i] = uint64(a.Holder)<<1 | flag(a.IsOrigin)
			c[accountHeld][i] = flag(a.Holder != 0) * uint64(f.Clock.Now-a.Held)
			c[accountIDLength][i] = uint64(len(f.ids.At(index)))
			index++
		}
		w.columns(c[:], len(block))
	}
}

func (f *Finder) unpackAccounts(r *reader) {
	f.accounts.Reset()
	f.accounts.Values = sized(f.accounts.Values, r.int())
	f.ids.Reset()
	ids := r.bytes(r.int())
	var c [accountColumns]column
	for block := range slices.Chunk(f.accounts.Values, blockRecords) {
		r.columns(c[:], len(block))
		for i := range min(len(block), blockRecords) {
			a := &block[i]
			a.Latest[sending] = int64(c[accountLatest+sending][i])
			a.Latest[receiving] = int64(c[accountLatest+receiving][i])
			a.Count[sending] = floatOf(c[accountCount+sending][i])
			a.Count[receiving] = floatOf(c[accountCount+receiving][i])
			a.Recent[sending] = float32(int32(c[accountRecent+sending][i]))
			a.Recent[receiving] = float32(int32(c[accountRecent+receiving][i]))
			a.strangers = 0
			a.Since = f.Clock.Now - int64(c[accountSince][i])
			a.LastPaid = f.Clock.Now - int64(c[accountLastPaid][i])
			a.Habit = floatOf(c[accountHabit][i])
			a.Holder = int64(c[accountHolder][i] >> 1)
			a.IsOrigin = c[accountHolder][i]&1 == 1
			a.Held = f.Clock.Now - int64(c[accountHeld][i])
		}
		for _, length := range c[accountIDLength][:len(block)] {
			f.accounts.Keys = append(f.accounts.Keys, xxhash.Sum64(ids[:length]))
			f.ids.Append(ids[:length])
			ids = ids[length:]
		}
	}
}

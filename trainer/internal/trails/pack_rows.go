package trails

import (
	"math"
	"slices"
)

// The columns of a packed row. Those of each end are neighbours.
const (
	rowFlags = iota
	rowDelay
	rowAccount
	_
	rowPrevious
	_
	rowRepeat
	rowAmount
	rowHub
	rowEvidence
	rowColumns
)

// The flags of a packed row. Its number of repeats follows them.
const (
	reversedFlag = iota
	listedFlag
	// newUnitFlag is set if its unit differs from that of the row before. The unit then follows the block.
	newUnitFlag
	flagCount
)

// place returns how far a serial number is into the recent rows, or 0 if that row has expired.
func (f *Finder) place(serial int64) uint64 { return uint64(max(serial-f.Expired, 0)) }

func (f *Finder) packRows(w *writer) {
	w.int(int64(len(f.rows)))
	var c [rowColumns]column
	var newUnits []string
	time, unit := f.Clock.Now, ""
	for block := range slices.Chunk(f.rows, blockRecords) {
		w.int(block[0].Time - time)
		time = block[0].Time
		for i := range min(len(block), blockRecords) {
			r := &block[i]
			flags := flag(r.Reversed)<<reversedFlag | flag(r.Listed)<<listedFlag | uint64(r.Repeats)<<flagCount
			if r.Unit != unit {
				flags |= 1 << newUnitFlag
				unit = r.Unit
				newUnits = append(newUnits, unit)
			}
			c[rowFlags][i] = flags
			c[rowDelay][i] = uint64(r.Time - time)
			c[rowAccount+sending][i] = uint64(r.Accounts[sending])
			c[rowAccount+receiving][i] = uint64(r.Accounts[receiving])
			c[rowPrevious+sending][i] = f.place(r.Previous[sending])
			c[rowPrevious+receiving][i] = f.place(r.Previous[receiving])
			c[rowRepeat][i] = f.place(r.Repeat)
			c[rowAmount][i] = math.Float64bits(r.Amount)
			c[rowHub][i] = bitsOf(r.Hub)
			c[rowEvidence][i] = bitsOf(r.Evidence)
			time = r.Time
		}
		w.columns(c[:], len(block))
		for _, text := range newUnits {
			w.text(text)
		}
		newUnits = newUnits[:0]
	}
}

func (f *Finder) unpackRows(in *reader) {
	f.rows = sized(f.rowSpace, in.int())
	f.rowSpace = f.rows[:0]
	var c [rowColumns]column
	serial, time, unit := f.Expired, f.Clock.Now, ""
	amount, log := 0.0, logOf(0)
	for block := range slices.Chunk(f.rows, blockRecords) {
		time += in.int()
		in.columns(c[:], len(block))
		for i := range min(len(block), blockRecords) {
			r, flags := &block[i], c[rowFlags][i]
			serial++
			time += int64(c[rowDelay][i])
			if flags>>newUnitFlag&1 == 1 {
				unit = in.text()
			}
			if next := math.Float64frombits(c[rowAmount][i]); next != amount {
				amount, log = next, logOf(next)
			}
			r.Serial, r.Time = serial, time
			r.Amount, r.Log, r.Unit = amount, log, unit
			r.Reversed = flags>>reversedFlag&1 == 1
			r.Listed = flags>>listedFlag&1 == 1
			r.Repeats = uint8(flags >> flagCount)
			r.Accounts[sending] = int32(c[rowAccount+sending][i])
			r.Accounts[receiving] = int32(c[rowAccount+receiving][i])
			r.Previous[sending] = f.Expired + int64(c[rowPrevious+sending][i])
			r.Previous[receiving] = f.Expired + int64(c[rowPrevious+receiving][i])
			r.Repeat = f.Expired + int64(c[rowRepeat][i])
			r.Hub = floatOf(c[rowHub][i])
			r.Evidence = floatOf(c[rowEvidence][i])
			r.trail = nil
		}
	}
}

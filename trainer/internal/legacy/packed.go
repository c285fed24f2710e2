package legacy

import (
	"encoding/binary"
	"math"
	"math/bits"
)

// A reader reads packed lists. It trusts its data, which is stored under a checksum.
type reader struct{ data []byte }

func (r *reader) int() int64 {
	n, size := binary.Uvarint(r.data)
	r.data = r.data[size:]
	return int64(n)
}

func (r *reader) text() string {
	length := r.int()
	text := string(r.data[:length])
	r.data = r.data[length:]
	return text
}

// Records are packed in blocks of blockRecords, a field after another.
const blockRecords = 128

// block reads the fields of some records. Each field has its first value, a shift and a width, and then for each
// record the bytes in which its value differs from the first.
func (r *reader) block(records int64, fields int) [][]uint64 {
	block := make([][]uint64, min(records, blockRecords))
	for i := range block {
		block[i] = make([]uint64, fields)
	}
	for field := range fields {
		first := bits.RotateLeft64(uint64(r.int()), -12)
		shift, width := r.data[0], int(r.data[1])
		r.data = r.data[2:]
		for _, record := range block {
			var word [8]byte
			copy(word[:width], r.data)
			r.data = r.data[width:]
			record[field] = first ^ binary.LittleEndian.Uint64(word[:])<<(shift&63)
		}
	}
	return block
}

func (r *reader) records(count int64, fields int) (records [][]uint64) {
	for left := count; left > 0; left -= blockRecords {
		records = append(records, r.block(left, fields)...)
	}
	return records
}

// texts holds some texts end to end.
type texts string

func (t *texts) take(length uint64) string {
	text := string((*t)[:length])
	*t = (*t)[length:]
	return text
}

func (r *reader) accounts() (ids []string) {
	const idLength, fields = 11, 12
	count := r.int()
	all := texts(r.text())
	for _, record := range r.records(count, fields) {
		ids = append(ids, all.take(record[idLength]))
	}
	return ids
}

// rows leaves out those that were reversed.
func (r *reader) rows(ids []string, time int64) (rows []Row) {
	const flags, delay, source, target, amount, fields = 0, 1, 2, 3, 7, 10
	const isReversed, hasNewUnit = 1, 4
	unit := ""
	for left := r.int(); left > 0; left -= blockRecords {
		time += r.int()
		for _, record := range r.block(left, fields) {
			time += int64(record[delay])
			if record[flags]&hasNewUnit != 0 {
				unit = r.text()
			}
			if record[flags]&isReversed == 0 {
				rows = append(rows, Row{
					Source: ids[record[source]], Target: ids[record[target]], Unit: unit, Time: time,
					Amount: math.Float64frombits(record[amount]),
				})
			}
		}
	}
	return rows
}

func (r *reader) trails(now int64) []Trail {
	trails := make([]Trail, r.int())
	memberCount, linkCount := r.int(), r.int()
	members := r.members(memberCount, now)
	links := r.links(linkCount)
	for i := range trails {
		const unusedNumbers = 7
		for range unusedNumbers {
			r.int()
		}
		t := &trails[i]
		memberCount, linkCount = r.int(), r.int()
		t.Members, members = members[:memberCount], members[memberCount:]
		t.Links, links = links[:linkCount], links[linkCount:]
		for range r.int() {
			c := Case{ID: r.text(), Revision: r.int(), Severity: r.text(), Rows: int(r.int())}
			for range r.int() {
				c.Merged = append(c.Merged, r.text())
			}
			t.Cases = append(t.Cases, c)
		}
	}
	return trails
}

func (r *reader) members(count, now int64) (members []Row) {
	const sourceLength, targetLength, unitLength, age, amount, serial, rank, fields = 0, 1, 2, 3, 4, 5, 8, 10
	all := texts(r.text())
	for _, record := range r.records(count, fields) {
		members = append(members, Row{
			Source: all.take(record[sourceLength]), Target: all.take(record[targetLength]),
			Unit: all.take(record[unitLength]), Time: now - int64(record[age]), Serial: int64(record[serial]),
			Amount: math.Float64frombits(record[amount]), Rank: math.Float32frombits(uint32(record[rank])),
		})
	}
	return members
}

func (r *reader) links(count int64) (links []Link) {
	const earlier, later, account, kind, weight, fields = 0, 1, 2, 3, 4, 5
	for _, record := range r.records(count, fields) {
		links = append(links, Link{
			Rows: [2]int64{int64(record[earlier]), int64(record[later])}, Account: record[account],
			Kind: uint8(record[kind]), Weight: math.Float64frombits(record[weight]),
		})
	}
	return links
}

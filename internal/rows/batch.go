// Package rows holds parsed rows in batches, packs them into bytes, and sorts them in bounded memory.
package rows

import (
	"github.com/cespare/xxhash/v2"

	"github.com/graphsaw/graphsaw/internal/base/directory"
	"github.com/graphsaw/graphsaw/internal/base/keyed"
	"github.com/graphsaw/graphsaw/internal/base/texts"
)

const (
	// MaxIDLength is the greatest length of an account id, in bytes.
	MaxIDLength = 1024
	// MaxTime bounds the size of a time, so that it is exact in JSON.
	MaxTime = 1 << 53

	// A batch is packed in the earliest format that holds its rows.
	plainVersion, copiesVersion, idsVersion = 1, 2, 3

	fullRows    = 16384
	fullIDBytes = 384 << 10
	maxUnpacked = 16 << 20
)

// A Row is one transfer between two of its batch's ids.
type Row struct {
	Source, Target int32
	// Time is in Unix milliseconds, or in steps.
	Time int64
	// Weight may be money.Unknown.
	Weight float64
	// Unit is 0 if the weight has no currency or token, and otherwise one more than its place in the batch's ids.
	Unit int32
	// Copy is 1 for the first row of this content in its source, 2 for the second, and so on. 0 is not counted.
	Copy int32
	// ID is 0 if the transfer has no id, and otherwise one more than its place in the batch's TransferIDs.
	ID int32
}

// Fields are a row with its texts, of which Unit and ID may be empty.
type Fields struct {
	Source, Target, Unit, ID []byte
	Time                     int64
	Weight                   float64
	// Names, if set, has the names that the row gives its source and its target.
	Names *[2][]byte
}

// A Batch is a list of rows with the ids that they use. The zero value is empty.
type Batch struct {
	// IDs has each spelling of an account, and each unit, once.
	IDs         texts.List
	TransferIDs texts.List
	Rows        []Row
	// Accounts has the names and tags that come with the rows.
	Accounts directory.Table
	// spellings has the hash of each of IDs while rows are added.
	spellings keyed.Index
}

// Add appends a row whose weight has no unit. It copies the ids.
func (b *Batch) Add(source, target []byte, time int64, weight float64) {
	b.AddIn(nil, source, target, time, weight)
}

// AddIn appends a row whose weight is in a currency or token, unless unit is empty.
func (b *Batch) AddIn(unit, source, target []byte, time int64, weight float64) {
	b.Append(Fields{Source: source, Target: target, Unit: unit, Time: time, Weight: weight})
}

// Append appends a row. It copies the texts.
func (b *Batch) Append(f Fields) {
	row := Row{Source: b.placeOf(f.Source), Target: b.placeOf(f.Target), Time: f.Time, Weight: f.Weight}
	if len(f.Unit) > 0 {
		row.Unit = b.placeOf(f.Unit) + 1
	}
	if len(f.ID) > 0 {
		row.ID = b.TransferIDs.Append(f.ID) + 1
	}
	if f.Names != nil {
		b.Accounts.Name(f.Source, f.Names[0])
		b.Accounts.Name(f.Target, f.Names[1])
	}
	b.Rows = append(b.Rows, row)
}

func (b *Batch) placeOf(id []byte) int32 {
	place, isNew := b.spellings.Add(xxhash.Sum64(id))
	if isNew {
		b.IDs.Append(id)
	}
	return place
}

// Fields returns a row with its texts, which last as long as the batch is not changed.
func (b *Batch) Fields(row Row) Fields {
	return Fields{
		Source: b.IDs.At(row.Source), Target: b.IDs.At(row.Target), Unit: b.UnitOf(row), ID: b.IDOf(row),
		Time: row.Time, Weight: row.Weight,
	}
}

// IDOf returns a row's id, or nil.
func (b *Batch) IDOf(row Row) []byte {
	if row.ID == 0 {
		return nil
	}
	return b.TransferIDs.At(row.ID - 1)
}

// UnitOf returns a row's currency or token, or nil.
func (b *Batch) UnitOf(row Row) []byte {
	if row.Unit == 0 {
		return nil
	}
	return b.IDs.At(row.Unit - 1)
}

// AddFrom appends a row of another batch.
func (b *Batch) AddFrom(other *Batch, row Row) {
	b.Append(other.Fields(row))
	b.Rows[len(b.Rows)-1].Copy = row.Copy
}

// Full reports whether the batch should be packed now, so that it fits in a NATS message of the default size.
func (b *Batch) Full() bool {
	return len(b.Rows) >= fullRows || b.IDs.Bytes()+b.TransferIDs.Bytes()+b.Accounts.Bytes() >= fullIDBytes
}

// Reset empties the batch and keeps its memory.
func (b *Batch) Reset() {
	b.IDs.Reset()
	b.TransferIDs.Reset()
	b.spellings.Reset()
	b.Rows = b.Rows[:0]
	b.Accounts = directory.Table{}
}

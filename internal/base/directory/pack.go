package directory

import (
	"encoding/binary"
	"errors"

	"github.com/graphsaw/graphsaw/internal/base/account"
)

// partBytes keeps a part within a NATS message of the default size.
const partBytes = 256 << 10

var errDamaged = errors.New("the table of accounts is damaged")

// Pack returns the count of columns, and then each column's name and each record after its length.
func (t *Table) Pack() []byte {
	data := binary.AppendUvarint(make([]byte, 0, t.Bytes()+2*t.Len()+16), uint64(len(t.Columns())))
	for _, column := range t.Columns() {
		data = appendText(data, column)
	}
	for record := range t.All {
		data = appendText(data, record.data)
	}
	return data
}

// Unpack replaces the table with one that Pack wrote.
func (t *Table) Unpack(data []byte) error {
	*t = Table{}
	count, size := binary.Uvarint(data)
	if size <= 0 {
		return errDamaged
	}
	for data = data[size:]; len(data) > 0; {
		text, rest, ok := cutText(data)
		record := Record{text, t.columns}
		switch data = rest; {
		case ok && uint64(len(t.columns)) < count:
			t.columns = append(t.columns, string(text))
		case ok && record.eachColumn(func(int, []byte) {}) && len(record.ID()) > 0:
			t.store(account.NumberOf(t.subnets.Add(string(record.ID()))), text)
		default:
			return errDamaged
		}
	}
	return nil
}

// GobEncode implements gob.GobEncoder.
func (t *Table) GobEncode() ([]byte, error) { return t.Pack(), nil }

// GobDecode implements gob.GobDecoder.
func (t *Table) GobDecode(data []byte) error { return t.Unpack(data) }

// Parts visits the entries in tables that each fit in a message.
func (t *Table) Parts(yield func(*Table) bool) {
	part := new(Table)
	for record := range t.All {
		part.Copy(record)
		if part.IsFull() {
			if !yield(part) {
				return
			}
			part = new(Table)
		}
	}
	if part.Len() > 0 {
		yield(part)
	}
}

// IsFull reports whether the table should be packed now, so that it fits in a message.
func (t *Table) IsFull() bool { return t.Bytes() >= partBytes }

// Copy makes a record of another table the account's entry, whatever this one had.
func (t *Table) Copy(record Record) {
	e := record.Entry()
	t.scratch = t.appendRecord(t.scratch[:0], e)
	t.store(account.NumberOf(t.subnets.Add(e.ID)), t.scratch)
}

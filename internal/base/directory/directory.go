// Package directory holds what is known of accounts besides their transfers: names, tags and other columns.
package directory

import (
	"iter"
	"slices"
	"strings"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/internal/base/keyed"
	"github.com/graphsaw/graphsaw/internal/base/texts"
)

// The tags that change what graphsaw does.
const (
	// Service marks an exchange or a processor. Money ends there, and it joins no cases together.
	Service = "service"
	// Exempt keeps an account's rows out of detection.
	Exempt = "exempt"
	// Watch marks an account whose money is followed.
	Watch = "watch"
)

// IsOwnTag reports whether a tag is one of those.
func IsOwnTag(tag string) bool { return tag == Service || tag == Exempt || tag == Watch }

// The limits on one entry, in bytes.
const (
	MaxNameBytes  = 256
	MaxEntryBytes = 16 << 10
)

// An Entry describes one account, or every address of a subnet such as 10.9.0.0/24.
type Entry struct {
	ID, Name string
	// Tags are in lower case, sorted, and have no commas.
	Tags    []string
	Columns map[string]string
	// FromRows is set if the name was only seen beside a transfer. A name that the user listed wins over it.
	FromRows bool
}

// IsOnlyAName reports whether the entry has nothing that the user listed.
func (e Entry) IsOnlyAName() bool { return e.FromRows && len(e.Tags)+len(e.Columns) == 0 }

// A Table has the latest entry of each account. It holds no pointers, so millions of entries cost the garbage
// collector nothing. The zero value is empty, and a nil table may be read.
type Table struct {
	// places has, for each of numbers, the place of its record. Replaced records stay until compact.
	numbers keyed.Index
	places  []int32
	records texts.List
	// columns numbers the names of the other columns.
	columns []string
	subnets account.Subnets
	// exempt counts the entries with the tag Exempt.
	exempt int
	// scratch is room to encode one record.
	scratch []byte
}

// Len returns the number of entries.
func (t *Table) Len() int {
	if t == nil {
		return 0
	}
	return len(t.places)
}

// Bytes returns the size of the entries.
func (t *Table) Bytes() int {
	if t == nil {
		return 0
	}
	return t.records.Bytes()
}

// HasExempt reports whether any entry has the tag Exempt.
func (t *Table) HasExempt() bool { return t != nil && t.exempt > 0 }

// Columns returns the names of the other columns that any entry has had.
func (t *Table) Columns() []string {
	if t == nil {
		return nil
	}
	return t.columns
}

// Put takes an entry, and reports whether that changed the table. A listed entry replaces the account's earlier one,
// but keeps a name from the rows if it has none. An entry from the rows only names an account that has no name.
func (t *Table) Put(e Entry) (changed bool) {
	e.ID = t.subnets.Add(e.ID)
	number := account.NumberOf(e.ID)
	old := t.recordOf(number)
	switch {
	case e.IsOnlyAName() && len(old.Name()) > 0:
		return false
	case e.IsOnlyAName() && old.Exists():
		name := e.Name
		e = old.Entry()
		e.Name, e.FromRows = name, true
	case (e.Name == "" || e.FromRows) && old.isFromRows():
		e.Name, e.FromRows = string(old.Name()), true
	}
	t.scratch = t.appendRecord(t.scratch[:0], e)
	if slices.Equal(t.scratch, old.data) {
		return false
	}
	t.store(number, t.scratch)
	return true
}

// Join is Put for a file that lists an account on several lines: it keeps the first name and value, and every tag.
func (t *Table) Join(e Entry) {
	if old := t.recordOf(account.NumberOf(t.subnets.Add(e.ID))); old.Exists() {
		first := old.Entry()
		if first.Name != "" {
			e.Name = first.Name
		}
		e.Tags = slices.Compact(slices.Sorted(slices.Values(append(first.Tags, e.Tags...))))
		for column, value := range first.Columns {
			if e.Columns == nil {
				e.Columns = map[string]string{}
			}
			e.Columns[column] = value
		}
		if e.Size() > MaxEntryBytes {
			return
		}
	}
	t.Put(e)
}

// Name notes the name that a row gives an account. It costs one lookup if the account has a name.
func (t *Table) Name(id, name []byte) {
	if len(name) > 0 && len(t.recordOf(account.NumberOfBytes(id)).Name()) == 0 {
		t.Put(Entry{ID: string(id), Name: CleanName(string(name)), FromRows: true})
	}
}

func (t *Table) store(number account.Number, data []byte) {
	place, isNew := t.numbers.Add(number)
	if isNew {
		t.places = append(t.places, 0)
	} else if t.at(place).HasTag(Exempt) {
		t.exempt--
	}
	t.places[place] = t.records.Append(data)
	if t.at(place).HasTag(Exempt) {
		t.exempt++
	}
	if t.records.Len() > 2*len(t.places)+16 {
		t.compact()
	}
}

func (t *Table) compact() {
	var kept texts.List
	for i, place := range t.places {
		t.places[i] = kept.Append(t.records.At(place))
	}
	t.records = kept
}

func (t *Table) at(place int32) Record { return Record{t.records.At(t.places[place]), t.columns} }

func (t *Table) recordOf(number account.Number) Record {
	if t.Len() == 0 {
		return Record{}
	}
	if place := t.numbers.Find(number); place >= 0 {
		return t.at(place)
	}
	return Record{}
}

// Find returns an account's record, or else that of the smallest subnet which holds it. The record lasts until the
// table changes.
func (t *Table) Find(id string) Record {
	for record := range t.Covering(account.NumberOf(id), id) {
		return record
	}
	return Record{}
}

// Covering visits an account's own record, and then those of the subnets that hold it, the smallest first.
func (t *Table) Covering(number account.Number, id string) iter.Seq[Record] {
	return func(yield func(Record) bool) {
		if own := t.recordOf(number); t.Len() == 0 || own.Exists() && !yield(own) {
			return
		}
		for subnet := range t.subnets.Holding(id) {
			if record := t.recordOf(subnet); record.Exists() && !yield(record) {
				return
			}
		}
	}
}

// Describe returns an account's name, or else that of the smallest named subnet which holds it, and the tags of the
// account and of all those subnets, joined by commas.
func (t *Table) Describe(number account.Number, id string) (name, tags string) {
	for record := range t.Covering(number, id) {
		if name == "" {
			name = string(record.Name())
		}
		if more := string(record.Tags()); tags == "" {
			tags = more
		} else {
			tags = strings.Join(ParseTags(tags, more), ",")
		}
	}
	return name, tags
}

// IsExempt reports whether an account, or any subnet that holds it, has the tag Exempt.
func (t *Table) IsExempt(number account.Number, id string) bool {
	if !t.HasExempt() {
		return false
	}
	for record := range t.Covering(number, id) {
		if record.HasTag(Exempt) {
			return true
		}
	}
	return false
}

// All visits the records in the order in which their accounts were first put.
func (t *Table) All(yield func(Record) bool) {
	for place := range int32(t.Len()) {
		if !yield(t.at(place)) {
			return
		}
	}
}

// NamesOf returns the name of each of the accounts that has one, or nil if none has.
func (t *Table) NamesOf(ids ...string) (names map[string]string) {
	for _, id := range ids {
		if name, _ := t.Describe(account.NumberOf(id), id); name != "" {
			if names == nil {
				names = map[string]string{}
			}
			names[id] = name
		}
	}
	return names
}

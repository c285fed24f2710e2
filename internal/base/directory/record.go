package directory

import (
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// A Record is an entry as a table holds it. The zero value stands for an account without one.
//
// Its bytes are 1 if the name is from the rows and otherwise 0; then the id, the name, and the tags joined by
// commas, each after its length; and then each other column's number, and its value after its length.
type Record struct {
	data    []byte
	columns []string
}

// The texts of a record, in their order.
const idField, nameField, tagsField, fixedFields = 0, 1, 2, 3

// Exists reports whether the account has an entry.
func (r Record) Exists() bool { return len(r.data) > 0 }

func (r Record) isFromRows() bool { return r.Exists() && r.data[0] == 1 }

// ID returns the account as its entry spells it.
func (r Record) ID() []byte { return r.field(idField) }

// Name returns the account's name, which may be empty.
func (r Record) Name() []byte { return r.field(nameField) }

// Tags returns the tags, joined by commas.
func (r Record) Tags() []byte { return r.field(tagsField) }

// HasTag reports whether the account has a tag.
func (r Record) HasTag(tag string) bool { return HasTag(r.Tags(), tag) }

// HasTag reports whether some tags that are joined by commas include one.
func HasTag[T string | []byte](tags T, tag string) bool {
	for start, end := 0, 0; start < len(tags); start = end + 1 {
		for end = start; end < len(tags) && tags[end] != ','; {
			end++
		}
		if string(tags[start:end]) == tag {
			return true
		}
	}
	return false
}

func (r Record) field(index int) (text []byte) {
	if !r.Exists() {
		return nil
	}
	rest := r.data[1:]
	for range index + 1 {
		text, rest, _ = cutText(rest)
	}
	return text
}

// eachColumn visits the other columns, and reports whether the record is whole.
func (r Record) eachColumn(visit func(column int, value []byte)) (ok bool) {
	if !r.Exists() {
		return false
	}
	rest := r.data[1:]
	for range fixedFields {
		if _, rest, ok = cutText(rest); !ok {
			return false
		}
	}
	for len(rest) > 0 {
		column, size := binary.Uvarint(rest)
		if size <= 0 || column >= uint64(len(r.columns)) {
			return false
		}
		var value []byte
		if value, rest, ok = cutText(rest[size:]); !ok {
			return false
		}
		visit(int(column), value)
	}
	return true
}

// Entry returns a copy of the record's content.
func (r Record) Entry() Entry {
	e := Entry{ID: string(r.ID()), Name: string(r.Name()), FromRows: r.isFromRows()}
	if tags := r.Tags(); len(tags) > 0 {
		e.Tags = strings.Split(string(tags), ",")
	}
	r.eachColumn(func(column int, value []byte) {
		if e.Columns == nil {
			e.Columns = map[string]string{}
		}
		e.Columns[r.columns[column]] = string(value)
	})
	return e
}

func (t *Table) appendRecord(data []byte, e Entry) []byte {
	data = append(data, 0)
	if e.FromRows {
		data[len(data)-1] = 1
	}
	for _, text := range [fixedFields]string{e.ID, e.Name, strings.Join(e.Tags, ",")} {
		data = appendText(data, text)
	}
	if len(e.Columns) == 0 {
		return data
	}
	for _, name := range slices.Sorted(maps.Keys(e.Columns)) {
		column := slices.Index(t.columns, name)
		if column < 0 {
			column = len(t.columns)
			t.columns = append(t.columns, name)
		}
		data = appendText(binary.AppendUvarint(data, uint64(column)), e.Columns[name])
	}
	return data
}

func appendText[T string | []byte](data []byte, text T) []byte {
	return append(binary.AppendUvarint(data, uint64(len(text))), text...)
}

func cutText(data []byte) (text, rest []byte, ok bool) {
	length, size := binary.Uvarint(data)
	if size <= 0 || length > uint64(len(data)-size) {
		return nil, nil, false
	}
	return data[size : size+int(length)], data[size+int(length):], true
}

// Size returns the length of all the entry's texts.
func (e Entry) Size() int {
	size := len(e.ID) + len(e.Name)
	for _, tag := range e.Tags {
		size += len(tag)
	}
	for column, value := range e.Columns {
		size += len(column) + len(value)
	}
	return size
}

// Check refuses an entry that a table cannot hold.
func (e Entry) Check() error {
	switch {
	case e.ID == "":
		return errors.New("the account is missing")
	case e.Size() > MaxEntryBytes:
		return fmt.Errorf("the account has more than the limit of %d KiB; drop the long column", MaxEntryBytes>>10)
	}
	return nil
}

// CleanName puts a name on one line, and cuts it to MaxNameBytes.
func CleanName(name string) string {
	name = strings.Join(strings.FieldsFunc(name, func(r rune) bool { return unicode.IsSpace(r) || r == 0 }), " ")
	if len(name) > MaxNameBytes {
		name = strings.ToValidUTF8(name[:MaxNameBytes-len("…")], "") + "…"
	}
	return name
}

// NearOwnTag returns a tag that may be meant for one of graphsaw's own, such as "services" or "watchlist", and that one.
func NearOwnTag(tags []byte) (given, own string) {
	for tag := range strings.SplitSeq(string(tags), ",") {
		for _, own := range []string{Service, Exempt, Watch} {
			if strings.HasPrefix(tag, own) && !HasTag(tags, own) {
				return tag, own
			}
		}
	}
	return "", ""
}

// ParseTags returns the tags in some texts, as an Entry has them. Commas, semicolons and bars part them, and so do
// spaces in a text that has only tags of graphsaw's own, such as "service exempt".
func ParseTags(lists ...string) (tags []string) {
	isSeparator := func(r rune) bool { return strings.ContainsRune(",;|\n", r) }
	isPadding := func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`[]{}"'.`, r) }
	isOther := func(word string) bool { return !IsOwnTag(word) }
	for _, list := range lists {
		for part := range strings.FieldsFuncSeq(strings.ToLower(norm.NFKC.String(list)), isSeparator) {
			words := strings.Fields(strings.TrimFunc(part, isPadding))
			if slices.ContainsFunc(words, isOther) {
				words = []string{strings.Join(words, " ")}
			}
			tags = append(tags, words...)
		}
	}
	slices.Sort(tags)
	return slices.Compact(tags)
}

package read

import (
	"bytes"
	"context"
	"encoding/xml"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"time"
)

// eachRow visits the rows of a sheet that are not empty. Their lines are the sheet's row numbers.
func (b *workbook) eachRow(ctx context.Context, sheet worksheet, visit func(*record) error) error {
	s := sheetReader{book: b}
	return b.eachToken(sheet.part, func(token xml.Token) error {
		switch e := token.(type) {
		case xml.StartElement:
			s.start(e)
		case xml.EndElement:
			if e.Name.Local == "c" {
				return s.endCell()
			}
			if e.Name.Local == "row" && !allEmpty(s.record.cells) {
				if err := ctx.Err(); err != nil {
					return err
				}
				return visit(&s.record)
			}
		}
		return s.text.add(token)
	})
}

type sheetReader struct {
	book *workbook
	// A sheet leaves out its empty cells, so the record keeps the width of the widest row so far.
	record        record
	text          cellText
	column, style int
	kind          string
}

func (s *sheetReader) start(e xml.StartElement) {
	switch e.Name.Local {
	case "row":
		number, _ := parseDigits([]byte(attribute(e, "r")))
		s.record.line, s.column = max(s.record.line+1, number), -1
		clear(s.record.cells)
	case "c":
		s.kind = attribute(e, "t")
		s.style, _ = strconv.Atoi(attribute(e, "s")) // Without one, the style is 0.
		s.text.take()
		position := 0
		for _, c := range []byte(attribute(e, "r")) {
			if isLetter(c) && position <= maxColumns {
				position = 26*position + int(c|0x20-'a') + 1
			}
		}
		s.column++
		if position > 0 {
			s.column = position - 1
		}
	}
}

func (s *sheetReader) endCell() error {
	value := s.text.take()
	switch {
	case len(value) == 0 || s.kind == "e": // An error such as #N/A is no value.
		return nil
	case s.column < 0 || s.column >= maxColumns:
		return damaged(fmt.Errorf("row %d has a cell outside the sheet", s.record.line))
	case s.kind == "s":
		index, ok := parseDigits(value)
		if !ok || index >= int64(s.book.texts.Len()) {
			return damaged(fmt.Errorf("row %d refers to a text that is missing", s.record.line))
		}
		value = s.book.texts.At(int32(index))
	case (s.kind == "" || s.kind == "n") && s.style >= 0 && s.style < len(s.book.isDate) && s.book.isDate[s.style]:
		value = spellSerial(value, s.book.from1904)
	default:
		value = bytes.Clone(value)
	}
	for len(s.record.cells) <= s.column {
		s.record.cells = append(s.record.cells, nil)
	}
	s.record.cells[s.column] = trim(value)
	return nil
}

// spellSerial writes a count of days as a date, a time of day, or both.
func spellSerial(value []byte, from1904 bool) []byte {
	days, ok := parseNumber(value)
	if !ok || days < 0 || days >= endOfSerials {
		return bytes.Clone(value)
	}
	layout := "2006-01-02 15:04:05.999"
	if days < 1 {
		layout = time.TimeOnly
	} else if days == math.Floor(days) {
		layout = time.DateOnly
	}
	if from1904 {
		days += 1462
	}
	return time.UnixMilli(int64(math.Round((days-firstSerial)*86_400_000))).UTC().AppendFormat(nil, layout)
}

// cellText collects a cell's value or the runs of its text, without formulas and phonetic hints.
type cellText struct {
	data             []byte
	inside, phonetic bool
}

func (t *cellText) add(token xml.Token) error {
	switch e := token.(type) {
	case xml.StartElement:
		t.inside = e.Name.Local == "v" || e.Name.Local == "t"
		t.phonetic = t.phonetic || e.Name.Local == "rPh"
	case xml.EndElement:
		t.inside = false
		t.phonetic = t.phonetic && e.Name.Local != "rPh"
	case xml.CharData:
		if t.inside && !t.phonetic {
			t.data = append(t.data, e...)
		}
	}
	if len(t.data) > maxRecordBytes {
		return archiveError{
			fmt.Sprintf("a cell is longer than the limit of %d MiB; drop the long column", maxRecordBytes>>20),
		}
	}
	return nil
}

var escapedCharacter = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

// take returns the text so far, which is valid until the next call of add.
func (t *cellText) take() []byte {
	text := t.data
	t.data = t.data[:0]
	if !bytes.Contains(text, []byte("_x")) {
		return text
	}
	return escapedCharacter.ReplaceAllFunc(text, func(escape []byte) []byte {
		code, _ := strconv.ParseUint(string(escape[2:6]), 16, 16) // The pattern allows only digits.
		return []byte(string(rune(code)))
	})
}

package read

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"
	"time"
	"unicode/utf8"

	"github.com/graphsaw/graphsaw/internal/rows"
)

func checkRow(t *testing.T) func(*Row) error {
	return func(row *Row) error {
		if len(row.Source) == 0 || len(row.Target) == 0 || !utf8.Valid(row.Source) || !utf8.Valid(row.Target) ||
			max(row.Time, -row.Time) > rows.MaxTime || math.IsNaN(row.Weight) || math.IsInf(row.Weight, 0) {
			t.Errorf("unusable row %+v", row)
		}
		return nil
	}
}

func readAnyWay(t *testing.T, data []byte) {
	options := Options{Clock: Clock(len(data) % 3)}
	_ = Message(t.Context(), data, options, Sink{Use: checkRow(t), Reject: func(BadRow) error { return nil }})
	_, _ = SnapshotMessage(t.Context(), data, options, checkRow(t))
}

// Whatever encoding/csv writes, the splitter reads back, but for padding.
func FuzzDelimited(f *testing.F) {
	for _, seed := range []string{"src,dst,time\n\"a\nb\",c,1700000000\n", "# x\n1 2 3.5 2024-01-31 12:00\n", "Title\nFrom;To;Date;Amount\na;b;31.01.2024;1,5\n", "\xff\xfea\x00,\x00b\x00"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		readAnyWay(t, data)
		cells := strings.Split("x|y"+string(data), "|")
		if bytes.Contains(data, []byte("\r")) || bytes.Count(data, []byte("\n")) >= maxLinesInRecord || len(cells) > maxColumns {
			return
		}
		var text bytes.Buffer
		_ = csv.NewWriter(&text).WriteAll([][]string{cells})
		var got table
		_ = got.takeSample(2, (&splitter{text: &textBuffer{data: text.Bytes(), ended: true}, delimiter: ','}).each)
		if len(got.sample) != 1 || !slices.EqualFunc(got.sample[0].cells, cells, func(a []byte, b string) bool { return bytes.Equal(a, trim([]byte(b))) }) {
			t.Errorf("wrote %q and read %+v", cells, got.sample)
		}
	})
}

// Whatever object encoding/json accepts, the parser accepts, with the same strings.
func FuzzJSON(f *testing.F) {
	for _, seed := range []string{
		`{"src":"a\u00e9","dst":{"id":7},"time":1.7e9,"x":[1,{"y":null}]}`, `[["a","b",1700000000]]`, `{"result":[{"from":"a","to":"b"}]}`,
		`{"time":5,"edges":[["a","b"]],"vertices":["c",{"id":"d","risk":2}]}`,
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		readAnyWay(t, data)
		var want map[string]any
		if len(data) == 0 || data[0] != '{' || !utf8.Valid(data) || json.Unmarshal(data, &want) != nil || bytes.Count(data, []byte("["))+bytes.Count(data, []byte("{")) >= maxJSONDepth {
			return
		}
		parser := objectParser{keys: newKeyTable()}
		if _, err := parser.parse(data); err != nil {
			t.Fatal(err)
		}
		if text, ok := want["src"].(string); ok && !bytes.Equal(parser.cells[parser.keys.columns["src"]], trim([]byte(text))) {
			t.Errorf("src is %q, want %q", parser.cells[parser.keys.columns["src"]], text)
		}
	})
}

// Times and amounts agree with the standard library wherever it has an opinion.
func FuzzValues(f *testing.F) {
	for _, seed := range []string{"2024-01-31T10:05:09.25-05:00", "2024-01-31 10:05:09Z", "Wed, 31 Jan 2024 4:05 pm", "20240131160509", "01/02/03", "($1,234.50)", "1.5e9", "0xff"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if quick, ok := scanISODate([]byte(text)); ok {
			if full, _ := scanDate([]byte(text)); quick != full {
				t.Errorf("%q is %+v by the short cut, and %+v in full", text, quick, full)
			}
		}
		for kind := range compactDates + 1 {
			parser := newTimeParser(kind, Options{DateOrder: dateOrders[len(text)%3]})
			got, err := parser.parse([]byte(text))
			want, oracle := time.Parse(time.RFC3339, text)
			if err == nil && (max(got, -got) > rows.MaxTime || oracle == nil && got != want.UnixMilli()) {
				t.Errorf("%q is %d, want %d", text, got, want.UnixMilli())
			}
		}
		for _, mark := range []byte{0, ',', '.'} {
			got, err := amountParser{mark: mark}.parse([]byte(text))
			want, oracle := strconv.ParseFloat(text, 64)
			if err == nil && (math.IsNaN(got) || math.IsInf(got, 0) || oracle == nil && mark != ',' && got != want && !isAbsent([]byte(text))) {
				t.Errorf("%q is %v, want %v", text, got, want)
			}
		}
	})
}

// No sheet, list of texts or list of styles can crash the workbook reader.
func FuzzWorkbook(f *testing.F) {
	f.Add(`<worksheet><row r="2"><c r="A2" t="s"><v>0</v></c><c t="inlineStr"><is><t>b_x0041_</t></is></c><c r="D2" s="0"><v>45322.5</v></c></row></worksheet>`,
		`<sst><si><r><t>a</t></r><rPh><t>x</t></rPh></si></sst>`,
		`<s><numFmts><numFmt numFmtId="164" formatCode="yyyy"/></numFmts><cellXfs><xf numFmtId="164"/></cellXfs></s>`)
	f.Fuzz(func(t *testing.T, sheet, texts, styles string) {
		files := fstest.MapFS{
			workbookPart:                 {Data: []byte(`<workbook><sheet name="S" r:id="1"/></workbook>`)},
			"xl/_rels/workbook.xml.rels": {Data: []byte(`<r><r Id="1" Target="a"/><r Type="x/sharedStrings" Target="b"/><r Type="x/styles" Target="/xl/c"/></r>`)},
			"xl/a":                       {Data: []byte(sheet)}, "xl/b": {Data: []byte(texts)}, "xl/c": {Data: []byte(styles)},
		}
		sink := Sink{Use: checkRow(t), Reject: func(BadRow) error { return nil }}
		_ = (&unpacker{ctx: t.Context(), sampleSize: 8, visit: sink.readTable(Options{}, false)}).openWorkbook(&table{}, files)
	})
}

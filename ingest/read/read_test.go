package read_test

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"
	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/unicode"

	"github.com/graphsaw/graphsaw/ingest/read"
	"github.com/graphsaw/graphsaw/internal/base/arrowio"
	"github.com/graphsaw/graphsaw/internal/rows"
)

type outcome struct {
	rows     []string // as "source>target@time*weight", with the weight's unit after it
	bad      []read.BadRow
	accounts int
	*read.Result
}

func (o outcome) spell(at int64) string {
	if o.Clock == read.Steps {
		return fmt.Sprint(at)
	}
	return time.UnixMilli(at).UTC().Format("2006-01-02T15:04:05.999")
}

func readPaths(t *testing.T, options read.Options, paths ...string) (o outcome, err error) {
	t.Helper()
	o.Result, err = read.Files(t.Context(), read.Job{
		Paths: paths, Options: options, Progress: func(int64) {},
		Begin:  func(int64) error { o.bad = nil; return nil },
		Reject: func(bad read.BadRow) error { o.bad = append(o.bad, bad); return nil },
	})
	if err != nil {
		return o, err
	}
	defer func() { _ = o.Spool.Close() }()
	for _, graph := range o.Spool.Graphs() {
		check(t, o.Spool.Series(graph).Each(t.Context(), func(b *rows.Batch) error {
			for _, r := range b.Rows {
				when := o.spell(r.Time)
				o.rows = append(o.rows, fmt.Sprintf("%s%s>%s@%s*%v%s", graph, b.IDs.At(r.Source), b.IDs.At(r.Target), when, r.Weight, b.UnitOf(r)))
			}
			return nil
		}))
	}
	o.accounts, err = o.Spool.CountAccounts(t.Context())
	return o, err
}

func readText(t *testing.T, options read.Options, content string) (outcome, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "input")
	check(t, os.WriteFile(path, []byte(content), 0o600))
	return readPaths(t, options, path)
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func gzipped(content string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = io.WriteString(w, content)
	_ = w.Close()
	return out.String()
}

func zipped(namesAndContents ...string) string {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for pair := range slices.Chunk(namesAndContents, 2) {
		member, _ := w.Create(pair[0])
		_, _ = io.WriteString(member, pair[1])
	}
	_ = w.Close()
	return out.String()
}

func columnar(t testing.TB, format arrowio.Format) string {
	var out bytes.Buffer
	table := arrowio.Table{Columns: []arrowio.Column{
		{Name: "from", Values: []string{"é", "007"}}, {Name: "to", Values: []string{"b", "7"}},
		{Name: "time", Values: []time.Time{time.Unix(1706702400, 0), time.Unix(1706788800, 0)}}, {Name: "value", Values: []float64{1.5, 2000}},
	}}
	if format == "" {
		data, err := arrowio.Encode(table)
		check(t, err)
		return string(data)
	}
	w := arrowio.NewWriter(&out, format)
	check(t, w.Write(table))
	check(t, w.Close())
	return out.String()
}

func workbook(t *testing.T) string {
	book := excelize.NewFile()
	check(t, book.SetSheetRow("Sheet1", "A1", &[]any{"Notes"}))
	_, err := book.NewSheet("Payments")
	check(t, err)
	for i, row := range [][]any{
		{"Quarterly export"}, {}, {"Sender", "Receiver", "Date", "Amount"},
		{"é", "b", time.Unix(1706702400, 0).UTC(), 1.5}, {"007", 7, time.Unix(1706788800, 0).UTC(), 2000},
	} {
		check(t, book.SetSheetRow("Payments", fmt.Sprint("A", i+1), &row))
	}
	out, err := book.WriteToBuffer()
	check(t, err)
	return out.String()
}

const (
	plain     = "src,dst,time,weight\né,b,1706702400,1.5\n007,7,1706788800,2000\n"
	jsonFirst = `{"src":"é","dst":"b","time":1706702400,"weight":1.5}`
	jsonLast  = `{"weight":2e3,"time":"2024-02-01T12:00:00Z","dst":7,"src":"007"}`
	// plainInBzip2 is the output of bzip2 for plain.
	plainInBzip2 = "QlpoOTFBWSZTWUGAgUIAABtZlAAQAAV3wB7iHIAAIAgAIABUUAANBkyDVP1DU0YZIbU0Tk5tWB0qYruBdltTZLgGSwES3IPAmjl9eu2InrxuqpIfF3JFOFCQQYCBQg=="
)

var plainRows = []string{"é>b@2024-01-31T12:00:00*1.5", "007>7@2024-02-01T12:00:00*2000"}

func TestEveryFormOfOneTable(t *testing.T) {
	utf16 := func(order unicode.Endianness, bom unicode.BOMPolicy) string {
		text, _ := unicode.UTF16(order, bom).NewEncoder().String(plain)
		return text
	}
	bzip2, _ := base64.StdEncoding.DecodeString(plainInBzip2)
	encoder, _ := zstd.NewWriter(nil)
	replace := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(plain) }
	for name, content := range map[string]string{
		"plain": plain, "tabs": replace(",", "\t"), "pipes": replace(",", "|"), "spaces": replace(",", "   "), "padding": replace(",", " , "),
		"european": "Sender;Recipient;Date;Amount\né;b;31.01.2024 12:00;1,5 €\n007;7;01.02.2024 12:00;2.000\n",
		"cents":    "src;dst;time;amount\né;b;1706702400;1,50\n007;7;1706788800;2.000\n",
		"american": "From,To,Date,Time,Amount\né,b,1/31/24,12:00 PM,$1.50\n=\"007\",7,2/1/24,12:00 PM,\"$2,000\"\n",
		"bom":      "\ufeff" + plain, "utf16": utf16(unicode.LittleEndian, unicode.UseBOM), "utf16 bare": utf16(unicode.BigEndian, unicode.IgnoreBOM),
		"cp1252": replace("é", "\xe9"), "decomposed": replace("é", "e\u0301"), "crlf": replace("\n", "\r\n"), "cr": replace("\n", "\r"),
		"comments":         "# from here, to there\n% more\n" + replace("007", "# note\n\n,,,\n007"),
		"commented header": "# a graph\n# FromNodeId\tToNodeId\ttime\tweight\n" + replace(",", "\t", "src,dst,time,weight\n", ""),
		"title":            "Export of 2024, all accounts\nsep=,\n\n" + plain,
		"joined":           replace("007", "src,dst,time,weight\n007"),
		"unsorted":         "src,dst,time,weight\n007,7,1706788800,2000\né,b,1706702400,1.5",
		"no header":        "é b 1.5 1706702400\n007 7 2000 1706788800000\n",
		"date first":       "2024-01-31 12:00:00 é b 1.5\n2024-02-01 12:00:00 007 7 2000\n",
		"odd names":        "p,q,seen,amount\né,b,2024-01-31 12:00,1.5\n007,7,2024-02-01 12:00,2000\n",
		"agreeing times":   "date,nameOrig,nameDest,timestamp,block,value\n2024-01-31,é,b,1706702400,5,1.5\n2024-02-01,007,7,1706788800,6,2000\n",
		"long quoted":      "src,dst,time,weight,memo\né,b,1706702400,1.5,\"a,\"\"b\"\"\n" + strings.Repeat("x", 3<<20) + "\"\n007,7,1706788800,2000,5\" nail\n",
		"json lines":       "// export\n" + jsonFirst + "\n" + jsonLast, "json array": "[\n" + jsonFirst + ",\n" + jsonLast + ",\n]",
		"json answer": `{"status":"1","result":[` + jsonFirst + "," + jsonLast + "]}",
		"json arrays": `[["é","b",1706702400,1.5],["007",7,1706788800,2000]]`,
		"json split":  `{"columns":["dst","src","amount","time"],"index":[0,1],"data":[["b","é",1.5,1706702400],[7,"007",2000,1706788800]]}`,
		"stray nul":   replace("weight", "weight,memo", "1.5", "1.5,\x00"),
		"json nested": `{"from":{"id":"\u00e9"},"to":{"id":"b"},"tags":[{"to":1}],"ts":1706702400,"amount":"1.5"}{"from":{"id":"007"},"to":{"id":7},"ts":1706788800,"amount":2000}`,
		"gzip":        gzipped(plain), "zstd": string(encoder.EncodeAll([]byte(plain), nil)), "bzip2": string(bzip2),
		"zip":     zipped("README.txt", "hello", "__MACOSX/._a.csv", "\x00", "a.csv.gz", gzipped(plain)),
		"parquet": columnar(t, arrowio.Parquet), "arrow file": columnar(t, arrowio.Arrow), "arrow stream": gzipped(columnar(t, "")), "xlsx": workbook(t),
	} {
		got, err := readText(t, read.Options{Clock: read.Calendar}, content)
		if err != nil || !slices.Equal(got.rows, plainRows) || len(got.bad) > 0 {
			t.Errorf("%s: %v, %.200s, %v", name, got.rows, fmt.Sprint(got.bad), err)
		}
	}
}

func TestSpellingsOfOneTime(t *testing.T) {
	paris, _ := time.LoadLocation("Europe/Paris")
	for _, spelling := range []string{
		"1706713509", "1706713509.0", "1706713509000", "1706713509000000", "1706713509000000999", "1.706713509e9", "0x65ba61a5",
		"2024-01-31T15:05:09Z", "2024-01-31 15:05:09 UTC", "2024-01-31T10:05:09-05:00", "2024-01-31 20:35:09 +0530 IST", "2024-01-31 16:05:09",
		"2024/01/31 16:05:09.0001", "31 Jan 2024 16:05:09", "January 31st, 2024 at 4:05:09 pm", "31-Jan-24 16:05:09", "Wed, 31 Jan 2024 15:05:09 GMT",
		"Wed Jan 31 15:05:09 +0000 2024", "31/Jan/2024:07:05:09 -0800", "20240131T150509Z", "20240131160509", "45322.6702430556", "01/31/2024-16:05:09",
	} {
		got, err := readText(t, read.Options{Clock: read.Calendar, Zone: paris}, "src\tdst\ttime\na\tb\t"+spelling)
		if err != nil || !slices.Equal(got.rows, []string{"a>b@2024-01-31T15:05:09*1"}) {
			t.Errorf("%s: %v, %v, %v", spelling, got.rows, got.bad, err)
		}
	}
}

func TestAmounts(t *testing.T) {
	for spelling, want := range map[string]string{
		"": "-0", "n/a": "-0", "-0": "0", "$-": "0", " $ -  ": "0", "- €": "0", "0": "0", "-5": "-5", "(1,234.50)": "-1234.5", "1.234,50-": "-1234.5", "1 234 567": "1.234567e+06", "1'234.5": "1234.5",
		"12,34,567": "1.234567e+06", "2.5E-3": "0.0025", "€ 7": "7", "7 ETH": "7", "USD 7.25": "7.25", "−3": "-3", "0xff": "255", "1.234": "1.234", "0,125": "0.125",
		"115792089237316195423570985008687907853269984665640564039457584007913129639936": "1.157920892373162e+77",
		"Infinity": "", "1e999": "", "1,2,3": "", "seven": "", "1.2.3": "",
	} {
		got, err := readText(t, read.Options{}, "src\tdst\tamount\na\tb\t"+spelling)
		check(t, err)
		if want == "" && len(got.bad) != 1 || want != "" && !slices.Equal(got.rows, []string{"a>b@0*" + want}) {
			t.Errorf("%q: %v, %v, want %q", spelling, got.rows, got.bad, want)
		}
	}
}

func TestConventionsAreSettledFromTheWholeFile(t *testing.T) {
	got, err := readText(t, read.Options{}, "src\tdst\tdate\tamount\n"+strings.Repeat("a\tb\t01/02/2024\t1.234\n", 5000)+"c\td\t13/02/2024\t0,5\n")
	check(t, err)
	if got.rows[0] != "a>b@2024-02-01T00:00:00*1234" || !strings.Contains(got.How, "day before month; decimal comma") {
		t.Errorf("%s; %s", got.rows[0], got.How)
	}
}

func countedRows() (text string) {
	for i := range 30 {
		text += fmt.Sprintf("%d,%d,%d\n", i, i%7, (i+3)%7)
	}
	return text
}

func TestAmbiguityNamesTheFlagThatSettlesIt(t *testing.T) {
	for _, c := range []struct {
		content, flag string
		settled       read.Options
		want          string
	}{
		{"src,dst,date\na,b,01/02/2024\n", "--date-order", read.Options{DateOrder: "mdy"}, "a>b@2024-01-02T00:00:00*1"},
		{"src,dst,date\na,b,13/02/2024\na,b,02/13/2024\n", "--date-order", read.Options{DateOrder: "dmy"}, "a>b@2024-02-13T00:00:00*1"},
		{"src;dst;amount\na;b;1,234\n", "--decimal", read.Options{Decimal: "comma"}, "a>b@0*1.234"},
		{"src,dst,time,date\na,b,1706702400,2023-05-05\n", "--time", read.Options{Time: "date"}, "a>b@2023-05-05T00:00:00*1"},
		{"from,sender,to\na,x,b\na,y,c\n", "--source", read.Options{Source: "SENDER"}, "x>b@0*1"},
		{"src,dst,value,amount\na,b,1,2\n", "--weight", read.Options{Weight: "4"}, "a>b@0*2"},
		{"1,2,3,4\n", "--time", read.Options{Time: "4"}, "1>2@4*3"},
		{"x,y,z,amount\na,b,c,1\n", "--source and --target", read.Options{Source: "y", Target: "z"}, "b>c@0*1"},
		{countedRows(), "--source and --target", read.Options{Source: "2", Target: "3", Weight: "none"}, "0>3@0*1"},
		{"src,dst,step\n#go,b,1\nc,d,2\n", "--comments", read.Options{Comments: "no"}, "#go>b@1*1"},
	} {
		if _, err := readText(t, read.Options{}, c.content); err == nil || !strings.Contains(err.Error(), c.flag) {
			t.Errorf("%q: got %v, want an error that names %s", c.content, err, c.flag)
		}
		if got, err := readText(t, c.settled, c.content); err != nil || got.rows[0] != c.want {
			t.Errorf("%q with %s: %v, %v", c.content, c.flag, got.rows, err)
		}
	}
}

func TestBadRowsKeepTheirLinesAndSpareTheRest(t *testing.T) {
	got, err := readText(t, read.Options{}, "src,dst,step\na,b,1\n\n\"open,b,1\nc,d,2\ne,,3\nf,g\nh,i,soon\n\"j\",k,4,5\n"+strings.Repeat("x", 2000)+",y,6\nl,m,7\n")
	check(t, err)
	var lines []int64
	for _, bad := range got.bad {
		lines = append(lines, bad.Line)
	}
	if !slices.Equal(lines, []int64{4, 6, 7, 8, 9, 10}) || got.bad[0].Original != `"open,b,1` || !slices.Equal(got.rows, []string{"a>b@1*1", "c>d@2*1", "l>m@7*1"}) {
		t.Errorf("lines %v, rows %v", lines, got.rows)
	}
	got, err = readText(t, read.Options{}, jsonFirst+"\n{\"src\":\"cut\",\n"+jsonLast+"\n{\"src\":")
	check(t, err)
	if !slices.Equal(got.rows, plainRows) || len(got.bad) != 2 || got.bad[0].Line != 2 {
		t.Errorf("%v, %v", got.rows, got.bad)
	}
}

func TestSpreadsheetErrorsAreBadRowsAndNotComments(t *testing.T) {
	got, err := readText(t, read.Options{}, "src,dst\n#N/A,b\na,#REF!\n# a note\nc,d\n")
	check(t, err)
	if len(got.bad) != 2 || got.bad[0].Reason != "the source is missing" || !slices.Equal(got.rows, []string{"c>d@0*1"}) {
		t.Errorf("%v, %v", got.rows, got.bad)
	}
}

func TestRoundedIDsArePointedOut(t *testing.T) {
	got, err := readText(t, read.Options{}, "src,dst\n1e5,1.23457E+15\n")
	check(t, err)
	if got.rows[0] != "1e5>1.23457E+15@0*1" || !strings.Contains(got.How, "ids such as 1.23457E+15") {
		t.Errorf("%v, %s", got.rows, got.How)
	}
}

func TestTheSizeOfAMatrixIsNoEdge(t *testing.T) {
	got, err := readText(t, read.Options{}, "%%MatrixMarket matrix coordinate pattern symmetric\n% a path\n3 3 2\n2 1\n3 2\n")
	check(t, err)
	if !slices.Equal(got.rows, []string{"2>1@0*1", "3>2@0*1"}) || len(got.bad) > 0 {
		t.Errorf("%v, %v", got.rows, got.bad)
	}
}

func TestDamagedAndOversizedInputIsAnError(t *testing.T) {
	long := gzipped(plain + strings.Repeat("a,b,1706702400,1\n", 100_000))
	cut := func(content string) string { return content[:len(content)-9] }
	for want, contents := range map[string][]string{
		"truncated":       {cut(long), long[:len(long)/2], cut(zipped("a.csv", plain)), "[" + jsonFirst + ","},
		"damaged":         {cut(columnar(t, arrowio.Parquet)), cut(columnar(t, arrowio.Arrow)), cut(columnar(t, ""))},
		"no rows":         {"", "src,dst,time\n", "[]"},
		"limit of 64 MiB": {plain + strings.Repeat("x", 65<<20)},
		"64 levels":       {`{"a":` + strings.Repeat("[", 100_000)},
		"--max-unpacked":  {gzipped(plain + strings.Repeat("\n", 33<<20))},
		"nested":          {gzipped(gzipped(gzipped(gzipped(plain))))},
		"not text":        {"\x89PNG\r\n\x1a\n\x00\x00\x00"},
	} {
		for i, content := range contents {
			if _, err := readText(t, read.Options{MaxUnpacked: 32 << 20}, content); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s %d: got %v", want, i, err)
			}
		}
	}
}

func TestFoldersAndGraphColumns(t *testing.T) {
	for want, names := range map[string][2]string{
		"a>b@0*1 c>d@1*1": {"day2.txt", "day10.txt"},
		"a>b@2024-01-30T00:00:00*1 c>d@2024-02-02T00:00:00*1": {"edges-2024-01-30.csv", "edges-20240202.csv"},
	} {
		folder := t.TempDir()
		for name, content := range map[string]string{names[0]: "a b\n", names[1]: "c d\n", ".DS_Store": "\x00"} {
			check(t, os.WriteFile(filepath.Join(folder, name), []byte(content), 0o600))
		}
		if got, err := readPaths(t, read.Options{}, folder); err != nil || strings.Join(got.rows, " ") != want {
			t.Errorf("%v, %v, want %s", got.rows, err, want)
		}
	}
	got, err := readText(t, read.Options{Graph: "token"}, "token,src,dst,block\nY:,a,b,2\nX:,c,d,3\nY:,e,f,1\n")
	if err != nil || strings.Join(got.rows, " ") != "X:c>d@3*1 Y:e>f@1*1 Y:a>b@2*1" {
		t.Errorf("%v, %v", got.rows, err)
	}
}

func TestStrayDatesAreFound(t *testing.T) {
	got, err := readText(t, read.Options{}, "src,dst,date\n"+strings.Repeat("a,b,2024-01-31\nb,c,2024-03-01\n", 10)+"a,b,1970-01-01\n")
	check(t, err)
	if !slices.Equal(got.Times.Strays(), []read.Moment{{Time: 0, File: got.Times.Earliest.File, Line: 22}}) {
		t.Errorf("strays %v", got.Times.Strays())
	}
}

func TestStreamGivesRowsBeforeItsInputEnds(t *testing.T) {
	in, feed := io.Pipe()
	seen, done := make(chan string), make(chan error)
	go func() {
		done <- read.Stream(t.Context(), in, read.Options{}, read.Sink{
			Use:    func(row *read.Row) error { seen <- string(row.Source); return nil },
			Reject: func(bad read.BadRow) error { seen <- bad.Reason; return nil },
		})
	}()
	for _, step := range [][2]string{{"src,dst,time\na,b,1706702400\n", "a"}, {"c,d,01/02/2024\n", "day or its month first"}, {"e,f,1706702401\n", "e"}} {
		_, _ = io.WriteString(feed, step[0])
		if got := <-seen; !strings.Contains(got, step[1]) {
			t.Errorf("got %q, want %q", got, step[1])
		}
	}
	_ = feed.Close()
	check(t, <-done)
}

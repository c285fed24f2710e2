package read

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/graphsaw/graphsaw/internal/rows"
)

// readAsFile takes the paths that a message does not: the evidence of many rows, the cautions and the report.
func readAsFile(t *testing.T, data []byte) {
	options := Options{Clock: Clock(len(data) % 3), Bipartite: len(data)%5 == 0}
	if len(data)%2 == 0 {
		options.Zone = time.FixedZone("", 3600)
	}
	visit := func(table *table) error {
		if len(table.sample) == 0 {
			return nil
		}
		p, err := newParser(table, options, false)
		if err != nil {
			return err
		}
		p.describeLive()
		p.report()
		return p.each(func(row *Row) error {
			if max(len(row.Source), len(row.Target), len(row.Unit)) > rows.MaxIDLength || !utf8.Valid(row.Unit) {
				t.Errorf("unusable row %+v", row)
			}
			return checkRow(t)(row)
		}, func(BadRow) error { return nil })
	}
	u := &unpacker{ctx: t.Context(), options: options, sampleSize: 12, inMemory: true, textSize: len(data), limit: 1 << 20, visit: visit}
	_ = u.openFile("file", nil, bytes.NewReader(data), int64(len(data)))
}

// No variation on a known export, a data frame, a NetworkX list or an archive can crash the reader or give an unusable row.
func FuzzExports(f *testing.F) {
	paths, _ := filepath.Glob("testdata/exports/*.*")
	for _, path := range paths {
		if data, err := os.ReadFile(path); err == nil && !strings.HasSuffix(path, "parquet") && !strings.HasSuffix(path, "arrow") {
			f.Add(data[:min(len(data), 900)])
		}
	}
	f.Add([]byte(`{"src":{"0":"a","1":"b"},"dst":{"0":["c","d"],"1":7.0}}`))
	f.Add([]byte(`{"0":{"src":"a","dst":"b"}}`))
	f.Add([]byte("a b {'weight': np.float64(2.5), 'time': datetime.datetime(2024, 1, 31, 12, 0)}\n"))
	f.Add([]byte("year,month,day,from,to,debit,credit\n2024,1,31,a,b,,2\nTotal,,,,,,2\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		readAsFile(t, data)
		dateInPath(string(data), ".", nil)
	})
}

// Whatever list of ids encoding/json writes, splitList reads back, but for padding.
func FuzzLists(f *testing.F) {
	f.Add(`a|b, "c"|O'Neil \|[é]`)
	f.Fuzz(func(t *testing.T, text string) {
		splitList([]byte(text))
		if !utf8.ValidString(text) {
			return
		}
		ids := strings.Split(text, "|")
		list, _ := json.Marshal(ids)
		if got := splitList(list); !slices.EqualFunc(got, ids, func(a []byte, b string) bool { return bytes.Equal(a, trim([]byte(b))) }) {
			t.Errorf("wrote %s and read %q", list, got)
		}
	})
}

package arrowio_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/graphsaw/graphsaw/internal/base/arrowio"
)

func fixture(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// madeRow is row i of the table in testdata/make.py.
func madeRow(i int) string {
	long := fmt.Sprint(int64(i%5-2)<<40 + int64(i))
	if i%7 == 3 {
		long = ""
	}
	list := []string{`[]`, `["a0"]`, `["a0","a1"]`}[i%3]
	return fmt.Sprintf("%s|%d|account%d|%s|%d.5|%s", long, i%11-5, i%13, strings.Repeat("x", i%4), i%9, list)
}

func TestEncodingsOfOtherWriters(t *testing.T) {
	for name, want := range map[string]int{"long-v1": 9000, "long-v2": 9000, "short-v1": 20, "short-v2": 20} {
		data := fixture(t, name+".parquet")
		row := 0
		err := arrowio.EachRow(t.Context(), bytes.NewReader(data), int64(len(data)), func(_ []string, cells [][]byte) error {
			if got := string(bytes.Join(cells, []byte("|"))); got != madeRow(row) {
				return fmt.Errorf("got %s, want %s", got, madeRow(row))
			}
			row++
			return nil
		})
		if err != nil || row != want {
			t.Errorf("%s, after %d rows: %v", name, row, err)
		}
	}
}

// withSchemaInFooterOnly drops the first message of an Arrow file, which Arrow for JavaScript does not write.
func withSchemaInFooterOnly(file []byte) []byte {
	const magicBytes, prefixBytes = 8, 8
	schemaBytes := binary.LittleEndian.Uint32(file[magicBytes+4:])
	return slices.Concat(file[:magicBytes], file[magicBytes+prefixBytes+schemaBytes:])
}

func TestASchemaMayBeInTheFooterOnly(t *testing.T) {
	tables, err := arrowio.Decode(withSchemaInFooterOnly(encoded(t, arrowio.Arrow)))
	if err != nil || len(tables) != 1 || !reflect.DeepEqual(tables[0].Columns, sample.Columns) {
		t.Errorf("%v, %v", tables, err)
	}
}

package read_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/graphsaw/graphsaw/ingest/read"
)

func TestTablesOfAccounts(t *testing.T) {
	const usual = "a Ann [exempt service] map[risk:2]; b Bob [] map[]"
	for content, want := range map[string]string{
		"account,name,tags,risk\na,Ann,Service;exempt,2\nb,Bob,,\n":                                       usual,
		"Accounts\nof March\n\nrisk;Address;Name;Tags\n2;a;Ann;service exempt\n;;;\n;b;Bob;\n":            usual,
		"account,label,is_service,exempt,risk\na,Ann,TRUE,x,2\nb,Bob,FALSE,,\n":                           usual,
		"account,name,label,risk\na,Ann,service,2\na,Annie,exempt,3\nb,Bob,,\n":                           usual,
		`{"id":"a","name":"Ann","tags":["service","exempt"],"risk":2}` + "\n" + `{"id":"b","name":"Bob"}`: usual,
		gzipped("account\tname\ttags\trisk\na\tAnn\tservice|exempt\t2\nb\tBob\n"):                         usual,
		"id,address,label\n1,'007,3\n":                    "007  [] map[id:1 label:3]",
		"account,name\n0xAB,\"two\nlines\"\n0xab,other\n": "0xab two lines [] map[]",
		"account,name\na,Smith, John\nb,x\nc,y\n":         "line 2: it has 3 fields where 2 are expected",
		`{"who":"a","name":"Ann"}`:                        "no column is named account",
		"account,note\na," + strings.Repeat("x", 20_000):  "line 2: the account has more than the limit of 16 KiB",
	} {
		path := filepath.Join(t.TempDir(), "accounts")
		check(t, os.WriteFile(path, []byte(content), 0o600))
		list, err := read.Accounts(t.Context(), path)
		var entries []string
		for record := range list.Table.All {
			e := record.Entry()
			entries = append(entries, fmt.Sprint(e.ID, " ", e.Name, " ", e.Tags, " ", e.Columns))
		}
		if got := strings.Join(entries, "; "); err == nil && got != want || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%.80q:\n got %s, %v\nwant %s", content, got, err, want)
		}
	}
}

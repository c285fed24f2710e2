package directory

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/graphsaw/graphsaw/internal/base/account"
)

func TestAListWinsOverTheNamesInRows(t *testing.T) {
	var table Table
	for i, step := range []struct {
		put     Entry
		changed bool
		want    string
	}{
		{Entry{ID: "0xAB", Name: "seen", FromRows: true}, true, "seen "},
		{Entry{ID: "0xab", Name: "seen later", FromRows: true}, false, "seen "},
		{Entry{ID: "0xab", Tags: []string{Exempt}}, true, "seen exempt"},
		{Entry{ID: "0xab", Name: "listed"}, true, "listed "},
		{Entry{ID: "0xab", Name: "listed"}, false, "listed "},
		{Entry{ID: "0xab", Name: "seen", FromRows: true}, false, "listed "},
		{Entry{ID: "0xab", Tags: []string{Service}}, true, " service"},
		{Entry{ID: "0xab", Name: "seen", FromRows: true}, true, "seen service"},
	} {
		changed := table.Put(step.put)
		name, tags := table.Describe(account.NumberOf("0xaB"), "0xaB")
		if got := name + " " + tags; got != step.want || changed != step.changed || table.HasExempt() != (tags == Exempt) {
			t.Errorf("step %d gives %q, changed %v, exempt %v", i, got, changed, table.HasExempt())
		}
	}
}

func TestASubnetStandsForItsAddresses(t *testing.T) {
	var table Table
	table.Put(Entry{ID: "10.0.0.0/8", Name: "office", Tags: []string{"ours"}})
	table.Put(Entry{ID: "10.9.0.7/24", Name: "scanners", Tags: []string{Exempt}})
	table.Put(Entry{ID: "10.9.0.1", Name: "first"})
	table.Put(Entry{ID: "2001:db8::/32", Tags: []string{Service}})
	for id, want := range map[string]string{
		"10.9.0.1": "first exempt,ours", "10.9.0.255": "scanners exempt,ours", "10.9.1.0": "office ours",
		"::ffff:10.1.1.1": "office ours", "2001:db8:1::5": " service", "11.0.0.1": " ", "host": " ",
	} {
		name, tags := table.Describe(account.NumberOf(id), id)
		if got := name + " " + tags; got != want || table.IsExempt(account.NumberOf(id), id) != strings.Contains(want, Exempt) {
			t.Errorf("%s: got %q, want %q", id, got, want)
		}
	}
}

func TestATableEqualsAMapAfterPackingInParts(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var table Table
	want := map[string]Entry{}
	for i := range 30_000 {
		e := Entry{ID: fmt.Sprint("a", random.IntN(9000)), Name: fmt.Sprint("the holder of number ", i)}
		if i%3 == 0 {
			e.Tags, e.Columns = []string{"a b", "c"}, map[string]string{fmt.Sprint("column", i%7): fmt.Sprint(i)}
		}
		table.Put(e)
		want[e.ID] = e
	}
	got, parts := map[string]Entry{}, 0
	for part := range table.Parts {
		var unpacked Table
		if err := unpacked.Unpack(part.Pack()); err != nil {
			t.Fatal(err)
		}
		for record := range unpacked.All {
			got[string(record.ID())] = record.Entry()
		}
		parts++
	}
	if !reflect.DeepEqual(got, want) || parts < 2 || table.records.Len() > 3*len(want) {
		t.Errorf("got %d of %d entries in %d parts, from %d records", len(got), len(want), parts, table.records.Len())
	}
}

func TestAxes(t *testing.T) {
	var table Table
	table.Put(Entry{ID: "a", Tags: []string{"vip"}, Columns: map[string]string{"Risk": "2,5", "country": "KE"}})
	table.Put(Entry{ID: "b", Columns: map[string]string{"Risk": "-1e2", "country": "NO"}})
	got := table.Attributes([]string{"risk", "country=ke", "tag=vip", "age"}, []string{"a", "b", "unlisted"})
	if want := "map[country=ke:[1 0 0] risk:[2.5 -100 0] tag=vip:[1 0 0]]"; fmt.Sprint(got) != want {
		t.Errorf("got %v, want %s", got, want)
	}
	risk, _ := table.Axis("risk")
	for _, text := range []string{"high", "1,234", "Inf"} {
		table.Put(Entry{ID: "a", Columns: map[string]string{"Risk": text}})
		if value, isNumber := risk.Of(table.Find("a")); isNumber || value != 0 {
			t.Errorf("%s is read as %v", text, value)
		}
	}
}

func FuzzUnpack(f *testing.F) {
	var table Table
	table.Put(Entry{ID: "10.0.0.0/8", Name: "n", Tags: []string{Exempt}, Columns: map[string]string{"c": "v"}})
	for packed := table.Pack(); len(packed) > 0; packed = packed[:len(packed)-1] {
		f.Add(packed)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var table, again Table
		if table.Unpack(data) != nil {
			return
		}
		if err := again.Unpack(table.Pack()); err != nil || again.Len() != table.Len() {
			t.Fatal(err)
		}
		for record := range table.All {
			record.Entry()
		}
	})
}

func TestTagsAreReadAsPeopleTypeThem(t *testing.T) {
	for _, text := range []string{"Service.", "ｓｅｒｖｉｃｅ", " ['service'] "} {
		if tags := ParseTags(text); len(tags) != 1 || tags[0] != Service {
			t.Errorf("%q gives %q", text, tags)
		}
	}
	for tags, want := range map[string]string{"mixer,watchlist": Watch, "watch,watchlist": "", "bank": ""} {
		if _, own := NearOwnTag([]byte(tags)); own != want {
			t.Errorf("%q is near %q, want %q", tags, own, want)
		}
	}
}

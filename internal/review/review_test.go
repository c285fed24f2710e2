package review

import (
	"strings"
	"testing"

	"github.com/graphsaw/graphsaw/schemas"
)

// survivor has ten transfers and three accounts, and has absorbed two cases.
var survivor = schemas.Case{ID: "own", Rows: 10, Accounts: []string{"a", "b", "c"}, Merged: []string{"one", "two"}}

func onCase(id, verdict string, rows int64) schemas.Verdict {
	return schemas.Verdict{Case: id, Verdict: verdict, Rows: rows}
}

func onAccount(id, verdict string) schemas.Verdict {
	return schemas.Verdict{Account: id, Verdict: verdict}
}

func TestStanding(t *testing.T) {
	const open, confirmed, dismissed = schemas.Open, schemas.Confirmed, schemas.Dismissed
	type given = []schemas.Verdict
	for name, c := range map[string]struct {
		verdicts     given
		want, reason string
	}{
		"no verdict":           {nil, open, ""},
		"verdicts on others":   {given{onCase("a", confirmed, 0), onAccount("own", confirmed)}, open, ""},
		"the later one stands": {given{onCase("own", confirmed, 10), onCase("own", dismissed, 10)}, dismissed, ""},
		"its own comes first":  {given{onCase("own", dismissed, 10), onCase("one", confirmed, 3)}, dismissed, ""},
		"it grew a little":     {given{onCase("own", dismissed, 6)}, dismissed, ""},
		"it has doubled":       {given{onCase("own", dismissed, 5)}, open, "5 transfers, and has grown to 10"},
		"its size is unknown":  {given{onCase("own", dismissed, 0)}, dismissed, ""},
		"confirmed when small": {given{onCase("own", confirmed, 1)}, confirmed, ""},

		"absorbed both kinds":       {given{onCase("one", confirmed, 2), onCase("two", dismissed, 8)}, confirmed, "one"},
		"absorbed a large harmless": {given{onCase("two", dismissed, 6)}, dismissed, "two"},
		"absorbed a small harmless": {given{onCase("two", dismissed, 3)}, open, "has grown to 10"},
		"dismissed parts add up":    {given{onCase("own", dismissed, 3), onCase("two", dismissed, 3)}, dismissed, ""},

		"one account confirmed":  {given{onAccount("a", confirmed)}, open, ""},
		"two accounts confirmed": {given{onAccount("a", confirmed), onAccount("b", confirmed)}, confirmed, "2 of its 3"},
		"one withdrawn": {
			given{onAccount("a", confirmed), onAccount("b", confirmed), onAccount("b", open)}, open, "",
		},
		"two accounts dismissed": {given{onAccount("a", dismissed), onAccount("b", dismissed)}, open, ""},
		"all accounts dismissed": {
			given{onAccount("a", dismissed), onAccount("b", dismissed), onAccount("c", dismissed)}, dismissed, "All",
		},

		"reopened afterwards": {given{onCase("one", confirmed, 2), onCase("own", open, 10)}, open, ""},
		"reopened before":     {given{onCase("own", open, 10), onCase("one", confirmed, 2)}, confirmed, "one"},
	} {
		got := NewBook(c.verdicts).Standing(survivor)
		if got.Verdict != c.want || !strings.Contains(got.Reason, c.reason) {
			t.Errorf("%s: got %+v, want %s and %q", name, got, c.want, c.reason)
		}
	}
}

func TestHistoriesKeepTheirOrderAndOnlyWhatBearsOnThem(t *testing.T) {
	book := NewBook([]schemas.Verdict{
		onAccount("b", schemas.Confirmed),
		onCase("other", schemas.Confirmed, 0),
		onCase("two", schemas.Dismissed, 0),
		onCase("own", schemas.Open, 0),
		onAccount("b", schemas.Dismissed),
	})
	var names string
	for _, verdict := range book.Full(survivor).Verdicts {
		names += verdict.Case + verdict.Account + " "
	}
	if names != "b two own b " {
		t.Errorf("the case's history is on %q", names)
	}
	lookup := book.Lookup("pay", "b", []schemas.Case{{ID: "other", Accounts: []string{"bb"}}, survivor})
	if lookup.Verdict != schemas.Dismissed || len(lookup.Verdicts) != 2 || len(lookup.Cases) != 1 {
		t.Errorf("the lookup is %+v", lookup)
	}
}

func TestAHexadecimalAddressIsOneAccountInEitherCase(t *testing.T) {
	book := NewBook([]schemas.Verdict{onAccount("0xAB", schemas.Confirmed)})
	lookup := book.Lookup("pay", "0xab", []schemas.Case{{ID: "own", Accounts: []string{"0xaB"}}})
	if lookup.Verdict != schemas.Confirmed || len(lookup.Cases) != 1 || lookup.Cases[0].Standing.Verdict != lookup.Verdict {
		t.Errorf("the lookup is %+v", lookup)
	}
}

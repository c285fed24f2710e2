package review

import (
	"strings"
	"testing"

	"github.com/graphsaw/graphsaw/schemas"
)

func TestWhereACaseStands(t *testing.T) {
	const confirmed, dismissed, open = schemas.Confirmed, schemas.Dismissed, schemas.Open
	subject := Subject{ID: "own", Merged: []string{"a", "b"}, Accounts: []uint64{1, 2, 3}, Transfers: []uint64{10, 11, 12, 13, 14, 15}}
	on := func(id, verdict string, rows int64, transfers ...uint64) Mark {
		return Mark{Case: id, Verdict: verdict, Rows: rows, Transfers: transfers}
	}
	accounts := func(verdict string, numbers ...uint64) (marks []Mark) {
		for _, number := range numbers {
			marks = append(marks, Mark{Account: number, Verdict: verdict})
		}
		return marks
	}
	for name, c := range map[string]struct {
		marks        []Mark
		want, reason string
	}{
		"no verdict":                     {nil, open, ""},
		"its own over an absorbed one's": {[]Mark{on("a", confirmed, 2), on("own", dismissed, 6)}, dismissed, ""},
		"a confirmation over a dismissal": {[]Mark{on("a", confirmed, 1), on("b", dismissed, 5)}, confirmed, "absorbed case a"},
		"dismissals add up":              {[]Mark{on("a", dismissed, 2), on("b", dismissed, 2)}, dismissed, "absorbed case a"},
		"a dismissal lapses":             {[]Mark{on("own", dismissed, 3)}, open, "dismissed with 3 transfers, and has grown to 6"},
		"a confirmation never lapses":    {[]Mark{on("own", confirmed, 1)}, confirmed, ""},
		"most of the same transfers":     {[]Mark{on("x", confirmed, 3, 9, 10, 11)}, confirmed, "same transfers as case x"},
		"half of the same transfers":     {[]Mark{on("x", confirmed, 4, 8, 9, 10, 11)}, open, ""},
		"most accounts confirmed":        {accounts(confirmed, 1, 2), confirmed, "2 of its 3"},
		"most accounts dismissed":        {accounts(dismissed, 1, 2, 4), open, ""},
		"all accounts dismissed":         {accounts(dismissed, 1, 2, 3), dismissed, "All of its"},
		"reopening sets the past aside":  {append(accounts(confirmed, 1, 2), on("a", confirmed, 2), on("own", open, 6)), open, ""},
		"but not the future":             {[]Mark{on("own", open, 6), on("a", confirmed, 2)}, confirmed, "absorbed case a"},
	} {
		var marks Marks
		for i, mark := range c.marks {
			mark.Number = int64(i + 1)
			marks.Add(mark)
		}
		got := subject.Standing(marks.Bearing(subject))
		if got.Verdict != c.want || !strings.Contains(got.Reason, c.reason) || (got.Reason == "") != (c.reason == "") {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

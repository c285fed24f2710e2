package store

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/schemas"
)

func ok[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newBook(t *testing.T, cases ...schemas.Case) *Casebook {
	book := ok(OpenCasebook(""))
	t.Cleanup(func() { _ = book.Close() })
	addStates(t, book, cases...)
	return book
}

func addStates(t *testing.T, book *Casebook, cases ...schemas.Case) {
	ok(0, book.Change(t.Context(), func(c *Change) {
		for _, state := range cases {
			c.AddState(state)
		}
	}))
}

// chainOf returns a case in which each account pays the next.
func chainOf(id string, accounts ...string) schemas.Case {
	c := schemas.Case{ID: id, Revision: 1, Accounts: accounts, Rows: int64(len(accounts) - 1), Kind: schemas.KindChain}
	for i, sender := range accounts[:len(accounts)-1] {
		c.Transfers = append(c.Transfers, schemas.Transfer{Source: sender, Target: accounts[i+1], Weight: 1, ID: "tx-" + sender})
	}
	return c
}

// give does what the desk and the graph's owner do, and returns the verdict's number.
func give(t *testing.T, book *Casebook, p Proposal) (int64, error) {
	draft, err := book.Draft(t.Context(), p)
	if err != nil {
		return 0, err
	}
	ok(0, book.Change(t.Context(), func(c *Change) {
		draft.Entry.Number = c.Progress.Latest + 1
		c.AddEntry(draft.Entry)
	}))
	return draft.Entry.Number, nil
}

func verdictOn(id, verdict string) Proposal {
	return Proposal{Verdict: schemas.Verdict{Case: id, Verdict: verdict}}
}

func TestPagesOfTheInboxAreTheWholeListInOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var cases []schemas.Case
	for i := range 120 {
		c := chainOf(fmt.Sprint("c", i), fmt.Sprint("from", i), fmt.Sprint("to", i))
		c.Score, c.Alert, c.Kind = float64(random.IntN(9))/7, random.IntN(3) == 0, schemas.CaseKinds()[random.IntN(2)]
		c.Flows = &schemas.CaseFlows{Features: []string{"private"}}
		cases = append(cases, c)
	}
	book := newBook(t, cases...)
	for i := 0; i < len(cases); i += 4 {
		ok(give(t, book, verdictOn(cases[i].ID, schemas.Dismissed)))
	}
	isDismissed := func(c schemas.Case) bool { return slices.IndexFunc(cases, func(o schemas.Case) bool { return o.ID == c.ID })%4 == 0 }
	for q, passes := range map[CaseQuery]func(schemas.Case) bool{
		{Whole: true}:                 func(schemas.Case) bool { return true },
		{Standing: schemas.Dismissed}: isDismissed,
		{Text: " TX-FROM1"}:           func(c schemas.Case) bool { return strings.HasPrefix(c.ID, "c1") },
		{Standing: schemas.Open, Kind: schemas.KindCycle, AlertsOnly: true}: func(c schemas.Case) bool {
			return !isDismissed(c) && c.Kind == schemas.KindCycle && c.Alert
		},
	} {
		var got, want []string
		for _, c := range slices.SortedFunc(slices.Values(cases), review.ByScore) {
			if passes(c) {
				want = append(want, c.ID)
			}
		}
		var page CasePage
		for q.Limit = 7; q.After != "" || got == nil; q.After = page.Next {
			page = ok(book.Cases(t.Context(), q))
			for _, c := range page.Cases {
				if got = append(got, c.ID); c.Flows != nil {
					t.Errorf("%s has the ranker's features", c.ID)
				}
			}
		}
		counted := page.Matching[q.Standing]
		if q.Standing == "" {
			counted = page.Matching[schemas.Open] + page.Matching[schemas.Dismissed]
		}
		if !slices.Equal(got, want) || counted != int64(len(want)) {
			t.Errorf("%+v counts %d, and lists %v, want %v", q, counted, got, want)
		}
	}
}

func TestAVerdictIsRefusedUnlessWhatWasSeenHolds(t *testing.T) {
	small := chainOf("small", "a", "b", "c")
	grown := chainOf("small", "a", "b", "c", "d")
	grown.Revision = 2
	large := chainOf("large", "x", "a", "b", "c")
	large.Merged = []string{"small"}
	for says, change := range map[string]func(*Casebook){
		"":                            func(*Casebook) {},
		"had 2 transfers, and now has 3": func(book *Casebook) { addStates(t, book, grown) },
		"has become part of case large":  func(book *Casebook) { addStates(t, book, large) },
		"someone has confirmed account a": func(book *Casebook) {
			ok(give(t, book, Proposal{Verdict: schemas.Verdict{Account: "a", Verdict: schemas.Confirmed}}))
		},
	} {
		book := newBook(t, small)
		change(book)
		proposal := verdictOn("small", schemas.Dismissed)
		ok(book.Draft(t.Context(), proposal)) // A program that names no condition is never refused.
		proposal.If = &Seen{Rows: 2, Standing: schemas.Open, Latest: new(int64)}
		_, err := give(t, book, proposal)
		refusal, isRefused := errors.AsType[*Refusal](err)
		if isRefused != (says != "") || isRefused && (refusal.Kind != Changed || !strings.Contains(refusal.Message, says)) {
			t.Errorf("got %v, want %q", err, says)
		}
	}
}

func TestAnUndoRestoresAnInheritedStanding(t *testing.T) {
	large := chainOf("large", "x", "a", "b", "c")
	large.Merged = []string{"small"}
	book := newBook(t, chainOf("small", "a", "b", "c"))
	ok(give(t, book, verdictOn("small", schemas.Confirmed)))
	addStates(t, book, large)
	undo := verdictOn("large", schemas.Open)
	undo.Undoes = ok(give(t, book, verdictOn("large", schemas.Dismissed)))
	ok(give(t, book, undo))
	if got := ok(book.Cases(t.Context(), CaseQuery{})).Cases; len(got) != 1 || got[0].Standing.Verdict != schemas.Confirmed {
		t.Errorf("got %+v", got)
	}
	if _, err := give(t, book, undo); err == nil {
		t.Error("it was undone twice")
	}
}

func TestAnAssignmentFollowsACaseIntoALargerOne(t *testing.T) {
	large := chainOf("large", "x", "a", "b")
	large.Merged = []string{"small"}
	book := newBook(t, chainOf("small", "a", "b"), chainOf("other", "p", "q"))
	ok(0, book.Change(t.Context(), func(c *Change) {
		remark := schemas.Remark{Case: "small", Assignee: new("ann"), Number: 1}
		c.AddEntry(review.Entry{Verdict: schemas.Verdict{Number: 1}, Remark: &remark})
	}))
	addStates(t, book, large)
	page := ok(book.Cases(t.Context(), CaseQuery{Assignee: "ann", Text: "x"}))
	if len(page.Cases) != 1 || page.Cases[0].ID != "large" || page.Matching[schemas.Open] != 1 {
		t.Errorf("got %+v", page)
	}
	if verdicts := ok(book.Verdicts(t.Context(), VerdictQuery{})); len(verdicts) > 0 {
		t.Errorf("it counts as %+v", verdicts)
	}
}

func TestPagesOfTransfersHaveTheStoredAndTheOpenOnesOnce(t *testing.T) {
	const windows, width = 6, 4
	random := rand.New(rand.NewPCG(3, 4))
	ledger := ok(OpenLedger(""))
	defer func() { _ = ledger.Close() }()
	var all, open []schemas.Transfer
	for w := range int64(windows) {
		var rows []schemas.Transfer
		for i := range 60 {
			rows = append(rows, schemas.Transfer{
				Source: fmt.Sprint("a", random.IntN(5)), Target: fmt.Sprint("a", random.IntN(5)), Weight: 1, Ignored: true,
				Time: schemas.Time{Value: w*width + random.Int64N(width)}, ID: fmt.Sprintf("0xab%d:%d", i%7, i),
			})
		}
		if all, open = append(all, rows...), rows; w == windows-1 {
			break
		}
		window := Window{Closed: time.Unix(0, 0).Add(time.Duration(w) * partSpan * 2 / 3), Snapshot: &schemas.Snapshot{Ignored: rows}}
		window.Sequence, window.Start.Value, window.End.Value = w+1, w*width, (w+1)*width
		ok(0, ledger.Add(t.Context(), []Window{window, window}))
	}
	slices.SortFunc(all, Compare)
	isOfA1 := func(t schemas.Transfer) bool { return t.Source == "a1" || t.Target == "a1" }
	for _, c := range []struct {
		q      TransferQuery
		passes func(schemas.Transfer) bool
	}{
		{TransferQuery{Accounts: []string{"a1"}}, isOfA1},
		{TransferQuery{Accounts: []string{"a1"}, Backward: true}, isOfA1},
		{TransferQuery{From: new(int64(6)), To: new(int64(22))}, func(t schemas.Transfer) bool { return t.Time.Value >= 6 && t.Time.Value < 22 }},
		{TransferQuery{ID: "0xAB3"}, func(t schemas.Transfer) bool { return strings.HasPrefix(t.ID, "0xab3:") }},
		{TransferQuery{ID: "0xab3:10"}, func(t schemas.Transfer) bool { return t.ID == "0xab3:10" }},
	} {
		passing := func(transfers []schemas.Transfer) []schemas.Transfer {
			return slices.DeleteFunc(slices.Clone(transfers), func(t schemas.Transfer) bool { return !c.passes(t) })
		}
		var got []schemas.Transfer
		var list schemas.TransferList
		for c.q.Limit = 4; c.q.After != "" || got == nil; c.q.After = list.Next {
			var unclosed Unclosed
			ok(0, unclosed.Select(c.q, passing(open)))
			if list = ok(ledger.Transfers(t.Context(), c.q, unclosed)); c.q.Backward {
				got = append(list.Transfers, got...)
			} else {
				got = append(append([]schemas.Transfer{}, got...), list.Transfers...)
			}
		}
		if want := passing(all); !slices.Equal(got, want) || list.Total != int64(cmp.Or(len(want), -1)) {
			t.Errorf("%+v gives %d of %d, want %d", c.q, len(got), list.Total, len(want))
		}
	}

	ok(0, ledger.DropOldest(t.Context(), Crowded))
	rest := ok(ledger.Transfers(t.Context(), TransferQuery{}, Unclosed{}))
	if rest.Total != 3*60 || !strings.Contains(rest.Notice, "before 8 are no longer held") {
		t.Errorf("without its oldest part it has %d, and says %q", rest.Total, rest.Notice)
	}
}

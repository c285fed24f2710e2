package web

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/graphsaw/graphsaw/internal/store"
	"github.com/graphsaw/graphsaw/internal/web/browsertest"
	"github.com/graphsaw/graphsaw/schemas"
)

// twoAnalysts opens a fragment of the graph pay in two browsers, in which ann and bob have signed in.
func twoAnalysts(t *testing.T, source Source, fragment string) (ann, bob *browsertest.Tab, graph string) {
	graph = serve(t, source, team(t)).URL + "/#/graphs/pay"
	signIn := func(name string) *browsertest.Tab {
		tab := browsertest.Open(t)
		tab.Tolerate("401")
		tab.Tolerate("409")
		tab.Go(graph + fragment)
		tab.Click("#name", "")
		tab.Type(name + kb.Tab + password + kb.Enter)
		tab.See("#person", name)
		tab.See("#connection", "Live")
		tab.See("main h1", "")
		return tab
	}
	return signIn("ann"), signIn("bob"), graph
}

// wantRecord compares who has said what on which case or account.
func wantRecord(t *testing.T, source *memorySource, want ...string) {
	t.Helper()
	var got []string
	for _, v := range source.given() {
		if v.Undoes != 0 {
			v.Verdict = "undid"
		}
		got = append(got, strings.TrimSpace(fmt.Sprint(v.By, " ", v.Verdict, " ", v.Case, v.Account, " ", v.Note)))
	}
	if !slices.Equal(got, want) {
		t.Fatalf("the record has %q, want %q", got, want)
	}
}

// press gives a key long after any earlier one, as the page's clock has it.
func press(tab *browsertest.Tab, key string) {
	browsertest.Eval[bool](tab, `new Promise((done) => setTimeout(done, 650, true))`)
	tab.Type(key)
}

// absorb has the case "larger" take in the case "second".
func absorb(source *memorySource) {
	larger := roundTrip("larger", 25, "ann", "bob", "cy", "di")
	larger.Merged = []string{"second"}
	source.change(func(c *store.Change) { c.AddState(larger) })
	source.announce(Change{Case: &larger})
}

func TestTwoAnalystsInOneInbox(t *testing.T) {
	source := newCasebook()
	ann, bob, _ := twoAnalysts(t, source, "/cases")
	ann.Type("j")
	bob.Type("j")

	// The case that ann confirms keeps bob's focus, and his verdict on what he saw is refused.
	ann.Type("c")
	bob.See("tr:focus-within", "judged meanwhile, and is now confirmed")
	bob.Type("d")
	bob.See("#unsaved", "ann has confirmed case first meanwhile")
	wantRecord(t, source, "ann confirmed first")

	// Now that he has been told, he may overrule her, and her undo must not erase that.
	bob.See(".outcome", "Not saved")
	press(bob, "d")
	bob.See(".outcome", "Dismissed: Trip first")
	wantTexts(t, bob, "#unsaved p")
	ann.Type("z")
	ann.See("#unsaved", "bob has dismissed case first since")
	bob.Type("z")
	bob.See(".outcome", "Undone")
	bob.See(".toggle button", "Confirmed 1")
	history := []string{"ann confirmed first", "bob dismissed first", "bob undid first"}
	wantRecord(t, source, history...)

	// Both are on a case that is then absorbed. Neither a verdict nor an undo may reach the larger one.
	bob.See("a:focus", "Trip second")
	ann.See("a:focus", "Trip second")
	ann.Type("c")
	ann.See(".outcome", "Confirmed: Trip second")
	absorb(source)
	bob.See("tr:focus-within", "It has become part of case larger, which has 4 transfers")
	bob.Type("d")
	bob.See("#unsaved", "has become part of case larger")
	press(ann, "z")
	ann.See("#unsaved", "has become part of case larger")
	history = append(history, "ann confirmed second")
	wantRecord(t, source, history...)

	// A double tap judges one case, and the case that arrives above the focus is not the one.
	arrival := roundTrip("arrival", 99, "x", "y")
	source.change(func(c *store.Change) { c.AddState(arrival); c.AddState(roundTrip("last", 1, "v", "w")) })
	source.announce(Change{Case: &arrival})
	ann.See(".cases", "Trip arrival")
	ann.Type("dd")
	ann.See(".outcome", "Dismissed: Trip third")
	ann.See("a:focus", "Trip last")
	ann.See(".outcomes", "A second tap")
	wantRecord(t, source, append(history, "ann dismissed third")...)
}

func TestTwoAnalystsOnOneCaseAndOneAccount(t *testing.T) {
	source := newCasebook()
	ann, bob, graph := twoAnalysts(t, source, "/cases/second")

	// An id that is typed beside a field gives no verdict.
	ann.Type("cd4f")
	ann.See("#verdict", "That looked like typing")

	// A note outlasts a link, and its case is not swapped under it.
	bob.Click("textarea", "")
	bob.Type("<b>rent</b> due")
	bob.Click("#accounts a", "ann")
	bob.See("h1", "Account ann")
	bob.Click(".cases a", "Trip second")
	bob.Until(`document.querySelector("textarea")?.value === "<b>rent</b> due"`)
	ann.Click("button", "Confirm")
	bob.See("#verdict", "judged meanwhile, and is now confirmed")
	absorb(source)
	bob.See("main", "This case has changed. It has become part of case larger")
	bob.Until(`document.querySelectorAll(".move").length === 3 && document.querySelectorAll("#verdict :disabled").length === 3`)
	bob.Type("d")
	bob.See("#verdict", "No verdict was given")
	wantRecord(t, source, "ann confirmed second")

	// He confirms the larger case himself, although it has inherited that.
	bob.Click("button", "Show it as it is now")
	bob.See("#verdict", "It absorbed case second, which was confirmed")
	bob.Click("button", "Confirm")
	bob.See(".history", "<b>rent</b> due")
	bob.Click(".history a", "on 3 transfers")
	bob.See("main", "as it was judged")
	bob.See(".summary", "Trip second")

	// An account's page does not follow the server, so ann's is stale once bob has dismissed what she confirmed.
	ann.Go(graph + "/accounts/eve")
	ann.Click("button", "Confirm")
	ann.See("#verdict .chip", "Confirmed")
	bob.Go(graph + "/accounts/eve")
	bob.Click("button", "Dismiss")
	bob.See("#verdict .chip", "Dismissed")
	ann.Click("button", "Confirm")
	ann.See("#unsaved", "bob has dismissed account eve meanwhile")
	ann.Until(`!document.querySelector("#verdict").textContent.includes("Saving")`)
	ann.Click("button", "Confirm")
	ann.See("#verdict .chip", "Confirmed")
	wantRecord(t, source, "ann confirmed second", "bob confirmed larger <b>rent</b> due",
		"ann confirmed eve", "bob dismissed eve", "ann confirmed eve")

	// She assigns a case to him with a comment, and he finds it by a link to his own cases.
	ann.Go(graph + "/cases/third")
	ann.Click("textarea", "")
	ann.Type("Yours, I think")
	ann.Click("button", "Comment")
	ann.See(".history", "Comment by ann")
	wantTexts(t, ann, "#assignee option", "nobody", "ann", "bob")
	browsertest.Eval[bool](ann, `(assignee.focus(), true)`)
	ann.Type("b")
	ann.See(".history", "Assigned to bob by ann")
	bob.Go(graph + "/cases")
	bob.Click("label", "Mine")
	bob.Click(".toggle button", "All 1")
	link := browsertest.Eval[string](bob, "location.href")
	bob.Go(link)
	bob.See(".cases", "Trip third")
	wantTexts(t, bob, ".cases .tag", "bob")
	if !strings.HasSuffix(link, "/cases?standing=all&mine=true") || len(bob.Texts(".cases a")) != 1 {
		t.Errorf("%s lists %q", link, bob.Texts(".cases a"))
	}

	bob.Click("button", "Sign out")
	bob.See("button", "Sign in")
}

// A slowSource stores a verdict only once it is given a turn, which is the error to fail with, if any.
type slowSource struct {
	*memorySource
	turns chan error
}

func (s slowSource) GiveVerdict(ctx context.Context, p store.Proposal) (schemas.Verdict, error) {
	select {
	case err := <-s.turns:
		if err != nil {
			return schemas.Verdict{}, err
		}
	case <-ctx.Done():
	}
	return s.memorySource.GiveVerdict(ctx, p)
}

func TestKeysWaitForASlowSaveAndAFailureFollowsTheAnalyst(t *testing.T) {
	source := slowSource{newCasebook(), make(chan error, 4)}
	tab := browsertest.Open(t)
	tab.Tolerate("503")
	tab.Go(serve(t, source, Options{}).URL + "/#/graphs/pay/cases")
	tab.See(".cases", "Trip first")
	tab.Type("jd")
	tab.See("a:focus", "Trip second")
	tab.Type("c")
	tab.See("a:focus", "Trip third")
	tab.Type(kb.Enter)
	tab.See(".summary", "Trip third")
	tab.Click("textarea", "")
	tab.Type("a loan" + kb.Escape + "d")
	tab.See("#verdict", "Saving")
	tab.Click("#crumbs a", "pay")
	tab.See(".tabs", "Windows")

	for _, outcome := range []error{nil, nil, errors.New("the disk is full")} {
		source.turns <- outcome
	}
	tab.See("#unsaved", "the disk is full")
	wantRecord(t, source.memorySource, "dismissed first", "confirmed second")
	tab.Click("#unsaved a", "case third")
	tab.Until(`document.querySelector("textarea")?.value === "a loan"`)

	tab.Tolerate("404")
	source.forget("pay")
	tab.See("main", "This case is not stored")
}

func TestALongInboxIsPagedAndFilteredByTheServer(t *testing.T) {
	source := newCasebook()
	var cases []schemas.Case
	for i := range 60 {
		found := roundTrip(fmt.Sprint("n", i), float64(100-i), fmt.Sprint("a", i), fmt.Sprint("b", i))
		found.Kind = []string{schemas.KindChain, schemas.KindCycle}[i/59]
		cases = append(cases, found)
	}
	source.setCases(cases...)
	graph := serve(t, source, Options{}).URL + "/#/graphs/pay"
	tab := browsertest.Open(t)
	tab.Go(graph + "/cases/n49")
	tab.Click("#next-case", "")
	tab.See(".summary", "Trip n50 ")
	tab.Click("#all-cases", "")
	tab.See(".card-foot", "50 of 60 cases")
	tab.Click("button", "Show more")
	tab.See(".cases", "Trip n59 ")
	tab.Go(graph + "/cases?kind=cycle&order=nonsense")
	tab.See(".toggle button", "All 1")
	wantTexts(t, tab, ".cases a", "Trip n59 from a59")
}

func TestACaseExportsAsOnePrintableFile(t *testing.T) {
	const address = "0x52908400098527886e0f7030069857d2e4169ee7"
	found := roundTrip("loop", 9, address, browsertest.Hostile, "cy")
	found.Names = map[string]string{address: "Mixer"}
	found.Reasons, found.ReasonTransfers = []string{"It came back."}, [][]int{{0, 2}}
	for i := range found.Transfers {
		found.Transfers[i].ID = fmt.Sprintf("0x%064d", i)
	}
	source := newCasebook()
	source.setCases(found)
	server := serve(t, source, Options{})
	answer(server.Config.Handler, verdictRequest("pay", `{"case": "loop", "verdict": "confirmed", "by": "ann", "note": "reported"}`))
	tab := browsertest.Open(t)
	tab.Go(CaseLink(server.URL, "pay", "loop"))
	name, file := tab.Download("Export")
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(file), 0o600); err != nil || name != "pay-case-loop.html" {
		t.Fatal(name, err)
	}
	tab.Go((&url.URL{Scheme: "file", Path: path}).String())
	for selector, text := range map[string]string{
		".summary": "Trip loop", ".reasons": "It came back.Transfers 1, 3", ".flow svg": "9,220",
		".parties": "Mixer (" + address + ")", "tbody": found.Transfers[2].ID, "td": browsertest.Hostile, ".history": "Confirmed by ann",
	} {
		tab.See(selector, text)
	}
	wantTexts(t, tab, "script, img, button, a[href]")
	tab.Resize(360, 700)
	if left := browsertest.Eval[float64](tab, `document.querySelector("h1").getBoundingClientRect().left`); left < 0 {
		t.Errorf("on a phone, %v px at the left cannot be scrolled to", -left)
	}
}

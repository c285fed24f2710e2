package web

import (
	"strconv"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/graphsaw/graphsaw/internal/web/browsertest"
	"github.com/graphsaw/graphsaw/schemas"
)

func TestTheInboxIsWorkedThroughByKeyboard(t *testing.T) {
	source := newCasebook()
	tab := browsertest.Open(t)
	tab.Go(serve(t, source, Options{}).URL + "/#/graphs/pay/cases")
	tab.See(".tabs", "1 open alert")
	tab.Type("jd")
	tab.See(".outcome", "Dismissed: Trip first")
	tab.See("a:focus", "Trip second")
	tab.Type("c")
	tab.See("a:focus", "Trip third")
	tab.See(".outcome", "Confirmed: Trip second")
	wantTexts(t, tab, ".toggle button", "Open 1", "Confirmed 1", "Dismissed 1", "All 3")
	tab.Type("z")
	tab.See(".toggle button", "Open 2")

	// A case that arrives above the focus must not take the next verdict.
	source.setCases(append([]schemas.Case{roundTrip("new", 99, "x", "y")}, threeCases()...)...)
	tab.See(".cases", "Trip new")
	tab.See("a:focus", "Trip third")

	tab.Type("/" + kb.Backspace + "BOB") // Unlike a keyboard, chromedp types the character of a key that was handled.
	tab.See(".toggle button", "All 1")
	tab.Type(kb.Enter + kb.Enter)
	tab.See(".summary", "Trip second")
	wantTexts(t, tab, ".history b", "Verdict undone", "Confirmed")
	tab.Type("u")
	tab.See("a:focus", "Trip second")
}

func TestALiveAlertLeadsToItsTransfersAndToAnAccount(t *testing.T) {
	tab := browsertest.Open(t)
	address := serve(t, newCasebook(), Options{ReadOnly: true}).URL
	tab.Go(WindowLink(address, quiet("pay", 41).Window))
	tab.See("#transfers", expiredNotice)
	tab.Click("#previous-window", "")
	tab.See("#transfers .caption", "6 transfers.")
	tab.Click("button", "Whole window")
	tab.See("#transfers .caption", "The first 1,000 of 1,206 transfers.")
	if name, file := tab.Download("Download all 1,206"); name != "pay-40-transfers.csv" || strings.Count(file, ",-1.5,") != 1206 {
		t.Errorf("downloaded %s: %.300s", name, file)
	}

	tab.Click("#transfers a", browsertest.Hostile)
	tab.See("h1", browsertest.Hostile)
	wantTexts(t, tab, ".facts b", "2", "3", "2", "2")
	tab.See("#verdict", "This server is read-only")
	wantTexts(t, tab, "img, #verdict button")
	for _, id := range []string{"..", "a/b?c#d%"} {
		tab.Click(".lookup input", "")
		tab.Type(id + kb.Enter)
		tab.See("h1", id)
		tab.See(".cases", "Trip third")
	}
}

func TestAnAccountsWholeHistoryIsReadAndDownloaded(t *testing.T) {
	tab := browsertest.Open(t)
	tab.Go(serve(t, newCasebook(), Options{}).URL + "/#/graphs/pay/accounts/shop")
	tab.Click("button", "Earlier")
	tab.See("#transfers .caption", "1,001 to 1,200 of 1,200 transfers")
	wantTexts(t, tab, "#transfers .row button", "Later")
	if _, file := tab.Download("Download all 1,200"); strings.Count(file, ",customer,shop,") != 1200 {
		t.Errorf("downloaded %.300s", file)
	}
}

// caseReport returns the address of a report with the story, the rows of window 40 and the three cases.
func caseReport(t *testing.T) string {
	t.Helper()
	var report Report
	scores := story("pay")
	scores[39].Rows = 10
	for _, score := range scores {
		report.Add(score)
	}
	report.AddTransfers(scores[39], ringRows(scores[39], 4))
	report.AddCases(threeCases())
	report.AddVerdicts("pay", []schemas.Verdict{
		{Account: "ann", Verdict: schemas.Confirmed}, {Account: "bob", Verdict: schemas.Confirmed},
	})
	return writeReport(t, &report)
}

func TestAReportHasCasesTransfersAndAccountsAndIsReadOnly(t *testing.T) {
	tab := browsertest.Open(t)
	tab.Go(caseReport(t))
	tab.Click(".cases a", "Trip first")
	tab.See(".flow svg", "8,950")
	wantTexts(t, tab, ".flow .sum", "9,400", "9,310", "9,220", "9,130", "9,040", "8,950")
	wantTexts(t, tab, ".transfers tbody tr:nth-child(2) td", "3 Mar 2025, 11:00", "=SUM(1,2)", "-12", "9,310")
	wantTexts(t, tab, "#accounts tbody tr:first-child > *", browsertest.Hostile, "8,950", "9,400")
	wantTexts(t, tab, ".picture h3", "Triangles", "Windows since last seen × Partners")
	wantTexts(t, tab, "img, #verdict button")
	const line = "\n2025-03-03T11:00:00Z,\"'=SUM(1,2)\",-12,9310,,false,,,\n"
	if _, file := tab.Download("Transfers CSV"); !strings.Contains(file, line) {
		t.Errorf("the download is\n%s", file)
	}

	// The account has two transfers in each of two cases, and two in window 40.
	tab.Click(".flow a", "</script>")
	tab.See("#transfers .caption", "6 transfers.")
	tab.Click(".cases a", "Trip second")
	tab.See("#verdict", "2 of its 3 accounts are confirmed")
	tab.Click(".flow a", "</script>")
	tab.Click(".incidents a", "Ring 40")
	tab.See("button", "Download all 10")
	tab.Click("#next-window", "")
	tab.See("#transfers", "no room for this alert's transfers")
}

func TestTheInvestigationFitsANarrowScreen(t *testing.T) {
	source := newCasebook()
	source.status = schemas.Status{
		SilentSince: new(atHour(48)),
		Intake:      schemas.Intake{Rejected: 1500, Late: 1400, NeededLateness: "36h", Held: 1, HeldFrom: new(atHour(9000))},
	}
	address := serve(t, source, Options{}).URL
	tab := browsertest.Open(t)
	tab.Resize(360, 700)
	for _, c := range []struct{ fragment, says string }{
		{"", "Silentsince 5 Mar 20251,500 rows rejected1 row held"},
		{"/pay", "1,400 came after the window had closed; --lateness 36h would have kept them"},
		{"/pay/cases", "The earliest is dated 13 Mar 2026"},
		{"/pay/cases/first", "8,950"},
		{"/pay/40", "6 transfers."},
		{"/pay/accounts/shop", "The latest 1,000 of 1,200 transfers"},
		{"/pay/accounts/nobody", "Nothing was found"},
		{"/chat/cases", "There is no such graph"},
	} {
		tab.Go(address + "/#/graphs" + c.fragment)
		tab.See("main", c.says)
		if width := browsertest.Eval[int](tab, "document.documentElement.scrollWidth"); width > 360 {
			t.Errorf("%q is %d pixels wide", c.fragment, width)
		}
	}
}

func TestTheFlowFollowsEachTrailAndDrawsALargeCaseByRole(t *testing.T) {
	// A source pays 15 mules, and each passes the money through an account of its own to one collector.
	// The times are whole days, so the order of a day's rows says nothing.
	layered := roundTrip("layered", 1, "source")
	layered.Transfers = nil
	for i := range 15 {
		for _, pair := range []string{"shell# collector", "source mule#", "mule# shell#"} {
			source, target, _ := strings.Cut(strings.ReplaceAll(pair, "#", strconv.Itoa(i)), " ")
			transfer := schemas.Transfer{Source: source, Target: target, Time: atHour(24 * i), Weight: 500}
			layered.Transfers = append(layered.Transfers, transfer)
		}
	}
	var report Report
	report.AddCases([]schemas.Case{layered})
	tab := browsertest.Open(t)
	tab.Go(writeReport(t, &report, quiet("pay", 1)) + "#/graphs/pay/cases/layered")
	tab.Until(`document.querySelectorAll(".move").length === 45`)
	wantTexts(t, tab, ".flow li", "source", "15 at hop 1", "15 at hop 2", "collector")
	tab.Click("button", "Every account")
	wantTexts(t, tab, ".flow li:is(:nth-child(-n+4), :last-child)", "source", "mule0", "shell0", "mule1", "collector")
}

package web

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/graphsaw/graphsaw/internal/web/browsertest"
	"github.com/graphsaw/graphsaw/schemas"
)

func TestToastsCountEachNewAlertOnce(t *testing.T) {
	scores := story("pay")
	source := newSource(scores[:30]...)
	source.status.OpenCaseAlerts = 19
	address := serve(t, source, Options{}).URL
	tab := browsertest.Open(t)
	tab.Go(address)
	tab.See(".graphs", "19 open case alerts")
	wantTexts(t, tab, ".graphs .chip", "Open cases")
	<-source.following

	source.isBackfill.Store(true)
	source.publish(scores[30:45]...)
	tab.See(".graphs", "Ring 41")
	wantTexts(t, tab, ".toast")

	source.isBackfill.Store(false)
	revised, cleared := alerting("pay", 46), quiet("pay", 46)
	revised.Revision, cleared.Revision = 1, 2
	source.publish(alerting("pay", 46), revised, alerting("pay", 47))
	tab.See(".toast", "Ring 47")
	wantTexts(t, tab, ".toast small", "and 1 earlier alert")
	source.publish(cleared)
	tab.Until(`document.querySelector(".toast small").textContent === ""`)

	source.mutex.Lock() // The server hangs.
	tab.See("#banner", "does not answer in time")
	source.mutex.Unlock()
	tab.See("#connection", "Live")
}

func TestAWindowsLinkKeepsItsDateAfterARebuild(t *testing.T) {
	// The history began ten windows later.
	scores := story("pay")[10:]
	linked := scores[29].Window
	for i := range scores {
		scores[i].Sequence -= 10
	}
	source := newSource(scores...)
	source.status.Rebuild = 7
	address := serve(t, source, Options{Demo: &Demo{Planted: []string{"a ring"}}}).URL
	tab := browsertest.Open(t)
	tab.Go(WindowLink(address, linked))
	tab.See(".summary", "Ring 40")
	tab.See(".notice", "The link is to window 40, but the graph has been rebuilt")
	tab.Go(address + "/#/graphs/pay/40")
	tab.See(".notice", "it may have meant another date")
	tab.Go(WindowLink(address, quiet("pay", 3).Window))
	tab.See("main", "This window is not stored")
	tab.Click("#demo summary", "made up")
	tab.See("#demo li", "a ring")
}

// lookAlike returns one of some addresses that differ only in their middle.
func lookAlike(n int) string { return fmt.Sprintf("0x000000000000000000%02d00000000000000c0ffee", n) }

func TestAReportIsTrueAndLegibleWithAddresses(t *testing.T) {
	const persian, token = "علی\u200cرضا", "0xdac17f958d2ee523a2206206994597c13d831ec7"
	alert := alerting("pay", 40)
	alert.Summary = "A burst: Acme Inc. A1 sent 9 rows to " + persian + ". A ring of 6 accounts"
	found := schemas.Case{Graph: "pay", ID: "c1", Start: alert.Start, End: alert.End, Accounts: []string{lookAlike(0)}}
	for i, amount := range []float64{2.996, 0.99999, 1250} {
		found.Accounts = append(found.Accounts, lookAlike(i+1))
		found.Transfers = append(found.Transfers,
			schemas.Transfer{Source: lookAlike(i), Target: lookAlike(i + 1), Time: alert.Start, Weight: amount, Unit: token})
	}
	report := &Report{}
	report.Add(alert)
	report.addDetail(&report.transfers, 1<<20, alert, transfersPart, func() any {
		return schemas.TransferList{Total: 1, Transfers: []schemas.Transfer{{Source: "bystander", Target: "shop", Time: alert.Start}}}
	})
	report.AddCases([]schemas.Case{found})
	report.AddVerdicts("pay", []schemas.Verdict{{Account: "known", Verdict: schemas.Confirmed, Time: &alert.Start}})
	report.SetTitle("other", "Платежи")
	link := writeReport(t, report, quiet("other", 1))

	tab := browsertest.Open(t)
	tab.Go(link)
	tab.See(".graphs th a", "Платежи")
	tab.Go(link + "#/graphs/pay")
	tab.See(".incidents a", "Acme Inc. A1 sent 9 rows to "+persian)
	wantTexts(t, tab, ".incidents .support", "A ring of 6 accounts")
	tab.Go(link + "#/graphs/pay/accounts/bystander")
	tab.See("#transfers", "shop")
	tab.Go(link + "#/graphs/pay/accounts/known")
	tab.See("main .chip", "Confirmed")

	for _, width := range []int64{1280, 360} {
		tab.Resize(width, 800)
		tab.Go(link + "#/graphs/pay/cases/c1")
		tab.See(".flow li", "…")
		for _, amount := range []string{"2.996 ", "0.99999 ", "1,250.00 "} {
			tab.See(".transfers .number", amount)
		}
		const flaws = `[
			new Set([...document.querySelectorAll(".flow li")].map((e) => e.textContent)).size < 4 && "labels repeat",
			[...document.querySelectorAll(".flow li")].some((e) => e.scrollWidth > e.clientWidth) && "a label is cut",
			[...document.querySelectorAll(".transfers .account")].some((e) => e.getClientRects().length > 2) && "ids wrap",
			document.documentElement.scrollWidth > innerWidth && "the page is too wide",
		].filter(Boolean).join()`
		if got := browsertest.Eval[string](tab, flaws); got != "" {
			t.Errorf("at %d pixels: %s", width, got)
		}
	}

	tab.Click("#theme", "")
	const cardColour = `getComputedStyle(document.querySelector(".card")).backgroundColor`
	tab.Until(cardColour + ` !== "rgb(255, 255, 255)"`)
	tab.ShowAsPrinted()
	tab.Until(cardColour + ` === "rgb(255, 255, 255)"`)

	tab.Go(writeReport(t, &Report{CasesOff: true}, alert) + "#/graphs/pay/cases")
	tab.See("main", "Cases are off")
	wantTexts(t, tab, "#cut-short")

	path := strings.TrimPrefix(link, "file://")
	whole, err := os.ReadFile(path)
	mustWork(err)
	mustWork(os.WriteFile(path, whole[:len(whole)/2], 0o600))
	tab.Go(link)
	tab.See("main", "this report was cut short")
}

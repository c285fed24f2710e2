package web

import (
	"errors"
	"fmt"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/graphsaw/graphsaw/internal/web/browsertest"
	"github.com/graphsaw/graphsaw/schemas"
)

func TestTheLivePageGoesFromEmptyToAnAlertWithoutAReload(t *testing.T) {
	source := newSource()
	server := serve(t, source, Options{})
	tab := browsertest.Open(t)
	tab.Go(server.URL)
	tab.See("main", "Waiting for the first rows")
	tab.See("#connection", "Live")
	browsertest.Eval[bool](tab, "window.sameVisit = true")

	scores := story("pay")
	source.publish(scores[:4]...)
	tab.See(".graphs", "6 windows to go")
	tab.See(".graphs", "3 windows") // The lag comes by the poll.
	tab.Click(".graphs a", "pay")
	tab.See(".warm-up", "6 more windows")

	source.publish(scores[4:40]...)
	tab.See(".incidents", "Ring 40")
	tab.Click(".toast a", "Ring 40")
	tab.See("#accounts", browsertest.Hostile)
	wantTexts(t, tab, "img, .toast")

	source.publish(scores[40])
	tab.Click("#next-alert[href]", "")
	tab.See("a", "Alert 2 of 2 in this incident")
	if !browsertest.Eval[bool](tab, "window.sameVisit === true") {
		t.Error("the page was loaded again")
	}
}

func TestTheLivePageCatchesUpAfterAnOutage(t *testing.T) {
	scores := story("pay")
	source := newSource(scores[:30]...)
	server := serve(t, source, Options{})
	tab := browsertest.Open(t)
	tab.Tolerate("503")
	tab.Go(server.URL + "/#/graphs/pay")
	tab.See("main", "No alerts")
	tab.See("#connection", "Live")

	source.fail(errors.New("the bus closed"))
	tab.See("#banner", "the bus closed")
	tab.See("#connection", "Disconnected")
	source.publish(scores[30:45]...)
	source.fail(nil)
	tab.See(".incidents", "Ring 40")
	tab.See(".toast", "Ring 41")
	tab.See("#connection", "Live")
	wantTexts(t, tab, "#banner", "")

	source.fail(errors.New("the bus closed again"))
	tab.Click(".incidents a", "Ring 40")
	tab.See("main", "This page could not be loaded")
	source.fail(nil)
	tab.See(".summary", "Ring 40")
}

func TestAGraphThatIsDeletedAndBegunAgainStartsAfresh(t *testing.T) {
	scores := story("pay")
	source := newSource(scores...)
	server := serve(t, source, Options{})
	tab := browsertest.Open(t)
	tab.Go(server.URL + "/#/graphs/pay")
	tab.See(".incidents", "Ring 40")
	source.forget("pay")
	source.publish(scores[:2]...)
	tab.See(".warm-up", "8 more windows")
	wantTexts(t, tab, ".incidents")
}

func TestAThousandGraphsArePagedWithTheAlertingFirst(t *testing.T) {
	source := newSource(alerting("g777", 1))
	for i := range 1000 {
		if i != 777 {
			source.publish(quiet(fmt.Sprint("g", i), 1))
		}
	}
	server := serve(t, source, Options{})
	tab := browsertest.Open(t)
	tab.Go(server.URL)
	tab.See("main", "1 to 25 of 1,000 graphs")
	wantTexts(t, tab, ".graphs tbody tr:nth-child(-n+3) th a:first-child", "g777", "g0", "g1")
	tab.Click("button", "Next")
	tab.See(".graphs tbody tr:first-child", "g24")
	tab.Click("input", "")
	tab.Type("G999")
	tab.Until(`document.querySelectorAll(".graphs tbody tr").length === 1`)
	wantTexts(t, tab, ".graphs th a:first-child", "g999")
}

func TestSigningInKeepsTheLink(t *testing.T) {
	server := serve(t, newSource(story("pay")...), Options{Token: "s3 cret;"})
	tab := browsertest.Open(t)
	tab.Tolerate("401")
	tab.Go(server.URL + "/#/graphs/pay/40")
	tab.Click("#token", "")
	tab.Type("guess" + kb.Enter)
	tab.See(".refused", "not the token")
	tab.Click("#token", "")
	tab.Type("s3 cret;" + kb.Enter)
	tab.See(".summary", "Ring 40")
	tab.See("#connection", "Live")
}

func TestAWindowThatIsScoredAgainReplacesItsEarlierScore(t *testing.T) {
	scores := story("pay")[:52]
	source := newSource(scores...)
	address := serve(t, source, Options{}).URL
	tab := browsertest.Open(t)
	tab.Go(address + "/#/graphs/pay")
	tab.See(".incidents", "Ring 50")
	<-source.following

	cleared := quiet("pay", 50)
	cleared.Revision = 1
	raised := alerting("pay", 51)
	raised.Revision = 1
	source.publish(cleared, raised)
	tab.See(".toast", "Ring 51")
	tab.Click(".incidents a", "Ring 51")
	tab.See(".finding", "scored again")

	raised = alerting("pay", 51)
	raised.Revision = 2
	raised.Partial = true
	raised.Findings = []schemas.Finding{
		{Text: "a ring of 6 accounts", Size: 6, Accounts: awkwardIDs}, {Text: "a rise in rows"},
	}
	raised.Evidence.Accounts[0].New = true
	source.publish(raised)
	tab.See(".findings", "A rise in rows.")
	tab.See(".findings", "and 2 more")
	tab.See(".finding", "This window is partial")
	wantTexts(t, tab, "#accounts tbody tr:nth-child(-n+2) td:last-child", "new", "over 256 ago")
	tab.Click("#crumbs a", "pay")
	tab.See(".incidents", "Ring 51")
	wantTexts(t, tab, ".incidents a", "Ring 51 around "+browsertest.Hostile, "Ring 40 around "+browsertest.Hostile)
}

func TestAnOpenWindowFollowsARebuildOfTheSameLength(t *testing.T) {
	scores := story("pay")
	source := newSource(scores...)
	tab := browsertest.Open(t)
	tab.Tolerate("404")
	tab.Go(WindowLink(serve(t, source, Options{}).URL, scores[39].Window))
	tab.See("a", "Alert 1 of 2")
	<-source.following
	source.forget("pay")
	scores[39] = quiet("pay", 40)
	source.publish(scores...)
	tab.See(".summary", "Nothing here is unusual")
}

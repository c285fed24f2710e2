package web

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/graphsaw/graphsaw/schemas"
)

// These requests go to the handler directly, and never to a socket, apart from the stream of events.

func get[T any](t *testing.T, handler http.Handler, path string) T {
	t.Helper()
	var value T
	got := answer(handler, local("GET", "/api/graphs/pay/"+path))
	if err := json.Unmarshal(got.Body.Bytes(), &value); err != nil || got.Code != http.StatusOK {
		t.Fatalf("%s gave %d %.200s (%v)", path, got.Code, got.Body, err)
	}
	return value
}

func verdictRequest(graph, body string) *http.Request {
	request := local("POST", "/api/graphs/"+graph+"/verdicts")
	request.Body = io.NopCloser(strings.NewReader(body))
	request.Header.Set("Content-Type", "application/json")
	return request
}

const dismissFirst = `{"case": "first", "verdict": "dismissed", "note": "a payroll"}`

func TestAVerdictMovesACaseBetweenTheLists(t *testing.T) {
	handler := Handler(newCasebook(), Options{})
	if got := answer(handler, verdictRequest("pay", dismissFirst)); got.Code != http.StatusOK {
		t.Fatalf("got %d %s", got.Code, got.Body)
	}
	for query, want := range map[string][]string{
		"":                       {"first", "second", "third"},
		"?standing=dismissed":    {"first"},
		"?standing=confirmed":    nil,
		"?standing=open&limit=1": {"second"},
	} {
		var ids []string
		for _, listed := range get[[]schemas.ReviewedCase](t, handler, "cases"+query) {
			ids = append(ids, listed.ID)
			if listed.Transfers != nil || listed.Views != nil {
				t.Errorf("case %s is not brief", listed.ID)
			}
		}
		if !slices.Equal(ids, want) {
			t.Errorf("%q lists %q, want %q", query, ids, want)
		}
	}
	full := get[schemas.ReviewedCase](t, handler, "cases/old")
	if full.ID != "first" || len(full.Transfers) != 6 || len(full.Verdicts) != 1 || full.Verdicts[0].Note != "a payroll" {
		t.Errorf("the id of an absorbed case gave %+v", full)
	}
	if history := get[[]schemas.Verdict](t, handler, "verdicts"); len(history) != 1 || history[0].Graph != "pay" {
		t.Errorf("the verdicts are %+v", history)
	}
}

func TestAListIsSentAgainOnlyOnceItHasChanged(t *testing.T) {
	handler := Handler(newCasebook(), Options{})
	request := local("GET", "/api/graphs/pay/cases")
	request.Header.Set("If-None-Match", answer(handler, request).Header().Get("ETag"))
	before := answer(handler, request).Code
	answer(handler, verdictRequest("pay", dismissFirst))
	if after := answer(handler, request).Code; before != http.StatusNotModified || after != http.StatusOK {
		t.Errorf("got %d before a verdict, and %d after it", before, after)
	}
}

func TestWhoMayGiveAVerdict(t *testing.T) {
	token := Options{Token: "s3cret"}
	for name, c := range map[string]struct {
		options       Options
		header, value string
		status        int
	}{
		"a program":                  {Options{}, "Accept", "*/*", 200},
		"the page":                   {Options{}, "Sec-Fetch-Site", "same-origin", 200},
		"the page, on plain HTTP":    {Options{}, "Origin", "http://localhost:8080", 200},
		"a program with the token":   {token, "Authorization", "Bearer s3cret", 200},
		"a program without it":       {token, "Accept", "*/*", 401},
		"another site":               {Options{}, "Sec-Fetch-Site", "cross-site", 403},
		"another port of the host":   {Options{}, "Sec-Fetch-Site", "same-site", 403},
		"another site on plain HTTP": {Options{}, "Origin", "http://other.example", 403},
		"a page without an origin":   {Options{}, "Origin", "null", 403},
		"a form":                     {Options{}, "Content-Type", "text/plain", 415},
		"anyone, when read-only":     {Options{ReadOnly: true}, "Sec-Fetch-Site", "same-origin", 403},
	} {
		source := newCasebook()
		request := verdictRequest("pay", dismissFirst)
		request.Header.Set(c.header, c.value)
		got := answer(Handler(source, c.options), request)
		if stored := len(source.given()) > 0; got.Code != c.status || stored != (c.status == 200) {
			t.Errorf("%s got %d %s, want %d; stored is %t", name, got.Code, got.Body, c.status, stored)
		}
	}
}

func TestBadVerdictsAreRefusedAndNotStored(t *testing.T) {
	withNote := func(bytes int) string {
		return `{"case": "first", "verdict": "open", "note": "` + strings.Repeat("x", bytes) + `"}`
	}
	source := newCasebook()
	for _, c := range []struct {
		graph, body string
		status      int
		says        string
	}{
		{"pay", ``, 400, "send {"},
		{"pay", `{"verdict": "open"}`, 400, "either a case or an account"},
		{"pay", `{"case": "first", "verdict": "fine"}`, 400, "give confirmed, dismissed or open"},
		{"pay", `{"case": "first", "verdict": "open", "nte": "x"}`, 400, "nte"},
		{"pay", `{"case": "first", "verdict": "open", "graph": "chat"}`, 400, "another graph"},
		{"pay", `{"case": "a.>", "verdict": "open"}`, 400, "a case's id"},
		{"pay", dismissFirst + dismissFirst, 400, "one verdict"},
		{"pay", withNote(5_000), 400, "shorten it"},
		{"pay", withNote(100_000), 413, "at most"},
		{"pay", `{"case": "fourth", "verdict": "open"}`, 404, "case fourth is not stored"},
		{"chat", `{"account": "ann", "verdict": "open"}`, 404, "no graph named chat"},
	} {
		got := answer(Handler(source, Options{}), verdictRequest(c.graph, c.body))
		if got.Code != c.status || !strings.Contains(got.Body.String(), c.says) {
			t.Errorf("%.80s gave %d %s, want %d and %q", c.body, got.Code, got.Body, c.status, c.says)
		}
	}
	source.fail(errors.New("the disk is full"))
	got := answer(Handler(source, Options{}), verdictRequest("pay", `{"account": "ann", "verdict": "open"}`))
	if got.Code != http.StatusServiceUnavailable || len(source.given()) > 0 {
		t.Errorf("a broken store gave %d, and holds %+v", got.Code, source.given())
	}
}

func TestTransfersAreBoundedInJSONAndWholeInCSV(t *testing.T) {
	handler := Handler(newCasebook(), Options{})
	for path, want := range map[string][2]int{
		"windows/40/transfers":                  {1000, 1206},
		"windows/40/transfers?of=alert":         {6, 6},
		"windows/40/transfers?of=alert&limit=2": {2, 6},
		"windows/41/transfers":                  {0, 0},
		"accounts?id=shop&limit=5":              {5, 1200},
		"accounts?id=" + url.QueryEscape("-12"): {2, 2},
	} {
		list := get[schemas.TransferList](t, handler, path)
		if got := [2]int{len(list.Transfers), int(list.Total)}; got != want || (list.Notice != "") != (want[1] == 0) {
			t.Errorf("%s has %v and %q, want %v", path, got, list.Notice, want)
		}
	}
	rows, err := csv.NewReader(answer(handler, local("GET", "/api/graphs/pay/windows/40/transfers.csv")).Body).ReadAll()
	want := []string{"2025-03-04T15:00:00.1Z", "'=SUM(1,2)", "-12", "-1.5", "", "false", "", "", ""}
	if err != nil || len(rows) != 1207 || !slices.Equal(rows[2], want) {
		t.Errorf("the file has %d lines, and begins %q (%v)", len(rows), rows[:min(len(rows), 3)], err)
	}
}

func TestBadQuestionsAboutCasesAndTransfers(t *testing.T) {
	handler := Handler(newCasebook(), Options{})
	for path, want := range map[string]int{
		"cases?standing=new":            400,
		"cases?limit=0":                 400,
		"cases/*":                       400,
		"cases/fourth":                  404,
		"accounts":                      400,
		"windows/40/transfers?of=mine":  400,
		"windows/40/transfers?limit=-1": 400,
		"windows/99/transfers":          404,
		"windows/41/transfers.csv":      410,
	} {
		if got := answer(handler, local("GET", "/api/graphs/pay/"+path)); got.Code != want {
			t.Errorf("%s gave %d %s, want %d", path, got.Code, got.Body, want)
		}
	}
}

func TestATimelineHasOnlyTheLatestScoreOfEachWindow(t *testing.T) {
	revised := quiet("pay", 2)
	revised.Revision = 1
	source := newSource(quiet("pay", 1), alerting("pay", 2), quiet("pay", 3), revised)
	got := get[[]schemas.Score](t, Handler(source, Options{}), "windows")
	if len(got) != 3 || got[1].Revision != 1 || got[1].Alert || got[2].Sequence != 3 {
		t.Errorf("got %+v", got)
	}
}

func TestEventsCarryBriefCasesAndVerdicts(t *testing.T) {
	source := newCasebook()
	server := serve(t, source, Options{})
	response, err := http.Get(server.URL + "/api/events")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = response.Body.Close() }()
	<-source.watching
	source.setCases(threeCases()...)
	answer(server.Config.Handler, verdictRequest("pay", dismissFirst))
	var said string
	for lines := bufio.NewScanner(response.Body); !strings.Contains(said, "a payroll") && lines.Scan(); {
		said += lines.Text() + "\n"
	}
	if !strings.Contains(said, "event: case\n") || !strings.Contains(said, "event: verdict\n") {
		t.Errorf("an event is missing from\n%s", said)
	}
	if strings.Contains(said, `"transfers"`) {
		t.Errorf("the case is not brief:\n%s", said)
	}
}

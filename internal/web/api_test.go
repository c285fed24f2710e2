package web

import (
	"bufio"
	"encoding/json"
	"errors"
	"net/http"
	"net/http/httptest"
	"reflect"
	"strings"
	"testing"

	"github.com/graphsaw/graphsaw/schemas"
)

// local returns a request as a browser on this machine would make it.
func local(method, target string) *http.Request {
	request := httptest.NewRequest(method, target, nil)
	request.Host, request.RemoteAddr = "localhost:8080", "127.0.0.1:50000"
	return request
}

func answer(handler http.Handler, request *http.Request) *httptest.ResponseRecorder {
	recorder := httptest.NewRecorder()
	handler.ServeHTTP(recorder, request)
	return recorder
}

func serve(t testing.TB, source Source, options Options) *httptest.Server {
	server := httptest.NewServer(Handler(source, options))
	t.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
	})
	return server
}

func TestAPIAnswers(t *testing.T) {
	scores := story("pay")
	handler := Handler(newSource(scores...), Options{})
	for path, want := range map[string]any{
		"/api/graphs": []schemas.Status{{
			Graph: "pay", State: schemas.GraphNormal, Settings: schemas.Settings{Window: "1h"}, Lag: 3, Last: new(scores[59].Brief()), LastAlert: new(scores[49].Brief()),
		}},
		"/api/graphs/pay/windows?last=2": []schemas.Score{scores[58].Brief(), scores[59].Brief()},
		"/api/graphs/other/windows":      []schemas.Score{},
		"/api/graphs/pay/windows/40":     scores[39],
	} {
		encoded, err := json.Marshal(want)
		if err != nil {
			t.Fatal(err)
		}
		got := answer(handler, local("GET", path))
		if got.Code != http.StatusOK || got.Header().Get("Content-Type") != "application/json" || got.Body.String() != string(encoded)+"\n" {
			t.Errorf("%s gave %d %.300s, want %.300s", path, got.Code, got.Body, encoded)
		}
	}
	if got := answer(Handler(newSource(), Options{}), local("GET", "/api/graphs")).Body.String(); got != "[]\n" {
		t.Errorf("no graphs gave %q, want an empty list", got)
	}
}

func TestAPIRefusals(t *testing.T) {
	working, broken := newSource(story("pay")...), newSource(story("pay")...)
	broken.fail(errors.New("no responders"))
	for _, c := range []struct {
		source       Source
		method, path string
		status       int
		says         string
	}{
		{working, "GET", "/api/graphs/pay/windows/61", 404, "window 61 of pay is not stored"},
		{working, "GET", "/api/graphs/pay/windows/0", 400, "from 1"},
		{working, "GET", "/api/graphs/pay/windows/x", 400, "from 1"},
		{working, "GET", "/api/graphs/pay/windows?last=0", 400, "1 to 50000"},
		{working, "GET", "/api/graphs/pay/windows?last=50001", 400, "1 to 50000"},
		{working, "GET", "/api/graphs/*/windows", 400, "must be 1 to 64"},
		{working, "GET", "/api/graphs/a.%3E/windows/1", 400, "must be 1 to 64"},
		{working, "GET", "/api/events?graph=*", 400, "must be 1 to 64"},
		{working, "GET", "/elsewhere", 404, "not found"},
		{working, "POST", "/api/graphs", 405, "Not Allowed"},
		{working, "DELETE", "/api/graphs/pay/windows/1", 405, "Not Allowed"},
		{broken, "GET", "/api/graphs", 503, "no responders"},
		{broken, "GET", "/api/graphs/pay/windows", 503, "no responders"},
		{broken, "GET", "/api/graphs/pay/windows/1", 503, "no responders"},
	} {
		got := answer(Handler(c.source, Options{}), local(c.method, c.path))
		if got.Code != c.status || !strings.Contains(got.Body.String(), c.says) {
			t.Errorf("%s %s gave %d %.200s, want %d and %q", c.method, c.path, got.Code, got.Body, c.status, c.says)
		}
	}
}

func TestEventsAreBriefFilteredAndEndWithTheReason(t *testing.T) {
	source := newSource()
	response, err := http.Get(serve(t, source, Options{}).URL + "/api/events?graph=pay")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = response.Body.Close() }()
	<-source.following
	alert := alerting("pay", 1)
	source.publish(quiet("other", 1), alert)
	source.fail(errors.New("the bus closed"))

	var got []string
	for lines := bufio.NewScanner(response.Body); lines.Scan(); {
		got = append(got, lines.Text())
	}
	brief, err := json.Marshal(alert.Brief())
	want := []string{"retry: 2000", "", "event: score", "data: " + string(brief), "", "event: failure", `data: {"error":"the bus closed"}`, ""}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %q, want %q (%v)", got, want, err)
	}
}

func TestAReaderThatLeavesStopsFollowing(t *testing.T) {
	source := newSource()
	response, err := http.Get(serve(t, source, Options{}).URL + "/api/events")
	if err != nil {
		t.Fatal(err)
	}
	<-source.following
	if err := response.Body.Close(); err != nil {
		t.Fatal(err)
	}
	<-source.left
	if n := len(source.followers); n != 0 {
		t.Errorf("%d followers remain", n)
	}
}

package web

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

// These requests go to the handler directly, and never to a socket.

var secret = http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusTeapot) })

func TestWithoutATokenOnlyLoopbackIsAnswered(t *testing.T) {
	for _, c := range []struct {
		from, host string
		admitted   bool
	}{
		{"127.0.0.1:1", "127.0.0.1:8080", true},
		{"127.0.0.1:1", "LocalHost", true},
		{"[::1]:1", "[::1]:8080", true},
		{"[::1]:1", "[::1]", true},
		{"127.0.0.1:1", "rebound.example:8080", false},
		{"127.0.0.1:1", "localhost.example", false},
		{"127.0.0.1:1", "127.0.0.1.example", false},
		{"127.0.0.1:1", "", false},
		{"192.0.2.1:1", "localhost:8080", false},
	} {
		request := local("GET", "/metrics")
		request.RemoteAddr, request.Host = c.from, c.host
		want := map[bool]int{true: http.StatusTeapot, false: http.StatusForbidden}[c.admitted]
		if got := answer(Guard(Options{}, secret), request).Code; got != want {
			t.Errorf("from %s to %q gave %d, want %d", c.from, c.host, got, want)
		}
	}
}

func TestATokenIsNeededEverywhereOnceSet(t *testing.T) {
	guard := Guard(Options{Token: "s3cret"}, secret)
	for header, want := range map[string]int{
		"Bearer s3cret": http.StatusTeapot, "bearer s3cret": http.StatusTeapot,
		"": 401, "Bearer ": 401, "Bearer s3cre": 401, "Bearer s3cret2": 401, "Basic s3cret": 401,
	} {
		for _, request := range []*http.Request{local("GET", "/"), httptest.NewRequest("GET", "/api/graphs?token=s3cret", nil)} {
			request.Header.Set("Authorization", header)
			if got := answer(guard, request).Code; got != want {
				t.Errorf("%s with %q gave %d, want %d", request.URL, header, got, want)
			}
		}
	}
}

func TestALinkTradesTheTokenForACookie(t *testing.T) {
	guard := Guard(Options{Token: "s3cret"}, secret)
	if wrong := answer(guard, local("GET", "/?token=guess")); wrong.Code != 401 || wrong.Header().Get("Set-Cookie") != "" {
		t.Errorf("a wrong token gave %d and %v", wrong.Code, wrong.Header())
	}
	right := answer(guard, local("GET", "/?token=s3cret"))
	cookie, err := http.ParseSetCookie(right.Header().Get("Set-Cookie"))
	if err != nil || right.Code != http.StatusSeeOther || right.Header().Get("Location") != "./" || !cookie.HttpOnly || strings.Contains(cookie.Value, "s3cret") {
		t.Fatalf("the token gave %d and %v (%v)", right.Code, right.Header(), err)
	}
	request := local("GET", "/api/graphs")
	request.AddCookie(cookie)
	if got := answer(guard, request).Code; got != http.StatusTeapot {
		t.Errorf("the cookie gave %d", got)
	}
	if got := answer(Guard(Options{Token: "changed"}, secret), request).Code; got != 401 {
		t.Errorf("the cookie of an old token gave %d", got)
	}
}

package main

import (
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/graphsaw/graphsaw/internal/web/browsertest"
)

// webProxy serves a page with TLS under /desk/. With a name, it has signed that person in.
func webProxy(t *testing.T, page *atomic.Pointer[url.URL], name string) (address string) {
	mux := http.NewServeMux()
	mux.Handle("/desk/", http.StripPrefix("/desk", &httputil.ReverseProxy{
		Rewrite: func(r *httputil.ProxyRequest) {
			r.SetURL(page.Load())
			r.SetXForwarded()
			r.Out.Host = r.In.Host
			r.Out.Header.Set("X-Forwarded-User", name)
		},
		ErrorHandler: func(w http.ResponseWriter, _ *http.Request, _ error) { w.WriteHeader(http.StatusBadGateway) },
	}))
	mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) { _, _ = w.Write([]byte("The proxy's " + r.URL.Path)) })
	proxy := httptest.NewUnstartedServer(mux)
	proxy.EnableHTTP2 = true
	proxy.StartTLS()
	t.Cleanup(func() {
		proxy.CloseClientConnections()
		proxy.Close()
	})
	return proxy.URL + "/desk/"
}

// webWorkBehindAProxy has ann sign in with a password, and bob through the proxy. Their work, and her session, must
// outlast a kill of the service.
func webWorkBehindAProxy(t *testing.T, binary string) {
	graphsaw := func(input string, arguments ...string) string {
		t.Helper()
		command := exec.CommandContext(t.Context(), binary, arguments...)
		command.Stdin = strings.NewReader(input)
		said, err := command.CombinedOutput()
		if err != nil {
			t.Fatalf("%v\n%s", err, said)
		}
		return string(said)
	}
	data, people := t.TempDir(), filepath.Join(t.TempDir(), "people.txt")
	graphsaw("correct horse\n", "passwd", "ann", "--http-users", people)
	var page atomic.Pointer[url.URL]
	start := func() (broker string, kill func()) {
		address, broker, kill := webServe(t, binary, data,
			"--http-users", people, "--http-proxy", "127.0.0.1", "--http-sign-out", "/farewell")
		parsed, _ := url.Parse(address) // webServe has used it.
		page.Store(parsed)
		return broker, kill
	}
	broker, kill := start()
	graphsaw("", "ingest", webWriteScheme(t), "--server", broker)

	ann, bob := browsertest.Open(t), browsertest.Open(t)
	for _, problem := range []string{"401", "409", "502", "503", "net::ERR_"} {
		ann.Tolerate(problem)
		bob.Tolerate(problem)
	}
	annsLink, bobsLink := webProxy(t, &page, "")+"#/graphs/pay/cases", webProxy(t, &page, "bob")+"#/graphs/pay/cases"
	ann.Go(annsLink)
	ann.Click("#name", "")
	ann.Type("ann" + kb.Tab + "correct horse" + kb.Enter)
	ann.See("#connection", "Live")
	ann.Click(".cases a", "8,950 came back")
	bob.Go(bobsLink)
	bob.Click(".cases a", "8,950 came back")
	bob.See("#verdict", "You are signed in as a viewer")

	graphsaw("never used", "passwd", "bob", "--http-users", people)
	bob.Go(browsertest.Eval[string](bob, "location.href"))
	bob.Click("button", "Take it")
	ann.See(".history", "Assigned to bob by bob")
	ann.Click("button", "Confirm")
	bob.See("#verdict", "judged meanwhile")
	bob.Click("button", "Dismiss")
	bob.See("#unsaved", "ann has confirmed case")

	kill()
	broker, _ = start()
	ann.Go(annsLink + "?standing=confirmed")
	ann.Click(".cases a", "8,950 came back")
	ann.See(".history", "Confirmed by ann")
	if listed := graphsaw("", "cases", "--all", "--assignee", "bob", "--server", broker); strings.Count(listed, "[confirmed]") != 1 {
		t.Errorf("bob has\n%s", listed)
	}
	ann.Click("button", "Sign out")
	ann.See("button", "Sign in")
	bob.Click("button", "Sign out")
	bob.See("body", "The proxy's /farewell")
}

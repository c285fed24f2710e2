package web

import (
	"context"
	"io"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"golang.org/x/crypto/bcrypt"
)

// These requests go to the handler directly, and never to a socket.

const password = "correct horse"

type memorySessions struct{ sync.Map }

func (s *memorySessions) SaveSession(_ context.Context, key string, session Session) error {
	s.Store(key, session)
	return nil
}

func (s *memorySessions) LoadSession(_ context.Context, key string) (Session, error) {
	value, _ := s.Load(key)
	session, _ := value.(Session)
	return session, nil
}

func quickHash() string {
	hash, err := bcrypt.GenerateFromPassword([]byte(password), bcrypt.MinCost)
	mustWork(err)
	return string(hash)
}

// team has the analysts ann and bob, and the viewer vic. The file is as an editor on Windows would save it.
func team(t *testing.T) Options {
	path := filepath.Join(t.TempDir(), "people.txt")
	text := strings.ReplaceAll("\uFEFF# The desk\r\nann:HASH\r\n\r\nbob:HASH:analyst\r\nvic:HASH:Viewer", "HASH", quickHash())
	mustWork(os.WriteFile(path, []byte(text), 0o600))
	people, err := OpenPeople(path, func(err error) { t.Log(err) })
	mustWork(err)
	return Options{People: people, Sessions: new(memorySessions)}
}

// signIn returns nil and the status if it is refused.
func signIn(handler http.Handler, name, secret string) (*http.Cookie, int) {
	request := local("POST", "/")
	request.Body = io.NopCloser(strings.NewReader(url.Values{"name": {name}, "password": {secret}}.Encode()))
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	got := answer(handler, request)
	cookie, _ := http.ParseSetCookie(got.Header().Get("Set-Cookie"))
	return cookie, got.Code
}

func with(request *http.Request, cookie *http.Cookie) *http.Request {
	request.AddCookie(cookie)
	return request
}

func TestTheAuthorIsWhoeverIsSignedIn(t *testing.T) {
	const claim = `{"case": "first", "verdict": "dismissed", "by": "bob"}`
	source, options := newCasebook(), team(t)
	options.Token = "s3cret"
	options.Proxy = &Proxy{Header: "X-User", Addresses: []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24")}}
	handler := Handler(source, options)
	ann, _ := signIn(handler, "ann", password)
	vic, _ := signIn(handler, "vic", password)
	proxied := func(from string, names ...string) *http.Request {
		request := verdictRequest("pay", claim)
		request.RemoteAddr, request.Header["X-User"] = from, names
		return request
	}
	program := verdictRequest("pay", claim)
	program.Header.Set("Authorization", "Bearer s3cret")
	for i, c := range []struct {
		request *http.Request
		status  int
	}{
		{with(verdictRequest("pay", claim), ann), 200},
		{with(verdictRequest("pay", claim), vic), 403},
		{with(local("GET", "/api/graphs/pay/cases"), vic), 200},
		{proxied("192.0.2.7:1", "bob"), 200},
		{proxied("192.0.2.7:1", "a stranger"), 403},
		{proxied("192.0.2.7:1", "ann", "bob"), 401},
		{proxied("192.0.2.7:1"), 401},
		{proxied("127.0.0.1:1", "ann"), 401},
		{program, 200},
	} {
		if got := answer(handler, c.request); got.Code != c.status {
			t.Errorf("request %d gave %d %s, want %d", i, got.Code, got.Body, c.status)
		}
	}
	wantRecord(t, source, "ann dismissed first", "bob dismissed first", "bob (token) dismissed first")
}

func TestASessionEnds(t *testing.T) {
	for name, end := range map[string]func(Options, http.Handler, *http.Cookie){
		"at a sign-out": func(_ Options, handler http.Handler, cookie *http.Cookie) {
			answer(handler, with(local("POST", "/sign-out"), cookie))
		},
		"with a new password": func(options Options, _ http.Handler, _ *http.Cookie) {
			_, err := SavePerson(options.People.path, Person{Name: "ann", Hash: quickHash()})
			mustWork(err)
		},
		"with the file": func(options Options, _ http.Handler, _ *http.Cookie) { mustWork(os.Remove(options.People.path)) },
		"in time": func(options Options, _ http.Handler, cookie *http.Cookie) {
			session, _ := options.Sessions.LoadSession(t.Context(), digestOf(cookie.Value))
			session.Expires = time.Now().Add(-time.Second)
			mustWork(options.Sessions.SaveSession(t.Context(), digestOf(cookie.Value), session))
		},
	} {
		options := team(t)
		cookie, _ := signIn(Guard(options, secret), "ann", password)
		another := Guard(options, secret)
		before := answer(another, with(local("GET", "/api/graphs"), cookie)).Code
		end(options, another, cookie)
		if after := answer(another, with(local("GET", "/api/graphs"), cookie)).Code; before != http.StatusTeapot || after != 401 {
			t.Errorf("%s: got %d, and then %d", name, before, after)
		}
	}
}

func TestWrongPasswordsAreRefusedAndThenSlowed(t *testing.T) {
	handler := Guard(team(t), secret)
	for range freeAttempts {
		if cookie, status := signIn(handler, "ann", "a slip"); cookie != nil || status != 401 {
			t.Fatalf("a wrong password gave %d", status)
		}
	}
	for name, want := range map[string]int{"ann": 429, "bob": 303, "nobody": 401} {
		if _, status := signIn(handler, name, password); status != want {
			t.Errorf("%s got %d, want %d", name, status, want)
		}
	}
}

func TestAMistakeInTheFileOfPeopleNamesItsLine(t *testing.T) {
	for text, want := range map[string]string{
		"# nobody":                     "names nobody",
		"ann:plain words":              "line 1: the password's hash is not bcrypt's",
		"ann::viewer\nbob::boss":       "line 2: the role",
		"ann::viewer\n\nann::analyst": "line 3: an earlier line",
	} {
		path := filepath.Join(t.TempDir(), "people.txt")
		mustWork(os.WriteFile(path, []byte(text), 0o600))
		if _, err := OpenPeople(path, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v", text, err)
		}
	}
}

func TestATokenInBase64WorksInALink(t *testing.T) {
	if got := answer(Guard(Options{Token: "+a/b+c=="}, secret), local("GET", "/?token=+a/b+c==")); got.Code != http.StatusSeeOther {
		t.Errorf("got %d", got.Code)
	}
}

func TestBadRemarksAreRefused(t *testing.T) {
	handler := Handler(newCasebook(), team(t))
	ann, _ := signIn(handler, "ann", password)
	for _, c := range []struct{ id, body, says string }{
		{"first", `{}`, "a comment or an assignee"},
		{"first", `{"assignee": "vic"}`, "no analyst is named"},
		{"first", `{"verdict": "open"}`, "unknown field"},
		{"fourth", `{"comment": "x"}`, "not stored"},
	} {
		request := with(verdictRequest("pay", c.body), ann)
		request.URL.Path = "/api/graphs/pay/cases/" + c.id + "/remarks"
		if got := answer(handler, request); got.Code/100 != 4 || !strings.Contains(got.Body.String(), c.says) {
			t.Errorf("%s gave %d %s", c.body, got.Code, got.Body)
		}
	}
}

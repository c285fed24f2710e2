package web

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"maps"
	"net/http"
	"sync"
	"time"

	"golang.org/x/crypto/bcrypt"
)

const (
	// sessionLife is how long a sign-in lasts.
	sessionLife = 12 * time.Hour
	// After freeAttempts wrong passwords for a name from one address, each further one must wait for attemptPause.
	freeAttempts, attemptPause = 5, 30 * time.Second
)

// A Session is one sign-in with a password. The zero value has ended.
type Session struct {
	Name string
	// Proof is a digest of the password's hash, so that a new password ends the session.
	Proof   string
	Expires time.Time
}

// Sessions keeps each Session under a key of hexadecimal digits, for every process that serves the page.
type Sessions interface {
	SaveSession(ctx context.Context, key string, session Session) error
	// LoadSession returns the zero Session if there is none.
	LoadSession(ctx context.Context, key string) (Session, error)
}

func digestOf(text string) string {
	digest := sha256.Sum256([]byte(text))
	return hex.EncodeToString(digest[:])
}

// A passwordGate admits people by the cookie that they got for their password.
type passwordGate struct {
	people   *People
	sessions Sessions
	// Every port of a host sees its cookies, so the name differs between servers.
	cookieName string

	// mutex also keeps the hashing of passwords to one core.
	mutex    sync.Mutex
	failures map[[2]string]failures
}

type failures struct {
	count int
	last  time.Time
}

func newPasswordGate(people *People, sessions Sessions) *passwordGate {
	return &passwordGate{
		people: people, sessions: sessions, cookieName: "graphsaw-session-" + digestOf(people.path)[:8],
		failures: map[[2]string]failures{},
	}
}

// identify returns the zero Person unless the request has a session that lasts.
func (g *passwordGate) identify(r *http.Request) (Person, error) {
	cookie, err := r.Cookie(g.cookieName)
	if err != nil {
		return Person{}, nil
	}
	ctx, cancel := context.WithTimeout(r.Context(), answerPatience)
	defer cancel()
	session, err := g.sessions.LoadSession(ctx, digestOf(cookie.Value))
	person := g.people.all()[session.Name]
	if err != nil || time.Now().After(session.Expires) || session.Proof != digestOf(person.Hash) {
		return Person{}, failedTo("read the session", err)
	}
	return person, nil
}

// signIn sets the cookie, or returns a refusal.
func (g *passwordGate) signIn(w http.ResponseWriter, r *http.Request, name, password string) error {
	if http.NewCrossOriginProtection().Check(r) != nil {
		return refuse(http.StatusForbidden, "Another site's page cannot sign you in. A proxy must pass the Host header.")
	}
	person, err := g.check(hostOf(r.RemoteAddr), name, password)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(r.Context(), answerPatience)
	defer cancel()
	secret := rand.Text()
	session := Session{person.Name, digestOf(person.Hash), time.Now().Add(sessionLife)}
	if err := g.sessions.SaveSession(ctx, digestOf(secret), session); err != nil {
		return refuse(http.StatusServiceUnavailable, "The server cannot store your session now. Try again soon.")
	}
	setCookie(w, r, g.cookieName, secret)
	return nil
}

// decoyHash makes a wrong name take as long as a wrong password.
var decoyHash = sync.OnceValue(func() string {
	hash, _ := HashPassword(rand.Text()) // It has a valid length.
	return hash
})

func (g *passwordGate) check(address, name, password string) (Person, error) {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	maps.DeleteFunc(g.failures, func(_ [2]string, f failures) bool { return time.Since(f.last) > 10*attemptPause })
	key := [2]string{address, digestOf(name)}
	before := g.failures[key]
	if before.count >= freeAttempts && time.Since(before.last) < attemptPause {
		return Person{}, refuse(http.StatusTooManyRequests, "Too many wrong passwords. Wait half a minute.")
	}
	person := g.people.all()[name]
	hash := person.Hash
	if hash == "" {
		hash = decoyHash()
	}
	if bcrypt.CompareHashAndPassword([]byte(hash), []byte(password)) != nil {
		g.failures[key] = failures{before.count + 1, time.Now()}
		return Person{}, refuse(http.StatusUnauthorized, "The name or the password is wrong.")
	}
	delete(g.failures, key)
	return person, nil
}

func (g *passwordGate) signOut(w http.ResponseWriter, r *http.Request) error {
	if person, err := g.identify(r); err != nil {
		return err
	} else if cookie, _ := r.Cookie(g.cookieName); person.Name != "" {
		ctx, cancel := context.WithTimeout(r.Context(), answerPatience)
		defer cancel()
		if err := g.sessions.SaveSession(ctx, digestOf(cookie.Value), Session{}); err != nil {
			return failedTo("end the session", err)
		}
	}
	setCookie(w, r, g.cookieName, "")
	return nil
}

// setCookie removes the cookie if the value is empty. It has no path, so it is for the folder of the page.
// Lax lets a link to a case work from a chat or a ticket. checkWriter guards the writes.
func setCookie(w http.ResponseWriter, r *http.Request, name, value string) {
	cookie := &http.Cookie{
		Name: name, Value: value, HttpOnly: true, SameSite: http.SameSiteLaxMode,
		Secure: r.TLS != nil || r.Header.Get("X-Forwarded-Proto") == "https",
	}
	if value == "" {
		cookie.MaxAge = -1
	}
	http.SetCookie(w, cookie)
}

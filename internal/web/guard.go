package web

import (
	"cmp"
	"context"
	"crypto/subtle"
	"errors"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"time"
)

const (
	// maxSignInBytes bounds the sign-in form.
	maxSignInBytes = 8 << 10
	// signOutPath is beside the page, so that a browser takes its cookies for the same.
	signOutPath = "sign-out"
)

// A Proxy signs people in, and names them in a header.
type Proxy struct {
	Header string
	// Addresses are those that it sends from. The header counts from no other.
	Addresses []netip.Prefix
	// SignOut is its address for signing out, if it has one.
	SignOut string
}

// nameIn returns "" unless a request is from the proxy, and names exactly one person.
func (p *Proxy) nameIn(r *http.Request) string {
	if p == nil {
		return ""
	}
	from, err := netip.ParseAddr(hostOf(r.RemoteAddr))
	isFrom := func(trusted netip.Prefix) bool { return trusted.Contains(from.Unmap().WithZone("")) }
	names := r.Header.Values(p.Header)
	if err != nil || !slices.ContainsFunc(p.Addresses, isFrom) || len(names) != 1 || !isName(names[0]) {
		return ""
	}
	return names[0]
}

// A visitor is whom a request is from. Only people have a name and a role.
type visitor struct {
	Person
	// signOut is where they sign out, or empty if they cannot.
	signOut string
}

type visitorKey struct{}

func visitorOf(r *http.Request) visitor {
	known, _ := r.Context().Value(visitorKey{}).(visitor)
	return known
}

// Guard lets through only the requests that options admit.
func Guard(options Options, next http.Handler) http.Handler {
	g := &guard{Options: options, next: next}
	// Every port of a host sees its cookies. So the token's holds a digest, and its name differs between servers.
	digest := digestOf("graphsaw cookie\x00" + options.Token)
	g.tokenCookie, g.tokenProof = "graphsaw-"+digest[:8], digest[8:]
	if options.People != nil {
		g.passwords = newPasswordGate(options.People, options.Sessions)
	}
	return g
}

type guard struct {
	Options
	next                    http.Handler
	tokenCookie, tokenProof string
	// passwords is nil without People.
	passwords *passwordGate
}

func (g *guard) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Cache-Control", "no-store")
	header.Set("Content-Security-Policy", "default-src 'none'; frame-ancestors 'none'")
	header.Set("Cross-Origin-Resource-Policy", "same-origin")
	header.Set("Referrer-Policy", "no-referrer")
	header.Set("X-Content-Type-Options", "nosniff")
	isPost := r.Method == http.MethodPost
	switch {
	case g.Token == "" && g.People == nil && g.Proxy == nil:
		g.admitLoopback(w, r)
	case r.URL.Path == "/" && (isPost || r.URL.Query().Has("token")):
		g.signIn(w, r)
	case r.URL.Path == "/"+signOutPath && isPost:
		g.signOut(w, r)
	default:
		g.admit(w, r)
	}
}

// admitLoopback checks the Host header too, or any site could point a name of its own at
// 127.0.0.1 and read through its visitors' browsers.
func (g *guard) admitLoopback(w http.ResponseWriter, r *http.Request) {
	if IsLoopback(r.RemoteAddr) && IsLoopback(r.Host) {
		g.next.ServeHTTP(w, r)
		return
	}
	writeError(w, http.StatusForbidden,
		"without a token, graphsaw answers only on this machine, at localhost or 127.0.0.1; "+
			"give the server --http-token or --http-users to use another address")
}

func hostOf(address string) string {
	if host, _, err := net.SplitHostPort(address); err == nil {
		return host
	}
	return strings.Trim(address, "[]")
}

// IsLoopback reports whether a host, with or without a port, can be reached only from this machine.
func IsLoopback(host string) bool {
	address, err := netip.ParseAddr(hostOf(host))
	return strings.EqualFold(hostOf(host), "localhost") || err == nil && address.IsLoopback()
}

var errUnknown = errors.New("sign in, or send the server's token in the header Authorization: Bearer TOKEN")

func (g *guard) identify(r *http.Request) (visitor, error) {
	if name := g.Proxy.nameIn(r); name != "" {
		person := Person{Name: name, Role: Analyst}
		if g.People != nil {
			person.Role = cmp.Or(g.People.all()[name].Role, Viewer)
		}
		return visitor{person, g.Proxy.SignOut}, nil
	}
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if strings.EqualFold(scheme, "Bearer") && g.isToken(token) {
		return visitor{}, nil
	}
	if g.passwords != nil {
		if person, err := g.passwords.identify(r); err != nil || person.Name != "" {
			return visitor{person, signOutPath}, err
		}
	}
	if cookie, err := r.Cookie(g.tokenCookie); err == nil && g.Token != "" && sameSecret(cookie.Value, g.tokenProof) {
		return visitor{signOut: signOutPath}, nil
	}
	return visitor{}, errUnknown
}

func (g *guard) admit(w http.ResponseWriter, r *http.Request) {
	known, err := g.identify(r)
	if errors.Is(err, errUnknown) {
		w.Header().Set("WWW-Authenticate", `Bearer realm="graphsaw"`)
		if r.URL.Path == "/" {
			serveSignIn(w, g.Options, refusal{status: http.StatusUnauthorized})
		} else {
			writeError(w, http.StatusUnauthorized, err.Error())
		}
		return
	} else if err != nil {
		writeFailure(w, err)
		return
	}
	ctx, cancel := context.WithCancel(context.WithValue(r.Context(), visitorKey{}, known))
	defer cancel()
	if known.Hash != "" {
		go g.endWithSession(r.Clone(ctx), cancel)
	}
	g.next.ServeHTTP(w, r.WithContext(ctx))
}

// endWithSession ends a long request, such as a stream of events, once its session has ended.
func (g *guard) endWithSession(r *http.Request, end func()) {
	for {
		select {
		case <-r.Context().Done():
			return
		case <-time.After(heartbeat):
		}
		if _, err := g.identify(r); errors.Is(err, errUnknown) {
			end()
		}
	}
}

// isToken allows for space around it, and for a link in which the + of base 64 has become a space.
func (g *guard) isToken(text string) bool {
	return g.Token != "" &&
		(sameSecret(strings.TrimSpace(text), g.Token) || sameSecret(strings.ReplaceAll(text, " ", "+"), g.Token))
}

// signIn trades a password or the token for a cookie, and redirects so that the token leaves the address bar.
func (g *guard) signIn(w http.ResponseWriter, r *http.Request) {
	r.Body = http.MaxBytesReader(w, r.Body, maxSignInBytes)
	var err error
	switch name := strings.TrimSpace(r.PostFormValue("name")); {
	case name != "" && g.passwords != nil:
		err = g.passwords.signIn(w, r, name, r.PostFormValue("password"))
	case g.isToken(r.FormValue("token")):
		setCookie(w, r, g.tokenCookie, g.tokenProof)
	default:
		err = refuse(http.StatusUnauthorized, "That is not the token.")
	}
	if refused, ok := errors.AsType[refusal](err); ok {
		serveSignIn(w, g.Options, refused)
		return
	}
	w.Header().Set("Location", "./") // Relative, for a proxy that adds a prefix.
	w.WriteHeader(http.StatusSeeOther)
}

func (g *guard) signOut(w http.ResponseWriter, r *http.Request) {
	var err error
	if http.NewCrossOriginProtection().Check(r) != nil {
		err = refuse(http.StatusForbidden, "another site's page cannot sign you out")
	} else if g.passwords != nil {
		err = g.passwords.signOut(w, r)
	}
	if err != nil {
		writeFailure(w, err)
		return
	}
	setCookie(w, r, g.tokenCookie, "")
	w.WriteHeader(http.StatusNoContent)
}

// sameSecret takes a time that tells nothing of either text, nor of its length.
func sameSecret(a, b string) bool {
	return subtle.ConstantTimeCompare([]byte(digestOf(a)), []byte(digestOf(b))) == 1
}

package web

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"net"
	"net/http"
	"net/netip"
	"strings"
)

// maxSignInBytes bounds the sign-in form.
const maxSignInBytes = 8 << 10

// Guard lets through only the requests that options admit.
func Guard(options Options, next http.Handler) http.Handler {
	admit := admitLoopback
	if options.Token != "" {
		admit = newGate(options.Token).admit
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Cache-Control", "no-store")
		header.Set("Content-Security-Policy", "default-src 'none'; frame-ancestors 'none'")
		header.Set("Cross-Origin-Resource-Policy", "same-origin")
		header.Set("Referrer-Policy", "no-referrer")
		header.Set("X-Content-Type-Options", "nosniff")
		if admit(w, r) {
			next.ServeHTTP(w, r)
		}
	})
}

// admitLoopback checks the Host header too, or any site could point a name of its own at
// 127.0.0.1 and read through its visitors' browsers.
func admitLoopback(w http.ResponseWriter, r *http.Request) bool {
	if IsLoopback(r.RemoteAddr) && IsLoopback(r.Host) {
		return true
	}
	writeError(w, http.StatusForbidden,
		"without a token, graphsaw answers only on this machine, at localhost or 127.0.0.1; "+
			"give the server --http-token to use another address")
	return false
}

// IsLoopback reports whether a host, with or without a port, can be reached only from this machine.
func IsLoopback(host string) bool {
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	address, err := netip.ParseAddr(strings.Trim(host, "[]"))
	return strings.EqualFold(host, "localhost") || err == nil && address.IsLoopback()
}

// A gate admits a bearer token, or the cookie that a browser got in exchange for it.
type gate struct {
	token string
	// Every port of a host sees its cookies. So the cookie holds a digest and not the token,
	// and its name differs between servers.
	cookieName, cookieValue string
}

func newGate(token string) gate {
	digest := sha256.Sum256([]byte("graphsaw cookie\x00" + token))
	return gate{token, "graphsaw-" + hex.EncodeToString(digest[:4]), hex.EncodeToString(digest[4:])}
}

// admit answers the request itself when it returns false.
func (g gate) admit(w http.ResponseWriter, r *http.Request) bool {
	atPage := r.URL.Path == "/"
	if atPage && (r.Method == http.MethodPost || r.URL.Query().Has("token")) {
		g.signIn(w, r)
		return false
	}
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if strings.EqualFold(scheme, "Bearer") && sameSecret(token, g.token) {
		return true
	}
	if cookie, err := r.Cookie(g.cookieName); err == nil && sameSecret(cookie.Value, g.cookieValue) {
		return true
	}
	w.Header().Set("WWW-Authenticate", `Bearer realm="graphsaw"`)
	if atPage {
		serveSignIn(w, false)
	} else {
		writeError(w, http.StatusUnauthorized, "send the server's token in the header Authorization: Bearer TOKEN")
	}
	return false
}

// signIn trades the token for a cookie, and redirects so that the token leaves the address bar.
func (g gate) signIn(w http.ResponseWriter, r *http.Request) {
	r.Body = http.MaxBytesReader(w, r.Body, maxSignInBytes)
	if !sameSecret(r.FormValue("token"), g.token) {
		serveSignIn(w, true)
		return
	}
	// Lax lets a link to a window work from a chat or a ticket. checkWriter guards the writes.
	http.SetCookie(w, &http.Cookie{
		Name: g.cookieName, Value: g.cookieValue, HttpOnly: true, SameSite: http.SameSiteLaxMode,
		Secure: r.TLS != nil || r.Header.Get("X-Forwarded-Proto") == "https",
	})
	w.Header().Set("Location", "./") // Relative, for a proxy that adds a prefix.
	w.WriteHeader(http.StatusSeeOther)
}

// sameSecret takes a time that tells nothing of either text, nor of its length.
func sameSecret(a, b string) bool {
	x, y := sha256.Sum256([]byte(a)), sha256.Sum256([]byte(b))
	return subtle.ConstantTimeCompare(x[:], y[:]) == 1
}

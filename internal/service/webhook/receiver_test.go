package webhook

import (
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"
)

func TestFailuresAreNamedWithoutTheURL(t *testing.T) {
	t.Parallel()
	elsewhere := listen(t, acceptAll)
	release := make(chan struct{})
	handler := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/redirect":
			http.Redirect(w, r, elsewhere.url, http.StatusTemporaryRedirect)
		case "/hang":
			<-release
		case "/cut":
			panic(http.ErrAbortHandler)
		default:
			http.Error(w, "no such hook: "+r.URL.String(), http.StatusNotFound)
		}
	})
	plain, untrusted, closed := httptest.NewServer(handler), httptest.NewUnstartedServer(handler), httptest.NewServer(handler)
	untrusted.Config.ErrorLog = log.New(io.Discard, "", 0)
	untrusted.StartTLS()
	defer plain.Close()
	defer untrusted.Close()
	defer close(release)
	closed.Close()

	for address, want := range map[string]string{
		plain.URL + "/redirect": "it answered 307 Temporary Redirect, and redirects are not followed",
		plain.URL + "/hang":     "it did not answer within",
		plain.URL + "/cut":      "the connection ended",
		plain.URL + "/other":    "it answered 404 Not Found",
		untrusted.URL:           "its TLS certificate is not trusted",
		closed.URL:              "refused",
		strings.Replace(plain.URL, "http", "https", 1): "it speaks HTTP",
	} {
		receiver, err := NewReceiver(Standard, address+"?key=hush")
		must(t, err)
		client := newClient()
		if strings.HasSuffix(address, "/hang") {
			client.Timeout /= 100
		}
		err = receiver.post(t.Context(), client, http.Header{}, []byte("{}"))
		if err == nil || !strings.Contains(err.Error(), want) ||
			strings.Contains(err.Error(), "hush") || strings.Contains(err.Error(), "127.0.0.1") {
			t.Errorf("%s: got %v, want %q and no address", address, err, want)
		}
	}
	if len(elsewhere.all()) > 0 {
		t.Error("a redirect was followed")
	}
}

func TestNamesOfReceivers(t *testing.T) {
	name := func(format Format, address string) string {
		receiver, err := NewReceiver(format, address)
		must(t, err)
		return receiver.Name
	}
	if name(Standard, "https://u:old@a.example/x") != name(Standard, "https://u:new@a.example/x") {
		t.Error("a new password changes the name")
	}
	if name(Alertmanager, "http://a.example") != name(Alertmanager, "http://a.example/api/v2/alerts") {
		t.Error("the path of Alertmanager's API changes the name")
	}
	if name(Standard, "https://a.example/x?key=1") == name(Standard, "https://a.example/x?key=2") {
		t.Error("two URLs have one name")
	}
}

// The example is the one that the Standard Webhooks libraries are tested with.
func TestSignatureOfThePublishedExample(t *testing.T) {
	const want = "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE="
	secret, err := ParseSecret("whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw")
	must(t, err)
	sign := func(secrets ...Secret) http.Header {
		return signedHeader(secrets, "msg_p5jXN8AQM9LWM0D4loKWxJek", time.Unix(1614265330, 0), []byte(`{"test": 2432232314}`))
	}
	if header := sign(secret); header.Get("webhook-signature") != want || header.Get("webhook-timestamp") != "1614265330" {
		t.Errorf("got %v, want the signature %s", header, want)
	}
	if both := strings.Fields(sign(Secret("another"), secret).Get("webhook-signature")); len(both) != 2 || both[1] != want {
		t.Errorf("with two secrets: got %v", both)
	}
}

func TestAccountIDsStayTextInChat(t *testing.T) {
	const ordinary = "9,400.50 (95%) went from acct_7 via 0x1f… and 10.0.0.1 in 3 days; José's share: 1.5."
	for line, want := range map[string]string{
		ordinary:                  ordinary,
		"to <!here> now":          "to `&lt;!here&gt;` now",
		"@channel":                "`@\u200bchannel`",
		"[pay](http://a.example)": "`[pay]\u200b(http:\u200b//a.example)`",
		"www.a.example":           "`www.a.example`",
		"*a* _b_ ~c~ :d: #e":      "`*a*` `_b_` `~c~` `:d:` `#e`",
		"`@all`":                  "`'@\u200ball'`",
		"a\nb\u202e":              "`a\\nb\\u202e`",
	} {
		if got := chatText(line); got != want {
			t.Errorf("%q: got %q, want %q", line, got, want)
		}
	}
}

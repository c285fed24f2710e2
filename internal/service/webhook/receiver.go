package webhook

import (
	"bytes"
	"context"
	"crypto/sha256"
	"crypto/tls"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"golang.org/x/time/rate"
)

// A Format is the kind of body that a receiver takes.
type Format string

// The formats.
const (
	Standard     Format = "webhook"
	Alertmanager Format = "alertmanager"
	Slack        Format = "slack"
	Mattermost   Format = "mattermost"
	Discord      Format = "discord"
	Teams        Format = "teams"
	GoogleChat   Format = "google-chat"
)

const (
	requestTimeout = 15 * time.Second
	// An answer is read up to maxAnswerBytes, so that its connection can be used again.
	maxAnswerBytes   = 64 << 10
	alertmanagerPath = "/api/v2/alerts"
	// Slack and Google Chat take one message a second, and the other chat tools a few.
	chatInterval = time.Second
)

// A Receiver is a URL that alerts are posted to. The URL is a secret, so no error repeats any part of it.
type Receiver struct {
	// Name stands for the URL in logs, metrics and consumers' names. It is the same in every process.
	Name string

	format Format
	url    string
	// pace and gone are shared by the copies of a receiver. gone holds the answer after which nothing is sent.
	pace *rate.Limiter
	gone *atomic.Pointer[statusError]
}

// NewReceiver checks a URL. That of an Alertmanager may leave out the path of its API.
func NewReceiver(format Format, address string) (Receiver, error) {
	parsed, err := ParseURL(address)
	if err != nil {
		return Receiver{}, err
	}
	if format == Alertmanager && !strings.HasSuffix(strings.TrimRight(parsed.Path, "/"), alertmanagerPath) {
		parsed = parsed.JoinPath(alertmanagerPath)
	}
	receiver := Receiver{
		format: format, url: parsed.String(), pace: rate.NewLimiter(rate.Inf, 1), gone: new(atomic.Pointer[statusError]),
	}
	if chatBodies[format] != nil {
		receiver.pace.SetLimit(rate.Every(chatInterval))
	}
	// A new password leaves the name as it is, so alerts that wait for the receiver are still sent.
	parsed.User = nil
	digest := sha256.Sum256([]byte(parsed.String()))
	receiver.Name = string(format) + "-" + hex.EncodeToString(digest[:6])
	return receiver, nil
}

// ParseURL accepts an absolute HTTP or HTTPS URL. Its error does not repeat the address.
func ParseURL(address string) (*url.URL, error) {
	parsed, err := url.Parse(address)
	if err != nil || parsed.Hostname() == "" || (parsed.Scheme != "http" && parsed.Scheme != "https") {
		return nil, errors.New("this is not a URL; give one that begins with https:// or http://, and names a host")
	}
	return parsed, nil
}

// newClient returns a client that follows no redirects, since one could send account data to any other host.
func newClient() *http.Client {
	return &http.Client{
		Transport:     http.DefaultTransport.(*http.Transport).Clone(),
		Timeout:       requestTimeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

// postSigned posts a value as JSON, under a delivery's id.
func (r Receiver) postSigned(ctx context.Context, client *http.Client, secrets []Secret, id string, value any) error {
	body, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return r.post(ctx, client, signedHeader(secrets, id, time.Now(), body), body)
}

// post sends a JSON body, and returns nil if the receiver answered with a 2xx status.
func (r Receiver) post(ctx context.Context, client *http.Client, header http.Header, body []byte) error {
	if err := r.pace.Wait(ctx); err != nil {
		return err
	}
	if status := r.gone.Load(); status != nil {
		return *status
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, r.url, bytes.NewReader(body))
	if err != nil {
		return withoutAddress(err)
	}
	request.Header = header
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "graphsaw")
	response, err := client.Do(request)
	if err != nil {
		return withoutAddress(err)
	}
	defer func() { _ = response.Body.Close() }()
	_, _ = io.CopyN(io.Discard, response.Body, maxAnswerBytes)
	if response.StatusCode/100 == 2 {
		return nil
	}
	status := statusError{code: response.StatusCode, retryAfter: parseRetryAfter(response.Header.Get("Retry-After"))}
	if r.isGoneBy(status.code) {
		r.gone.Store(&status)
	}
	return status
}

// isGoneBy reports whether a status says that the URL will never work again.
// Discord says so with 401 and 404, and bans a sender that goes on.
func (r Receiver) isGoneBy(code int) bool {
	return code == http.StatusGone ||
		r.format == Discord && (code == http.StatusUnauthorized || code == http.StatusNotFound)
}

// isFinalRefusal reports whether the receiver has refused the body itself, so that sending it again is of no use.
func isFinalRefusal(err error) bool {
	status, _ := errors.AsType[statusError](err)
	switch status.code {
	case http.StatusBadRequest, http.StatusRequestEntityTooLarge, http.StatusUnsupportedMediaType,
		http.StatusUnprocessableEntity:
		return true
	}
	return false
}

// A statusError is an answer other than 2xx. It keeps none of the receiver's text, which often echoes the URL.
type statusError struct {
	code       int
	retryAfter time.Duration
}

func (e statusError) Error() string {
	text := strings.TrimSpace(fmt.Sprintf("it answered %d %s", e.code, http.StatusText(e.code)))
	if e.code/100 == 3 {
		text += ", and redirects are not followed; give the final URL"
	}
	return text
}

// parseRetryAfter reads a number of seconds or a date, and returns 0 for anything else.
func parseRetryAfter(value string) time.Duration {
	if seconds, err := strconv.ParseFloat(value, 64); err == nil && seconds >= 0 {
		return time.Duration(min(seconds, math.MaxInt32) * float64(time.Second))
	}
	if date, err := http.ParseTime(value); err == nil {
		return time.Until(date)
	}
	return 0
}

// withoutAddress replaces an error of net/http, which names the URL or its host, with the kind of the error.
func withoutAddress(err error) error {
	var netErr net.Error
	var errno syscall.Errno
	switch {
	case errors.As(err, new(*net.DNSError)):
		return errors.New("its host name does not resolve")
	case errors.As(err, &netErr) && netErr.Timeout():
		return fmt.Errorf("it did not answer within %s", requestTimeout)
	case errors.As(err, new(*tls.CertificateVerificationError)):
		return errors.New("its TLS certificate is not trusted; SSL_CERT_FILE can name its authority")
	case errors.Is(err, http.ErrSchemeMismatch):
		return errors.New("it speaks HTTP, and its URL says HTTPS")
	case errors.As(err, &errno):
		return errno
	}
	return errors.New("the connection ended without an HTTP answer")
}

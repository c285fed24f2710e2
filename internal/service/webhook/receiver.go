package webhook

import (
	"bytes"
	"context"
	"crypto/sha256"
	"crypto/tls"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// A Format is the kind of body that a receiver takes.
type Format string

// The formats.
const (
	Standard     Format = "webhook"
	Alertmanager Format = "alertmanager"
)

const (
	requestTimeout = 10 * time.Second
	// An answer is read up to maxAnswerBytes, so that its connection can be used again.
	maxAnswerBytes   = 64 << 10
	alertmanagerPath = "/api/v2/alerts"
)

// A Receiver is a URL that alerts are posted to. The URL is a secret, so no error repeats any part of it.
type Receiver struct {
	// Name stands for the URL in logs, metrics and consumers' names. It is the same in every process.
	Name string

	format Format
	url    string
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
	receiver := Receiver{format: format, url: parsed.String()}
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

// post sends a JSON body, and returns nil if the receiver answered with a 2xx status.
func (r Receiver) post(ctx context.Context, client *http.Client, header http.Header, body []byte) error {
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
	return statusError{code: response.StatusCode, retryAfter: parseRetryAfter(response.Header.Get("Retry-After"))}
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
	if seconds, err := strconv.ParseUint(value, 10, 32); err == nil {
		return time.Duration(seconds) * time.Second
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

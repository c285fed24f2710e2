package main

import (
	"cmp"
	"crypto/tls"
	"encoding"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/graphsaw/graphsaw/internal/service"
	"github.com/graphsaw/graphsaw/internal/service/intake"
	"github.com/graphsaw/graphsaw/internal/web"
)

const defaultHTTP = "127.0.0.1:8080"

// httpFlags say where the page, the probes and the metrics are served.
type httpFlags struct {
	HTTP      string `placeholder:"ADDRESS" help:"Address of the page, /healthz, /readyz and /metrics. The default is 127.0.0.1:8080, or any free port if that is taken."`
	HTTPToken token  `name:"http-token" placeholder:"TEXT" help:"Shared token for the page, its API and the metrics. An address other than loopback needs this, or a way to sign in."`
	ReadOnly  bool   `help:"Take no verdicts from the page or its API."`

	HTTPUsers      string   `name:"http-users" group:"Signing in" placeholder:"FILE" help:"People who may sign in, as graphsaw passwd writes them. Changes count at once."`
	HTTPProxy      []string `name:"http-proxy" group:"Signing in" placeholder:"ADDRESS" help:"Address or subnet of a proxy that signs people in. Whoever can send from there can be anyone."`
	HTTPUserHeader string   `name:"http-user-header" group:"Signing in" default:"X-Forwarded-User" help:"Header in which that proxy names the person."`
	HTTPSignOut    string   `name:"http-sign-out" group:"Signing in" placeholder:"URL" help:"Where that proxy signs people out."`

	ProducerToken []string `group:"Rows over HTTP" sep:"none" placeholder:"TOKEN[:GRAPH,…]" help:"Take rows at POST /api/graphs/NAME/rows from whoever has this token, for all graphs or for these. Repeat it for more. @FILE reads tokens from a file."`
	MaxRequest    size     `group:"Rows over HTTP" default:"8MiB" help:"Largest body of such a request. The NATS server's limit on a message holds too."`
}

// A token has no space around it, such as the newline of a file that it came from.
type token struct {
	text    string
	isGiven bool
}

var _ encoding.TextUnmarshaler = (*token)(nil)

func (t *token) UnmarshalText(text []byte) error {
	*t = token{strings.TrimSpace(string(text)), true}
	return nil
}

// options says who may use the page.
func (f httpFlags) options(c *console) (options web.Options, err error) {
	options = web.Options{Token: f.HTTPToken.text, ReadOnly: f.ReadOnly}
	if _, isSet := os.LookupEnv("GRAPHSAW_HTTP_TOKEN"); options.Token == "" && (isSet || f.HTTPToken.isGiven) {
		c.log.Warn().
			Msg("--http-token is empty, so the page asks for no token; check the variable or the file that it is from")
	}
	if f.HTTPUsers != "" {
		options.People, err = web.OpenPeople(
			f.HTTPUsers,
			func(err error) { c.log.Warn().Msg("--http-users: " + err.Error()) },
		)
		if err != nil {
			return options, fmt.Errorf("--http-users: %w", err)
		}
	}
	options.Proxy, err = f.proxy()
	return options, err
}

var headerName = regexp.MustCompile(`^[A-Za-z0-9_-]+$`)

func (f httpFlags) proxy() (*web.Proxy, error) {
	signOut, err := url.Parse(f.HTTPSignOut)
	switch {
	case len(f.HTTPProxy) == 0 && (f.HTTPSignOut != "" || f.HTTPUserHeader != "" && f.HTTPUserHeader != "X-Forwarded-User"):
		return nil, errors.New(
			"--http-user-header and --http-sign-out need --http-proxy, the address that the proxy sends from",
		)
	case len(f.HTTPProxy) == 0:
		return nil, nil
	case !headerName.MatchString(f.HTTPUserHeader):
		return nil, errors.New("--http-user-header takes the name of a header, such as X-Forwarded-User")
	case err != nil || !slices.Contains([]string{"", "http", "https"}, signOut.Scheme):
		return nil, errors.New("--http-sign-out takes a path such as /oauth2/sign_out, or an https address")
	}
	proxy := &web.Proxy{Header: f.HTTPUserHeader, SignOut: f.HTTPSignOut}
	for _, text := range f.HTTPProxy {
		subnet, err := netip.ParsePrefix(text)
		if address, addressErr := netip.ParseAddr(text); addressErr == nil {
			subnet, err = address.Unmap().Prefix(address.Unmap().BitLen())
		}
		if err != nil || subnet.Bits() == 0 {
			return nil, fmt.Errorf("--http-proxy %s: give the proxy's address or its subnet, such as 10.0.0.0/24", text)
		}
		proxy.Addresses = append(proxy.Addresses, subnet)
	}
	return proxy, nil
}

// producers checks the producers' tokens. No error repeats one.
func (f httpFlags) producers() (producers []intake.Producer, err error) {
	err = eachValue("--producer-token", f.ProducerToken, func(value string) error {
		producer, err := intake.ParseProducer(value)
		if err == nil && producer.Has(f.HTTPToken.text) {
			return errors.New("it is also the --http-token, which reads every case; give producers a token of their own")
		}
		producers = append(producers, producer)
		return err
	})
	return producers, usageError(err)
}

// listen serves until the site is closed.
func (f httpFlags) listen(c *console, secure *tls.Config) (*service.Site, error) {
	address := cmp.Or(f.HTTP, defaultHTTP)
	if _, _, err := net.SplitHostPort(address); err != nil {
		return nil, usageError(fmt.Errorf("--http %s: give a host and a port, such as %s", address, defaultHTTP))
	}
	options, err := f.options(c)
	if err != nil {
		return nil, usageError(err)
	}
	if !web.IsLoopback(address) && options.Token == "" && options.People == nil && options.Proxy == nil {
		return nil, usageError(fmt.Errorf("--http %s can be reached from other machines, so it needs a token; "+
			"set GRAPHSAW_HTTP_TOKEN or --http-token, or let people sign in with --http-users", address))
	}
	listener, err := net.Listen("tcp", address)
	if err != nil && f.HTTP == "" {
		listener, err = net.Listen("tcp", "127.0.0.1:0")
	}
	if err != nil {
		return nil, fmt.Errorf("%w; give another --http", err)
	}
	link := "http://" + listener.Addr().String()
	if secure != nil {
		listener = tls.NewListener(listener, secure)
		link = "https://" + listener.Addr().String()
	}
	c.log.Info().Str("http", link).Msg("the live page is at " + link)
	return service.NewSite(listener, options), nil
}

package main

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"net"

	"github.com/graphsaw/graphsaw/internal/service"
	"github.com/graphsaw/graphsaw/internal/service/intake"
	"github.com/graphsaw/graphsaw/internal/web"
)

const defaultHTTP = "127.0.0.1:8080"

// httpFlags say where the page, the probes and the metrics are served.
type httpFlags struct {
	HTTP      string `placeholder:"ADDRESS" help:"Address of the page, /healthz, /readyz and /metrics. The default is 127.0.0.1:8080, or any free port if that is taken."`
	HTTPToken string `name:"http-token" placeholder:"TEXT" help:"Token for the page and the metrics. An address other than loopback needs one."`
	ReadOnly  bool   `help:"Take no verdicts from the page or its API."`

	ProducerToken []string `group:"Rows over HTTP" sep:"none" placeholder:"TOKEN[:GRAPH,…]" help:"Take rows at POST /api/graphs/NAME/rows from whoever has this token, for all graphs or for these. Repeat it for more. @FILE reads tokens from a file."`
	MaxRequest    size     `group:"Rows over HTTP" default:"8MiB" help:"Largest body of such a request. The NATS server's limit on a message holds too."`
}

// producers checks the producers' tokens. No error repeats one.
func (f httpFlags) producers() (producers []intake.Producer, err error) {
	err = eachValue("--producer-token", f.ProducerToken, func(value string) error {
		producer, err := intake.ParseProducer(value)
		if err == nil && producer.Has(f.HTTPToken) {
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
	if !web.IsLoopback(address) && f.HTTPToken == "" {
		return nil, usageError(fmt.Errorf("--http %s can be reached from other machines, so it needs a token; "+
			"set GRAPHSAW_HTTP_TOKEN or --http-token", address))
	}
	listener, err := net.Listen("tcp", address)
	if err != nil && f.HTTP == "" {
		listener, err = net.Listen("tcp", "127.0.0.1:0")
	}
	if err != nil {
		return nil, fmt.Errorf("%w; give another --http", err)
	}
	url := "http://" + listener.Addr().String()
	if secure != nil {
		listener = tls.NewListener(listener, secure)
		url = "https://" + listener.Addr().String()
	}
	c.log.Info().Str("http", url).Msg("the live page is at " + url)
	return service.NewSite(listener, web.Options{Token: f.HTTPToken, ReadOnly: f.ReadOnly}), nil
}

package broker

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/url"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nkeys"
	"github.com/rs/zerolog"
)

// A Remote is a NATS server or cluster, and how to prove who we are to it.
type Remote struct {
	// URL may list several servers, with commas.
	URL string
	// Creds, NKey, Cert, Key and CA are files.
	Creds, NKey, Cert, Key, CA string
	User, Password, Token      string
	// The rest come only from a context. credsText and nkeyText are the content of such files.
	TLSFirst            bool
	InboxPrefix         string
	credsText, nkeyText string
}

// String returns the URL without any credentials in it.
func (r Remote) String() string {
	servers := strings.Split(r.URL, ",")
	// A comma or an @ may be part of a password.
	if strings.Contains(r.URL, "@") && strings.Count(r.URL, "@") != len(servers) {
		return r.URL[strings.LastIndexByte(r.URL, '@')+1:]
	}
	for i, server := range servers {
		servers[i] = server[strings.LastIndexByte(server, '@')+1:]
	}
	return strings.Join(servers, ",")
}

// lasting returns the options of a connection that outlives any outage.
func lasting(log zerolog.Logger) []nats.Option {
	return []nats.Option{
		nats.Name("graphsaw"),
		nats.MaxReconnects(-1),
		nats.ReconnectWait(250 * time.Millisecond),
		nats.IgnoreAuthErrorAbort(),
		// A server's permissions can keep other clients from hearing replies under this prefix.
		nats.CustomInboxPrefix("_INBOX.graphsaw"),
		nats.PingInterval(5 * time.Second),
		nats.MaxPingsOutstanding(3),
		nats.FlusherTimeout(10 * time.Second), // A write to a dead link holds up every request.
		nats.ReconnectBufSize(-1),             // A request fails while there is no connection, and its maker tries again.
		nats.DisconnectErrHandler(func(_ *nats.Conn, err error) {
			if err != nil {
				log.Warn().Msgf("lost the NATS connection, and will keep trying: %v", err)
			}
		}),
		nats.ReconnectHandler(func(conn *nats.Conn) { log.Info().Msgf("connected to %s again", conn.ConnectedAddr()) }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			if !errors.Is(err, nats.ErrSlowConsumer) { // Every reader notices a dropped message, and asks again.
				log.Warn().Msg(err.Error())
			}
		}),
	}
}

func (r Remote) options(log zerolog.Logger) ([]nats.Option, error) {
	options := lasting(log)
	add := func(given string, option nats.Option) {
		if given != "" {
			options = append(options, option)
		}
	}
	add(r.Creds, nats.UserCredentials(r.Creds))
	add(r.credsText, nats.UserCredentialBytes([]byte(r.credsText)))
	add(r.nkeyText, nkeyOption(r.nkeyText))
	add(r.User, nats.UserInfo(r.User, r.Password))
	add(r.Token, nats.Token(r.Token))
	add(r.Cert+r.Key, nats.ClientCert(r.Cert, r.Key))
	add(r.CA, nats.RootCAs(r.CA))
	add(r.InboxPrefix, nats.CustomInboxPrefix(r.InboxPrefix))
	if r.TLSFirst {
		options = append(options, nats.TLSHandshakeFirst())
	}
	if r.NKey == "" {
		return options, nil
	}
	option, err := nats.NkeyOptionFromSeed(r.NKey)
	return append(options, option), err
}

// nkeyOption logs in with a seed, which may be decorated as in a credentials file.
func nkeyOption(seed string) nats.Option {
	return func(options *nats.Options) error {
		pair, err := nkeys.ParseDecoratedUserNKey([]byte(seed))
		if err != nil {
			return err
		}
		options.Nkey, err = pair.PublicKey()
		options.SignatureCB = pair.Sign
		return err
	}
}

// Connect connects, and from then on reconnects for ever. If patient, it also waits for a server that is not up yet.
func Connect(ctx context.Context, r Remote, patient bool, log zerolog.Logger) (*nats.Conn, error) {
	options, err := r.options(log)
	for attempt := 0; err == nil; attempt++ {
		var conn *nats.Conn
		if conn, err = nats.Connect(r.URL, options...); err == nil {
			return conn, nil
		}
		if !patient || !isUnreachable(err) {
			break
		}
		if attempt%120 == 0 {
			log.Warn().Msgf("no NATS server answers at %s yet, and graphsaw will keep trying", r)
		}
		select {
		case <-time.After(250 * time.Millisecond):
			err = nil
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	switch parse := (*url.Error)(nil); {
	case errors.As(err, &parse): // Its text would repeat the credentials.
		return nil, AddressError{"--server is not a URL; write it like nats://127.0.0.1:4222, and escape any password in it"}
	case isUnreachable(err):
		return nil, fmt.Errorf("no NATS server answers at %s; start graphsaw serve, or check --server", r)
	}
	return nil, fmt.Errorf("cannot connect to %s: %w; check the credentials and the TLS files in --help", r, err)
}

func isUnreachable(err error) bool {
	var network *net.OpError
	return errors.Is(err, nats.ErrNoServers) || errors.Is(err, io.EOF) ||
		errors.As(err, &network) && network.Op != "remote error"
}

// An AddressError says that an address is not written as one.
type AddressError struct{ message string }

func (e AddressError) Error() string { return e.message }

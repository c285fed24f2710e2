package main

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/graphsaw/graphsaw/ingest"
	"github.com/graphsaw/graphsaw/internal/base/arrowio"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/bus/broker"
	"github.com/graphsaw/graphsaw/internal/service"
	"github.com/graphsaw/graphsaw/internal/service/desk"
	"github.com/graphsaw/graphsaw/internal/web"
	"github.com/graphsaw/graphsaw/schemas"
)

const (
	defaultMaxOpenBytes = 256 << 20
	// The server allows no larger message.
	largestMessage = 64 << 20
)

// An age is a length of time that may also be given in days.
type age time.Duration

func (a *age) UnmarshalText(text []byte) error {
	hours, inDays := strings.CutSuffix(string(text), "d")
	length, err := time.ParseDuration(string(text))
	if inDays {
		length, err = time.ParseDuration(hours + "h")
		length = 24 * min(length, math.MaxInt64/48)
	}
	if err != nil || length <= 0 {
		return fmt.Errorf("%q is not a time such as 36h or 30d", text)
	}
	*a = age(min(length, math.MaxInt64/2))
	return nil
}

type serveCommand struct {
	Data   string `default:"graphsaw-data" placeholder:"DIR" help:"Folder of the embedded server's streams, of the store, and of the archive."`
	Listen string `placeholder:"ADDRESS" help:"Address of the embedded server. The default is 127.0.0.1:4222. One other than loopback needs --token, or --user and --password."`
	configFlags
	httpFlags
	TLSCert string `name:"tls-cert" placeholder:"FILE" help:"Certificate for --listen and --http, which then need TLS."`
	TLSKey  string `name:"tls-key" placeholder:"FILE" help:"Key of that certificate."`
	TZ      string `name:"tz" placeholder:"ZONE" help:"Clock of new graphs' windows, such as Europe/Paris. The default is UTC."`
	analysisFlags
	liveFlags
	webhookFlags

	Roles       []string      `group:"Scale" placeholder:"ROLE" help:"The stages that this process runs, such as ingest,trainer. The default is all."`
	Vectorizers int           `group:"Scale" placeholder:"N" help:"Windows that are vectorized at once. The default is one for each core."`
	Replicas    int           `group:"Scale" placeholder:"N" help:"Copies of each stream on a cluster. The default keeps what is stored, and is 1 at first."`
	Partitions  int           `group:"Scale" placeholder:"N" help:"Shares into which the graphs are split, fixed at the first start. The default is 16."`
	StreamSize  size          `group:"Scale" placeholder:"SIZE" help:"Limit of each stream. The default keeps what is stored, and is 1GiB at first."`
	MaxGraphs   int           `group:"Scale" default:"10000" help:"Most graphs. Input for any more is rejected."`
	MaxMessage  size          `group:"Scale" default:"32MiB" help:"Largest message that the embedded server takes, from 1MiB to 64MiB."`
	Drain       time.Duration `group:"Scale" default:"8s" help:"Time to finish and save after SIGTERM. What is left is replayed at the next start."`

	HistorySize size `group:"History" placeholder:"SIZE" help:"Limit of the row history. The default keeps what is stored, and is half of --stream-size at first."`
	HistoryAge  age  `group:"History" placeholder:"TIME" help:"How long the history keeps a window, such as 36h or 30d. The default keeps what is stored, and is 90d at first."`
	StoreSize   size `group:"History" default:"16GiB" help:"Limit of the store, which answers lookups. It keeps transfers for --history-age."`

	Out    string `group:"Archive" placeholder:"DIR" help:"The archive writes to features/ in this folder. The default is --data."`
	Format string `group:"Archive" enum:"arrow,parquet" default:"arrow" help:"Format of the feature files: arrow or parquet."`
	serverFlags
}

func (*serveCommand) Help() string {
	return `The window and analysis flags are the defaults of new graphs; the default window is 1d.
With --server, serve uses that NATS server or cluster in place of its own.

Examples:

	graphsaw serve --data ./data --window 1h
	graphsaw serve --config graphsaw.yaml
	graphsaw serve --server nats://n1:4222,nats://n2:4222,nats://n3:4222 --replicas 3
	graphsaw serve --server nats://n1:4222 --roles vectorizer`
}

func (s *serveCommand) embeds() bool { return s.Server+s.Context == "" || s.Listen != "" }

func (s *serveCommand) check() error {
	hasCredentials := s.Token != "" || s.User != "" && s.Password != ""
	switch {
	case s.Listen != "" && s.Server != "" && s.Server != os.Getenv("NATS_URL"):
		return errors.New("--listen starts an embedded server, and --server uses another; give only one")
	case s.embeds() && !web.IsLoopback(cmp.Or(s.Listen, defaultListen)) && !hasCredentials:
		return fmt.Errorf("--listen %s is not a loopback address and port, so it needs credentials; "+
			"set GRAPHSAW_TOKEN, or GRAPHSAW_USER and GRAPHSAW_PASSWORD", s.Listen)
	case s.embeds() && s.User+s.Password != "" && (s.Token != "" || s.User == "" || s.Password == ""):
		return errors.New("give the embedded server either --token, or both --user and --password")
	case s.Replicas < 0 || s.Replicas > 5 || s.embeds() && s.Replicas > 1:
		return errors.New("--replicas must be from 1 to 5, and more than 1 needs a cluster in --server")
	case s.Partitions < 0 || s.Partitions > bus.MaxPartitions:
		return fmt.Errorf("--partitions must be from 1 to %d", bus.MaxPartitions)
	case s.StreamSize != 0 && s.StreamSize < bus.LeastStreamBytes:
		return errors.New("--stream-size must be at least 4MiB")
	case s.MaxMessage < 1<<20 || s.MaxMessage > largestMessage:
		return errors.New("--max-message must be from 1MiB to 64MiB")
	case s.Drain < 0:
		return errors.New("--drain is negative; give a time such as 8s")
	case s.MaxGraphs < 1:
		return errors.New("--max-graphs must be at least 1")
	case s.Roles != nil && len(s.Roles) == 0,
		slices.ContainsFunc(s.Roles, func(role string) bool { return !slices.Contains(service.Roles(), role) }):
		return errors.New("--roles takes one or more of " + strings.Join(service.Roles(), ", "))
	}
	return checkVectorizers(s.Vectorizers)
}

func (s *serveCommand) roles() []string {
	return slices.DeleteFunc(service.Roles(), func(role string) bool {
		return s.Roles != nil && !slices.Contains(s.Roles, role)
	})
}

func (s *serveCommand) config() (service.Config, error) {
	change, err := s.change(s.liveFlags, s.TZ)
	config := service.Config{
		Roles:       s.roles(),
		Defaults:    schemas.DefaultSettings().With(change),
		MaxGraphs:   s.MaxGraphs,
		Vectorizers: cmp.Or(s.Vectorizers, runtime.GOMAXPROCS(0)),
		Folder:      filepath.Join(cmp.Or(s.Out, s.Data), "features"),
		Store:       desk.Config{Folder: filepath.Join(s.Data, "store"), Bytes: int64(s.StoreSize)},
		Format:      arrowio.Format(s.Format),
	}
	config.Defaults.RankerFile = change.RankerFile
	config.Defaults.MaxOpenBytes = cmp.Or(config.Defaults.MaxOpenBytes, defaultMaxOpenBytes)
	s.addSettings(&config)
	if err == nil {
		_, err = ingest.WidthOf(config.Defaults)
	}
	return config, usageError(cmp.Or(err, s.check()))
}

func (s *serveCommand) tls() (*tls.Config, error) {
	if s.TLSCert == "" && s.TLSKey == "" {
		return nil, nil
	}
	pair, err := tls.LoadX509KeyPair(s.TLSCert, s.TLSKey)
	if err != nil {
		return nil, usageError(fmt.Errorf("%w; --tls-cert and --tls-key need a certificate and its key in PEM files", err))
	}
	return &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}, nil
}

// A link is a connection to the embedded server or to another.
type link struct {
	conn *nats.Conn
	// address is fit for the log.
	address string
	// embedded is nil for another server.
	embedded *broker.Server
}

func (l link) close() {
	l.conn.Close()
	if l.embedded != nil {
		l.embedded.Close()
	}
}

func (s *serveCommand) connect(c *console, secure *tls.Config) (link, error) {
	if !s.embeds() {
		remote, err := s.remote()
		if err != nil {
			return link{}, err
		}
		conn, err := broker.Connect(c.ctx, remote, true, c.log)
		return link{conn: conn, address: remote.String()}, err
	}
	server, err := broker.Start(broker.Embedding{
		Folder:     s.Data,
		Listen:     cmp.Or(s.Listen, defaultListen),
		Token:      s.Token,
		User:       s.User,
		Password:   s.Password,
		TLS:        secure,
		MaxMessage: int32(s.MaxMessage),
	}, c.log)
	if err != nil {
		return link{}, err
	}
	return link{server.Conn, server.URL(), server}, nil
}

func (s *serveCommand) serve(c *console) error {
	config, configErr := s.config()
	prefix, prefixErr := s.prefix()
	secure, tlsErr := s.tls()
	hooks, hooksErr := s.webhookConfig()
	if err := cmp.Or(configErr, prefixErr, tlsErr, hooksErr); err != nil {
		return err
	}
	s.warnOfFilters(c)
	site, err := s.listen(c, secure)
	if err != nil {
		return err
	}
	defer site.Close()
	server, err := s.connect(c, secure)
	if err != nil {
		return err
	}
	defer server.close()
	conn := server.conn
	running, cancel := context.WithCancel(c.ctx)
	defer cancel()
	conn.SetClosedHandler(func(*nats.Conn) { cancel() })
	b, err := bus.Create(c.ctx, conn, bus.Config{
		Prefix:       prefix,
		Partitions:   s.Partitions,
		Replicas:     s.Replicas,
		StreamBytes:  int64(s.StreamSize),
		HistoryBytes: int64(s.HistorySize),
		HistoryAge:   time.Duration(s.HistoryAge),
		Log:          c.log,
	})
	if err != nil {
		return err
	}
	if server.embedded != nil {
		server.embedded.OnProblem(b.NewAlarm(bus.Duty{Name: "embedded server"}, 0).Set)
		stopErasing, err := b.OfferErasure(context.Background(), server.embedded.Erase)
		if err != nil {
			return err
		}
		defer stopErasing()
	}
	stopPlugs, err := s.startPlugs(c, plugs{b, conn, site, config, hooks})
	if err != nil {
		return err
	}
	defer stopPlugs()

	stages := service.Start(b, config)
	site.Attach(stages)
	c.log.Info().Str("nats", server.address).Strs("roles", config.Roles).
		Msgf("serving on %s; publish rows on %s", server.address, prefix.Edges("<graph>"))
	<-running.Done()
	site.Detach("graphsaw is stopping")
	c.log.Info().Msg("draining")
	draining, cancelDrain := context.WithTimeout(context.Background(), s.Drain)
	defer cancelDrain()
	stages.Stop(draining)
	if c.ctx.Err() != nil {
		return nil
	}
	return fmt.Errorf("the NATS server closed the connection for good: %w",
		cmp.Or(conn.LastError(), nats.ErrConnectionClosed))
}

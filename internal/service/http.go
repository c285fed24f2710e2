package service

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/web"
)

// A Site serves the probes at once, and the page and the metrics once it has a bus.
type Site struct {
	options  web.Options
	address  string
	server   *http.Server
	mux      *http.ServeMux
	cancel   context.CancelFunc
	stopped  chan struct{}
	attached atomic.Pointer[attachment]
}

type attachment struct {
	pages http.Handler
	ready func() error
}

// NewSite serves on a listener until Close. With a token, all but the probes need it.
func NewSite(listener net.Listener, options web.Options) *Site {
	s := &Site{options: options, stopped: make(chan struct{})}
	s.address = listener.Addr().String()
	s.Detach("graphsaw is starting, or cannot reach NATS; see its log")
	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { _, _ = fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		if err := s.attached.Load().ready(); err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		_, _ = fmt.Fprintln(w, "ready")
	})
	mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) { s.attached.Load().pages.ServeHTTP(w, r) })
	s.mux = mux
	var base context.Context
	base, s.cancel = context.WithCancel(context.Background())
	s.server = &http.Server{
		Handler: mux, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute,
		BaseContext: func(net.Listener) context.Context { return base }, ErrorLog: log.New(io.Discard, "", 0),
	}
	go func() {
		defer close(s.stopped)
		_ = s.server.Serve(listener) // It ends only when it is closed.
	}()
	return s
}

// Handle adds a route that checks its own credentials.
func (s *Site) Handle(pattern string, handler http.Handler) { s.mux.Handle(pattern, handler) }

// SetDemo makes the page say that its data is made up. It must come before Attach.
func (s *Site) SetDemo(demo web.Demo) { s.options.Demo = &demo }

// Address returns the host and port that the site listens on.
func (s *Site) Address() string { return s.address }

// Attach shows a running service.
func (s *Site) Attach(service *Service) {
	b, roles := service.bus, service.roles
	options := s.options
	options.Sessions = sessions{b}
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", web.Guard(options, b.Metrics.Handler()))
	mux.Handle("/", web.Handler(&source{bus: b, Desk: service.desk}, options))
	s.attached.Store(&attachment{mux, func() error { return b.Ready(roles) }})
}

// sessions keeps the page's sign-ins on the bus.
type sessions struct{ bus *bus.Bus }

func (s sessions) SaveSession(ctx context.Context, key string, session web.Session) error {
	return s.bus.SaveSession(ctx, key, bus.Session(session))
}

func (s sessions) LoadSession(ctx context.Context, key string) (web.Session, error) {
	session, err := s.bus.LoadSession(ctx, key)
	return web.Session(session), err
}

// Detach makes the site unready, for a reason that anyone may read.
func (s *Site) Detach(reason string) {
	s.attached.Store(&attachment{
		http.HandlerFunc(
			func(w http.ResponseWriter, _ *http.Request) { http.Error(w, reason, http.StatusServiceUnavailable) },
		),
		func() error { return errors.New(reason) },
	})
}

// Close ends every request.
func (s *Site) Close() {
	s.cancel()
	_ = s.server.Close()
	<-s.stopped
}

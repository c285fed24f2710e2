package demo

import (
	"cmp"
	"context"
	"errors"
	"runtime"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/sync/errgroup"

	"github.com/graphsaw/graphsaw"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/bus/broker"
	"github.com/graphsaw/graphsaw/internal/bus/feed"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/internal/service"
	"github.com/graphsaw/graphsaw/schemas"
)

const graphName = "demo"

// A Service is what serve runs, on a server that opens no port and leaves nothing behind.
type Service struct {
	server *broker.Server
	bus    *bus.Bus
	stages *service.Service
}

// Start starts the service, and shows it on the site unless that is nil. The caller must Close it.
func Start(ctx context.Context, vectorizers int, site *service.Site, log zerolog.Logger) (*Service, error) {
	server, err := broker.Start(broker.Embedding{}, log)
	if err != nil {
		return nil, err
	}
	b, err := bus.Create(ctx, server.Conn, bus.Config{Prefix: schemas.DefaultPrefix, Partitions: 1, Log: log})
	if err != nil {
		server.Close()
		return nil, err
	}
	config := service.Config{
		Roles:       []string{bus.Ingest, bus.Vectorizer, bus.Trainer},
		Defaults:    schemas.DefaultSettings(),
		Vectorizers: cmp.Or(vectorizers, runtime.GOMAXPROCS(0)),
	}
	if site != nil {
		site.Attach(b, config.Roles)
	}
	return &Service{server: server, bus: b, stages: service.Start(b, config)}, nil
}

// Close stops the service at once. Nothing of it is kept, so nothing needs saving.
func (s *Service) Close() {
	now, cancel := context.WithCancel(context.Background())
	cancel()
	s.stages.Stop(now)
	s.server.Close()
}

// Play sends a network's days through the streams, a day in each pace, and visits their windows in order.
func (s *Service) Play(ctx context.Context, n *Network, pace time.Duration, visit func(graphsaw.Window) error) error {
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return s.send(ctx, n, pace) })
	group.Go(func() error { return s.receive(ctx, visit) })
	return group.Wait()
}

func (s *Service) send(ctx context.Context, n *Network, pace time.Duration) error {
	source := feed.Graph{Name: graphName, Each: func(ctx context.Context, visit func(*rows.Batch) error) error {
		for _, payments := range n.Days {
			var batch rows.Batch
			for _, p := range payments {
				batch.Add([]byte(p.From), []byte(p.To), p.Time.UnixMilli(), p.Amount)
			}
			if err := cmp.Or(bus.Pause(ctx, pace), visit(&batch)); err != nil {
				return err
			}
		}
		return nil
	}}
	_, err := source.Send(ctx, s.bus, feed.Options{})
	return err
}

func (s *Service) receive(ctx context.Context, visit func(graphsaw.Window) error) error {
	errLastDay := errors.New("the last day has been visited")
	err := s.bus.Scores(ctx, bus.Query{Graph: graphName, Follow: true}, func(m bus.Message) error {
		score, err := m.Score()
		if err != nil {
			return err
		}
		features, err := s.bus.FeaturesOf(ctx, graphName, score.Sequence)
		if err != nil {
			return err
		}
		if err := visit(graphsaw.Window{Score: score, Features: features}); err != nil || score.Sequence < days {
			return err
		}
		return errLastDay
	})
	if errors.Is(err, errLastDay) {
		return nil
	}
	return err
}

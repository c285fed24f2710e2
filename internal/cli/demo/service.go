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
	"github.com/graphsaw/graphsaw/internal/bus/casebook"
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
		IsAlone:     true,
		Defaults:    schemas.DefaultSettings(),
		Vectorizers: cmp.Or(vectorizers, runtime.GOMAXPROCS(0)),
	}
	if site != nil {
		config.Roles = append(config.Roles, bus.Store)
	}
	stages := service.Start(b, config)
	if site != nil {
		site.Attach(stages)
	}
	return &Service{server: server, bus: b, stages: stages}, nil
}

// Close stops the service at once. Nothing of it is kept, so nothing needs saving.
func (s *Service) Close() {
	now, cancel := context.WithCancel(context.Background())
	cancel()
	s.stages.Stop(now)
	s.server.Close()
}

// Play sends a network's days through the streams, one in each pace. It visits the windows in order as they are
// scored, and then every state of every case, in order.
func (s *Service) Play(
	ctx context.Context,
	n *Network,
	pace time.Duration,
	onWindow func(graphsaw.Window) error,
	onCase func(schemas.Case) error,
) error {
	group, playing := errgroup.WithContext(ctx)
	group.Go(func() error { return s.send(playing, n, pace) })
	group.Go(func() error { return s.receiveWindows(playing, onWindow) })
	if err := group.Wait(); err != nil {
		return err
	}
	return s.receiveCases(ctx, onCase)
}

// send returns once all the cases are stored.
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
	receipt, err := source.Send(ctx, s.bus, feed.Options{Notify: true})
	if err != nil {
		return err
	}
	return receipt.AwaitCases(ctx, s.bus)
}

func (s *Service) receiveWindows(ctx context.Context, visit func(graphsaw.Window) error) error {
	errLastDay := errors.New("the last day has been visited")
	err := s.bus.Scores(ctx, bus.Query{Graph: graphName, Follow: true}, func(m bus.Message) error {
		window, err := s.window(ctx, m)
		if err != nil {
			return err
		}
		if err := visit(window); err != nil || window.Score.Sequence < days {
			return err
		}
		return errLastDay
	})
	if errors.Is(err, errLastDay) {
		return nil
	}
	return err
}

// window joins a score with its features. Only an alert gets its snapshot, for the transfers in the report.
func (s *Service) window(ctx context.Context, m bus.Message) (w graphsaw.Window, err error) {
	if w.Score, err = m.Score(); err != nil {
		return w, err
	}
	if w.Features, err = s.bus.FeaturesOf(ctx, graphName, m.Number()); err != nil {
		return w, err
	}
	if w.Score.Alert {
		w.Snapshot, err = s.snapshot(ctx, m.Epoch(), w.Score.Sequence)
	}
	return w, err
}

func (s *Service) snapshot(ctx context.Context, epoch, sequence int64) (schemas.Snapshot, error) {
	history, err := s.bus.History(ctx, graphName, epoch)
	if err != nil {
		return schemas.Snapshot{}, err
	}
	envelope, err := history.Window(sequence)
	if err != nil {
		return schemas.Snapshot{}, err
	}
	data, err := history.Read(ctx, envelope)
	if err != nil {
		return schemas.Snapshot{}, err
	}
	return schemas.DecodeSnapshot(data)
}

func (s *Service) receiveCases(ctx context.Context, visit func(schemas.Case) error) error {
	return s.bus.States(ctx, bus.Query{Graph: graphName}, func(m bus.Message) error {
		states, err := casebook.DecodeStates(m, graphName)
		if err != nil {
			return err
		}
		for _, state := range states {
			if err := visit(state); err != nil {
				return err
			}
		}
		return nil
	})
}

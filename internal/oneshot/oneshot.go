// Package oneshot scores a finite input with the service's own stages, on a server that opens no
// port and leaves nothing behind.
package oneshot

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"github.com/rs/zerolog"
	"golang.org/x/sync/errgroup"

	"github.com/graphsaw/graphsaw/internal/base/arrowio"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/bus/broker"
	"github.com/graphsaw/graphsaw/internal/feed"
	"github.com/graphsaw/graphsaw/internal/service"
	"github.com/graphsaw/graphsaw/schemas"
)

// A Job is one run.
type Job struct {
	Graphs      []feed.Graph
	Settings    schemas.Settings
	Vectorizers int
	// Folder, if set, gets the features in Format.
	Folder string
	Format arrowio.Format
	Log    zerolog.Logger

	// Started, if set, is given the bus before any row is sent. The bus then keeps every score.
	Started func(*bus.Bus)
	// Score receives every score, graph by graph and in order.
	Score func(bus.Message) error
	// Finished, if set, is called after the last score, while the bus is still open.
	Finished func() error
}

// Run returns once every window is scored and archived.
func (j Job) Run(ctx context.Context) error {
	server, err := broker.Start(broker.Embedding{}, j.Log)
	if err != nil {
		return err
	}
	defer server.Close()
	b, err := bus.Create(ctx, server.Conn, bus.Config{
		Prefix:     schemas.DefaultPrefix,
		Partitions: max(min(len(j.Graphs), runtime.GOMAXPROCS(0), bus.MaxPartitions), 1),
		Transient:  true,
		Log:        j.Log,
	})
	if err != nil {
		return err
	}
	roles := slices.DeleteFunc(bus.Roles(), func(role string) bool { return role == bus.Archive && j.Folder == "" })
	stages := service.Start(b, service.Config{
		Roles:       roles,
		Defaults:    j.Settings,
		Vectorizers: cmp.Or(j.Vectorizers, runtime.GOMAXPROCS(0)),
		Folder:      j.Folder,
		Format:      j.Format,
	})
	watched, cancel := stages.Watch(ctx)
	defer cancel()
	if j.Started != nil {
		j.Started(b)
	}
	if err := j.score(watched, b); err != nil {
		err = cmp.Or(context.Cause(watched), err)
		cancel()
		_ = stages.Stop(watched)
		return err
	}
	if err := cmp.Or(stages.Stop(ctx), ctx.Err()); err != nil || j.Finished == nil {
		return err
	}
	return j.Finished()
}

// score reads each graph's scores while its rows, and later graphs', are still being sent.
func (j Job) score(ctx context.Context, b *bus.Bus) error {
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error {
		for _, graph := range j.Graphs {
			if receipt, err := graph.Send(ctx, b, j.Settings, false); err != nil {
				return err
			} else if receipt.Added != graph.Rows {
				return fmt.Errorf(
					"a fault in graphsaw, please report it: %d of the %d rows of %s were ingested",
					receipt.Added,
					graph.Rows,
					graph.Name,
				)
			}
		}
		return nil
	})
	group.Go(func() error {
		for _, graph := range j.Graphs {
			if err := j.collect(ctx, b, graph); err != nil {
				return err
			}
		}
		return nil
	})
	return group.Wait()
}

// forgetEvery so many windows, the scores that have been read are dropped.
const forgetEvery = 512

var errCollected = errors.New("every row is in a score")

// collect ends at the window that holds the graph's last row, so a run cannot end with a row unaccounted for.
func (j Job) collect(ctx context.Context, b *bus.Bus, graph feed.Graph) error {
	left := graph.Rows
	err := b.Scores(ctx, bus.Query{Graph: graph.Name, Follow: true}, func(m bus.Message) error {
		score, err := m.Brief()
		if err == nil {
			err = j.Score(m)
		}
		if err == nil && j.Started == nil && score.Sequence%forgetEvery == 0 {
			err = b.ForgetScores(ctx, graph.Name, m.Sequence)
		}
		left -= score.Rows
		if err == nil && left <= 0 {
			return errCollected
		}
		return err
	})
	if errors.Is(err, errCollected) {
		return nil
	}
	return err
}

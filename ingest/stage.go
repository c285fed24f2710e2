// Package ingest is the stage that turns rows into numbered snapshots. It alone writes a graph's snapshots.
package ingest

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"sync"

	"github.com/graphsaw/graphsaw/ingest/window"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/feed"
	"github.com/graphsaw/graphsaw/schemas"
)

// graphState is what is kept of one graph. Its exported fields are part of the checkpoint format.
type graphState struct {
	Settings schemas.Settings
	Series   *window.Series
	Ledger   ledger
	Tally    feed.Tally
	// Sequence is the last snapshot's, and ModelFrom the first since the model was last reset.
	Sequence, ModelFrom int64
	// LastLive is the input message that last fed the graph, or 0 if that was a backfill.
	// Arrival is when it was stored, in Unix milliseconds.
	LastLive uint64
	Arrival  int64

	name  string
	rules feed.Rules
}

func (g *graphState) adopt(name string, settings schemas.Settings) error {
	rules, err := feed.Parse(settings)
	if err == nil {
		g.name = name
		g.Settings = settings
		g.rules = rules
		g.Series.Rules = rules.Rules
	}
	return err
}

// A refusal is a fault of the input, and not of the pipeline: the message is rejected whole.
type refusal struct{ error }

func refuse(err error) error {
	if err == nil {
		return nil
	}
	return refusal{err}
}

type stage struct {
	*bus.Partition
	defaults  schemas.Settings
	maxGraphs int
	// admission keeps this process's partitions from passing maxGraphs together.
	admission *sync.Mutex
	graphs    bus.ByGraph[graphState]
}

// Run ingests the partitions that fall to this process until the shift ends.
// New graphs get the defaults, and are refused once there are maxGraphs, unless that is 0.
func Run(shift bus.Shift, b *bus.Bus, defaults schemas.Settings, maxGraphs int) error {
	var admission sync.Mutex
	return b.Own(shift, bus.Ingest, func(p *bus.Partition) bus.Stage {
		return &stage{
			Partition: p,
			defaults:  defaults,
			maxGraphs: maxGraphs,
			admission: &admission,
			graphs:    bus.ByGraph[graphState]{},
		}
	})
}

func (s *stage) State() bus.State { return s.graphs }

func (s *stage) Settle(context.Context) error { return nil }

func (s *stage) Start(context.Context) (err error) {
	for name, g := range s.graphs {
		err = errors.Join(err, g.adopt(name, g.Settings))
	}
	return err
}

func (s *stage) Handle(ctx context.Context, m bus.Message) error {
	kind, name := m.Input()
	var rejections []schemas.Rejection
	err := refuse(schemas.CheckName(name))
	switch {
	case err != nil:
	case kind == bus.Control:
		err = s.control(ctx, m, name)
	case kind == bus.Batch:
		rejections, err = s.batch(ctx, m, name)
	case kind == bus.Snapshot:
		err = s.snapshot(ctx, m, name)
	default:
		rejections, err = s.edges(ctx, m, name)
	}
	if errors.As(err, &refusal{}) && ctx.Err() == nil {
		rejections = bus.Whole(m.Data, err.Error())
	} else if err != nil {
		return err
	}
	return s.Reject(ctx, m, rejections)
}

// find returns a graph, which is new and not yet admitted if its input has not been used before.
func (s *stage) find(ctx context.Context, name string, change schemas.Settings) (*graphState, error) {
	if g := s.graphs[name]; g != nil {
		return g, nil
	}
	record, err := s.Graph(ctx, name)
	if err != nil {
		return nil, err
	}
	g := &graphState{Series: &window.Series{}}
	settings := feed.Overlay(s.defaults, change)
	if record != nil {
		settings = record.First
	}
	return g, refuse(g.adopt(name, settings))
}

// admit makes a graph last. It is called only for usable input, so that noise makes no graphs.
func (s *stage) admit(ctx context.Context, g *graphState) error {
	if s.graphs[g.name] != nil {
		return nil
	}
	s.admission.Lock()
	defer s.admission.Unlock()
	record, err := s.Graph(ctx, g.name)
	if err != nil {
		return err
	}
	if record == nil && s.maxGraphs > 0 {
		if count, err := s.CountGraphs(ctx); err != nil {
			return err
		} else if count >= s.maxGraphs {
			return refuse(
				fmt.Errorf("there are already %d graphs, which is the limit; raise --max-graphs on the service", count),
			)
		}
	}
	stands, err := s.SaveGraph(ctx, g.name, bus.GraphRecord{First: g.Settings, Current: g.Settings})
	if err != nil {
		return err
	}
	if !reflect.DeepEqual(stands.First, g.Settings) {
		return fmt.Errorf("another process made the graph %s first, with other settings", g.name)
	}
	s.graphs[g.name] = g
	return nil
}

// output publishes the windows that a message closes, and collects the rows that are refused.
func (s *stage) output(ctx context.Context, m bus.Message, g *graphState, refused *refusedRows) window.Output {
	return window.Output{Refuse: refused.add, Emit: func(w *window.Window) error {
		g.Sequence++
		e := bus.Envelope{
			Version: schemas.Version, Window: Describe(g.name, g.Sequence, g.rules.Width, w),
			Analysis: g.Settings.Analysis, ModelFrom: g.ModelFrom, Closed: m.Stored.UnixMicro(),
		}
		e.Season, e.Week = g.rules.Width.Season(w.Index)
		return s.PublishSnapshot(ctx, e, schemas.Snapshot{IDs: w.IDs, Edges: w.Edges, Details: w.Details})
	}}
}

package service

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"reflect"

	"github.com/graphsaw/graphsaw/ingest/window"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/bus/casebook"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/cases"
)

// A partition with more than compactAbove graphs keeps them packed between windows, which trades time for memory.
const compactAbove = 4

// casework is what is kept of one graph. Its exported fields are part of the checkpoint format.
type casework struct {
	Graph cases.Graph
	Fork  fork[cases.Graph]
	// Early has the last state of each case that a provisional window announced, so that its closing does not again.
	Early map[string]earlyAlert

	// reported is the model that status has, if it is known.
	reported *schemas.CaseModel
}

type earlyAlert struct{ Revision, Sequence int64 }

// casesStage finds each graph's cases in its log, and learns from the verdicts there.
type casesStage struct {
	*bus.Partition
	graphs    bus.ByGraph[bus.Logged[casework]]
	bodySpace []byte
}

func runCases(shutdown bus.Shutdown, b *bus.Bus, spec bus.StageSpec, _ Config) {
	b.RunPartitions(shutdown, spec, func(p *bus.Partition) bus.Stage {
		return &casesStage{Partition: p, graphs: bus.ByGraph[bus.Logged[casework]]{}}
	})
}

func (s *casesStage) State() bus.State { return s.graphs }

func (s *casesStage) Handle(ctx context.Context, m bus.Message) error {
	return bus.EachRecord(ctx, s.Partition, s.graphs, m, func(g *casework, r bus.Record) error {
		switch {
		case r.Kind == bus.EpochKind:
			delete(s.graphs, r.Graph)
			s.SaveSoon()
		case r.Kind == verdictsKind:
			return s.learn(ctx, g, r)
		case r.Kind == markKind:
			key, err := s.body(ctx, r)
			if err != nil || schemas.CheckName(string(key)) != nil {
				return err
			}
			return s.SaveReceipt(ctx, string(key), true)
		case r.IsWindow() && r.Analysis.Cases != schemas.Off:
			return s.observe(ctx, g, r)
		}
		return nil
	})
}

// body returns a record's bytes, or none if they are lost. They last until the next call.
func (s *casesStage) body(ctx context.Context, r bus.Record) ([]byte, error) {
	data, err := s.BodyIn(ctx, r, &s.bodySpace)
	if errors.Is(err, bus.ErrGone) {
		return nil, nil
	}
	return data, err
}

func (s *casesStage) learn(ctx context.Context, g *casework, r bus.Record) error {
	data, err := s.body(ctx, r)
	if err != nil {
		return err
	}
	var verdicts []schemas.Verdict
	if err := json.Unmarshal(data, &verdicts); err != nil {
		s.Log.Warn().Str("graph", r.Graph).Msgf("some verdicts in the log are damaged (%v); a rebuild restores them", err)
	}
	for _, verdict := range verdicts {
		g.Graph.Learn(verdict)
		if g.Fork.Copy != nil {
			g.Fork.Copy.Learn(verdict)
		}
	}
	return s.reportModel(ctx, g, r)
}

func (s *casesStage) observe(ctx context.Context, g *casework, r bus.Record) error {
	data, err := s.body(ctx, r)
	if err != nil {
		return err
	}
	step, err := g.Fork.stateFor(r.Header, &g.Graph)
	if err != nil {
		return err
	}
	snapshot, _ := schemas.DecodeSnapshot(data) // A lost or damaged snapshot counts as empty. Its score says why.
	updates, err := step.Observe(ctx, r.Header, snapshot)
	if err != nil && ctx.Err() == nil {
		updates, err = step.Observe(ctx, r.Header, schemas.Snapshot{})
	}
	if err != nil {
		return err
	}
	if len(s.graphs) > compactAbove {
		step.Compact()
	}
	if err := s.announce(ctx, g, r.Envelope, updates); err != nil || r.Provisional {
		return err
	}
	if err := s.storeStates(ctx, r.Envelope, updates); err != nil {
		return err
	}
	s.Metrics.Windows.WithLabelValues("cases").Inc()
	return s.reportModel(ctx, g, r)
}

// announce publishes the alerts, each revision once.
func (s *casesStage) announce(ctx context.Context, g *casework, e bus.Envelope, updates []cases.Update) error {
	for i, update := range updates {
		c := update.Case
		if !update.Announce || c.Revision <= g.Early[c.ID].Revision {
			continue
		}
		data, err := casebook.EncodeCase(c, s.MaxBody())
		if err != nil {
			return err
		}
		alert := bus.Publication{Graph: e.Graph, Epoch: e.Epoch, Number: e.NumberWithin(i), Backfill: e.Backfill, Data: data}
		if err := s.PublishCase(ctx, c.Severity, alert); err != nil {
			return err
		}
		if e.Provisional {
			if g.Early == nil {
				g.Early = map[string]earlyAlert{}
			}
			g.Early[c.ID] = earlyAlert{c.Revision, e.Sequence}
		}
	}
	if !e.Provisional {
		maps.DeleteFunc(g.Early, func(_ string, early earlyAlert) bool {
			return early.Sequence < e.Sequence-window.MaxEmptyRun
		})
	}
	return nil
}

// storeStates keeps every new state, alert or not, for the inbox and the archive.
func (s *casesStage) storeStates(ctx context.Context, e bus.Envelope, updates []cases.Update) error {
	states := make([]schemas.Case, len(updates))
	for i, update := range updates {
		states[i] = update.Case
	}
	bodies, err := casebook.EncodeStates(states, s.MaxBody())
	for i := 0; err == nil && i < len(bodies); i++ {
		err = s.PublishStates(
			ctx,
			bus.Publication{Graph: e.Graph, Epoch: e.Epoch, Number: e.NumberWithin(i), Data: bodies[i]},
		)
	}
	return err
}

// reportModel tells status of a model that has had verdicts.
func (s *casesStage) reportModel(ctx context.Context, g *casework, r bus.Record) error {
	model := g.Graph.Model()
	if g.reported == nil && r.IsWindow() && reflect.DeepEqual(model, untaught) || reflect.DeepEqual(g.reported, &model) {
		return nil
	}
	g.reported = &model
	return bus.CaseModelSummary.Save(ctx, s.Partition, r.Graph, r.Epoch, &model)
}

var untaught = new(cases.Graph).Model()

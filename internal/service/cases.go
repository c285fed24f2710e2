package service

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"reflect"
	"slices"

	"github.com/graphsaw/graphsaw/ingest/window"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/bus/casebook"
	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/cases"
)

// casesStage finds each graph's cases in its log, and learns from the verdicts there.
type casesStage struct {
	*bus.Partition
	graphs    caseGraphs
	rankers   map[string]*cases.Ranker
	limits    limitReports
	bodySpace []byte
}

func runCases(shutdown bus.Shutdown, b *bus.Bus, spec bus.StageSpec, _ Config) {
	b.RunPartitions(shutdown, spec, func(p *bus.Partition) bus.Stage {
		return &casesStage{
			Partition: p, graphs: caseGraphs{}, rankers: map[string]*cases.Ranker{},
			limits: limitReports{summary: bus.CaseLimits},
		}
	})
}

func (s *casesStage) State() bus.State { return s.graphs }

func (s *casesStage) Handle(ctx context.Context, m bus.Message) error {
	return bus.EachRecord(
		ctx,
		s.Partition,
		bus.ByGraph[bus.Logged[casework]](s.graphs),
		m,
		func(g *casework, r bus.Record) error {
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
		},
	)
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
	var verdicts []review.Entry
	if err := json.Unmarshal(data, &verdicts); err != nil {
		s.Log.Warn().Str("graph", r.Graph).Msgf("some verdicts in the log are damaged (%v); a rebuild restores them", err)
	}
	for _, verdict := range verdicts {
		g.Graph.LearnWithTransfers(verdict.Verdict, verdict.Transfers())
		if g.fork != nil {
			g.fork.LearnWithTransfers(verdict.Verdict, verdict.Transfers())
		}
	}
	return s.reportModel(ctx, g, r)
}

func (s *casesStage) observe(ctx context.Context, g *casework, r bus.Record) error {
	data, err := s.body(ctx, r)
	if err != nil {
		return err
	}
	step, err := s.graphFor(ctx, g, r.Header, data)
	if err != nil {
		return err
	}
	updates, err := s.search(ctx, step, r.Header, data)
	if err != nil {
		return err
	}
	if err := s.announce(ctx, g, r.Envelope, updates); err != nil || r.Provisional {
		return err
	}
	if err := s.storeStates(ctx, r.Envelope, updates); err != nil {
		return err
	}
	s.Metrics.Windows.WithLabelValues("cases").Inc()
	if err := s.limits.report(ctx, s.Partition, r.Graph, r.Epoch, g.Graph.Limits()); err != nil {
		return err
	}
	return s.reportModel(ctx, g, r)
}

// graphFor returns the graph that must take a window. A clone takes provisional ones, so that the real graph takes
// each window once, when it has closed.
func (s *casesStage) graphFor(
	ctx context.Context, g *casework, header schemas.Header, snapshot []byte,
) (*cases.Graph, error) {
	if count := len(
		g.Provisional,
	); !header.Provisional ||
		count > 0 && g.Provisional[count-1].Sequence+1 != header.Sequence {
		g.fork, g.Provisional = nil, nil
	}
	if !header.Provisional {
		return &g.Graph, nil
	}
	if g.fork == nil {
		g.fork = g.Graph.Clone()
		for _, earlier := range g.Provisional { // They come from a checkpoint, which holds no clone.
			if _, err := s.search(ctx, g.fork, earlier.Header, earlier.Snapshot); err != nil {
				return nil, err
			}
		}
	}
	g.Provisional = append(g.Provisional, provisionalWindow{header, slices.Clone(snapshot)})
	return g.fork, nil
}

// search gives a graph one window. A snapshot that is lost or damaged counts as empty, and the log says so.
func (s *casesStage) search(
	ctx context.Context, graph *cases.Graph, header schemas.Header, data []byte,
) (updates []cases.Update, err error) {
	ranker, err := s.rankerNamed(ctx, header.Analysis.Ranker)
	if err != nil {
		return nil, err
	}
	graph.UseRanker(ranker)
	snapshot, err := schemas.DecodeSnapshot(data)
	if err == nil {
		if updates, err = graph.Observe(ctx, header, snapshot); !errors.Is(err, cases.ErrMalformed) {
			return updates, err
		}
	}
	if header.Rows > 0 {
		s.Log.Warn().Str("graph", header.Graph).Msgf(
			"the rows of the window at %s join no case (%v); a rebuild may restore them", header.Start, err)
	}
	return graph.Observe(ctx, header, schemas.Snapshot{})
}

// announce publishes the alerts, each revision once.
func (s *casesStage) announce(ctx context.Context, g *casework, e bus.Envelope, updates []cases.Update) error {
	for i, update := range updates {
		c := update.Case
		if !update.Announce || c.Revision <= g.Early[c.ID].Revision {
			continue
		}
		c.Flows = nil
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

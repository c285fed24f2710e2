package service

import (
	"context"
	"sync"
	"time"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/service/desk"
	"github.com/graphsaw/graphsaw/schemas"
)

const (
	// A request for the page gives up after patience, where a stage would wait for ever.
	patience = 20 * time.Second
	// Gathering the statuses takes at most one part in statusShare of the time, however many pages are open.
	statusShare = 10
)

// source shows a bus to the web page.
type source struct {
	bus *bus.Bus
	*desk.Desk

	mutex    sync.Mutex
	statuses []schemas.Status
	stale    time.Time
}

func (s *source) Graphs(ctx context.Context) ([]schemas.Status, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	s.mutex.Lock()
	defer s.mutex.Unlock()
	began := time.Now()
	if began.Before(s.stale) {
		return s.statuses, nil
	}
	names, err := s.bus.Graphs(ctx)
	if err != nil {
		return nil, err
	}
	statuses, err := s.bus.Statuses(ctx, names)
	s.Annotate(ctx, statuses)
	if cost := time.Since(began); err == nil && cost > 100*time.Millisecond {
		s.statuses, s.stale = statuses, began.Add(statusShare*cost)
	}
	return statuses, err
}

func briefly(visit func(schemas.Score) error) func(bus.Message) error {
	return func(m bus.Message) error {
		score, err := m.Brief()
		if err != nil {
			return err
		}
		return visit(score)
	}
}

func (s *source) Timeline(ctx context.Context, graph string, last int, visit func(schemas.Score) error) error {
	if schemas.CheckName(graph) != nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	scored, err := s.bus.Scored(ctx, graph)
	if err != nil {
		return err
	}
	first, err := s.bus.FirstScore(ctx, graph, max(scored-int64(last)+1, 1))
	if err != nil || first.Sequence == 0 {
		return err
	}
	return s.bus.Scores(ctx, bus.Query{Graph: graph, Brief: true, After: first.Sequence - 1}, briefly(visit))
}

func (s *source) Window(ctx context.Context, graph string, sequence int64) (schemas.Score, bool, error) {
	if schemas.CheckName(graph) != nil {
		return schemas.Score{}, false, nil
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	m, err := s.bus.FindScore(ctx, graph, sequence)
	if err != nil || m.Sequence == 0 {
		return schemas.Score{}, false, err
	}
	score, err := m.Score()
	return score, err == nil && score.Sequence == sequence, err
}

func (s *source) Follow(ctx context.Context, visit func(score schemas.Score, isBackfill bool) error) error {
	after, err := s.bus.LastScorePlace(ctx)
	if err != nil {
		return err
	}
	return s.bus.Scores(ctx, bus.Query{Graph: "*", Brief: true, Follow: true, After: after}, func(m bus.Message) error {
		score, err := m.Brief()
		if err != nil {
			return err
		}
		return visit(score, m.Backfill())
	})
}

package desk

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/graphsaw/graphsaw/internal/bus"
)

// followEvery is the pause between two rounds of catching up. It lets small windows be written together.
const followEvery = 500 * time.Millisecond

var duty = bus.Duty{Name: bus.Store, Optional: true}

// follow keeps every graph up to date and answers other processes, until the store is closed.
// It takes at most one core for the log, and one for the cases.
func (s *Store) follow() {
	s.repeat(sweepEvery, s.newSweeper().sweep)
	if !s.followsAll {
		return
	}
	s.work.Go(func() {
		stop, err := s.bus.Answer(s.ctx, storeTopic(s.bus.ID()), s.answer)
		if err == nil {
			defer stop()
			err = s.watchAll(s.ctx)
		}
		if err != nil && s.ctx.Err() == nil {
			s.bus.Log.Error().Msgf("the store cannot follow the streams: %v", err)
		}
		<-s.ctx.Done()
	})
	s.repeat(followEvery, s.followCases)
	s.repeat(followEvery, s.followLog)
}

// repeat does some work again and again. While that fails, the store counts as stalled.
func (s *Store) repeat(pause time.Duration, work func(context.Context) error) {
	s.work.Go(func() {
		const grace = 5 * time.Second
		alarm := s.bus.NewAlarm(duty, grace)
		defer alarm.Clear()
		for bus.Pause(s.ctx, pause) == nil {
			if err := work(s.ctx); err != nil {
				alarm.Raise(err.Error() + "; check the disk of --data")
			} else {
				alarm.Clear()
			}
		}
	})
}

// watchAll has every graph read once, and from then on those that have new messages.
func (s *Store) watchAll(ctx context.Context) error {
	ctx = s.bus.WithDuty(ctx, duty)
	ends := map[bus.Topic]uint64{}
	for _, topic := range append([]bus.Topic{bus.TopicLog}, casebookTopics...) {
		end, err := s.bus.End(ctx, topic)
		if err != nil {
			return err
		}
		ends[topic] = end
	}
	graphs, err := s.bus.Graphs(ctx)
	if err != nil {
		return err
	}
	for _, graph := range graphs {
		s.with(graph, func(g *followed) { g.hasNews = true })
		s.unplace(graph)
	}
	s.mutex.Lock()
	s.watched = ends[bus.TopicLog]
	s.mutex.Unlock()
	for topic, end := range ends {
		s.work.Go(func() {
			_ = s.bus.Watch(ctx, topic, end, func(m bus.Message) { s.notice(topic, m) }) // It ends with the connection.
		})
	}
	return nil
}

func (s *Store) notice(topic bus.Topic, m bus.Message) {
	if topic != bus.TopicLog {
		if graph := s.bus.GraphOf(m); isGraph(graph) {
			s.with(graph, func(g *followed) { g.hasNews = true })
		}
		return
	}
	for _, e := range m.Envelopes() {
		s.with(e.Graph, func(g *followed) {
			share := s.shareOf(e.Graph)
			if !share.hasNews && share.needs == 0 {
				share.needs = m.Sequence
			}
			share.hasNews, share.anyGraph = true, e.Graph
			if g.ledger == nil {
				share.unplaced[e.Graph] = true
			}
			if e.IsWindow() && !e.Provisional {
				g.noteClosed(e.Epoch, e.Sequence)
			}
			g.hasNews = g.hasNews || e.Kind == bus.EpochKind
			s.watched = m.Sequence
		})
	}
}

func (g *followed) noteClosed(epoch, sequence int64) {
	if epoch > g.closedEpoch || epoch == g.closedEpoch && sequence > g.closed {
		g.closedEpoch, g.closed = epoch, sequence
	}
}

// lag counts the closed windows that the ledger lacks.
func (g *followed) lag() int64 {
	switch {
	case g.ledger == nil || g.ledger.Epoch < g.closedEpoch:
		return g.closed
	case g.ledger.Epoch > g.closedEpoch:
		return 0
	}
	return max(g.closed-g.ledger.Sequence, 0)
}

func (s *Store) followCases(ctx context.Context) (err error) {
	var graphs []string
	s.mutex.Lock()
	for graph, g := range s.graphs {
		if g.hasNews {
			graphs = append(graphs, graph)
		}
	}
	s.mutex.Unlock()
	for _, graph := range graphs {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if failure := s.updateCasebook(ctx, graph); err == nil {
			err = failure
		}
	}
	return err
}

func (s *Store) followLog(ctx context.Context) (err error) {
	for _, share := range s.shares {
		s.mutex.Lock()
		hasNews := share.hasNews
		s.mutex.Unlock()
		if hasNews {
			err = errors.Join(err, s.updateShare(ctx, share))
		}
	}
	return err
}

// state describes the store for its process's heartbeat.
func (s *Store) state() bus.StoreState {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	state := bus.StoreState{Needs: s.watched + 1}
	for graph, g := range s.graphs {
		if lag := g.lag(); lag > 0 || s.shareOf(graph).unplaced[graph] {
			state.Lag = min(state.Lag+max(lag, 1), math.MaxInt32)
			state.Needs = min(state.Needs, s.shareOf(graph).needs)
		}
	}
	return state
}

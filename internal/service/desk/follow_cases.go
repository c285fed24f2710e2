package desk

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/bus/casebook"
	"github.com/graphsaw/graphsaw/internal/bus/feed"
	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/internal/store"
)

const (
	// batchBytes of messages go into one transaction on a casebook.
	batchBytes = 1 << 20
	// Offsets are checked against their streams at most every verifyEvery.
	verifyEvery = 5 * time.Second
)

// The record comes last, so that a judged case is seldom stored twice.
var casebookTopics = []bus.Topic{bus.TopicStates, bus.TopicCaseAlerts, bus.TopicAlerts, bus.TopicRecord}

var errLaterEpoch = errors.New("the graph was deleted or rebuilt while the store read it")

// updateCasebook returns once a graph's casebook has all that was stored at the call.
func (s *Store) updateCasebook(ctx context.Context, graph string) error {
	var g *followed
	s.with(graph, func(known *followed) { g = known })
	return s.catchUp(ctx, &g.casebook, func(ctx context.Context) error {
		s.with(graph, func(g *followed) { g.hasNews = false })
		err := s.fillCasebook(ctx, graph, g)
		if errors.Is(err, errLaterEpoch) {
			err = s.fillCasebook(ctx, graph, g)
		}
		if err != nil {
			s.with(graph, func(g *followed) { g.hasNews = true })
		}
		return err
	})
}

func (s *Store) fillCasebook(ctx context.Context, graph string, g *followed) error {
	record, err := s.bus.Graph(ctx, graph)
	if record == nil {
		return err
	}
	if err := s.checkCasebook(ctx, graph, *record, g); err != nil {
		return err
	}
	return s.folder.Casebooks.Use(graph, func(book *store.Casebook) error {
		progress, err := book.Progress(ctx)
		if err == nil && progress.Epoch < record.Epoch {
			err = book.Change(ctx, func(c *store.Change) { c.BeginEpoch(record.Epoch) })
		}
		for _, topic := range casebookTopics {
			if err != nil {
				return err
			}
			reader := topicReader{Store: s, book: book, graph: graph, born: record.Born, topic: topic}
			err = reader.read(ctx, progress.Offsets[string(topic)].Sequence)
		}
		if err != nil {
			return err
		}
		totals, err := book.Totals(ctx)
		if err != nil {
			return err
		}
		s.with(graph, func(g *followed) { g.openAlerts = totals.OpenAlerts })
		return s.completeRecord(ctx, graph, book)
	})
}

// checkCasebook removes a file that is of another graph of the same name, or of other streams.
// Where a stream has only lost its end, the file keeps what it has, and that stream is read again.
func (s *Store) checkCasebook(ctx context.Context, graph string, record bus.GraphRecord, g *followed) error {
	if !s.folder.Casebooks.Has(graph) {
		return nil
	}
	isForeign := false
	err := s.folder.Casebooks.Use(graph, func(book *store.Casebook) error {
		progress, err := book.Progress(ctx)
		if isForeign = progress.Epoch < record.Born; err != nil || isForeign || time.Since(g.verified) < verifyEvery {
			return err
		}
		for topic, offset := range progress.Offsets {
			err := s.bus.CheckOffset(ctx, bus.Topic(topic), offset.Sequence, offset.Stored)
			if isForeign = errors.Is(err, bus.ErrStreamNew); isForeign {
				s.bus.Log.Warn().Str("graph", graph).Msgf("%v, so the store reads the graph's cases again", err)
				return nil
			} else if errors.Is(err, bus.ErrStreamCut) {
				err = book.Change(ctx, func(c *store.Change) { delete(c.Progress.Offsets, topic) })
			}
			if err != nil {
				return err
			}
		}
		g.verified = time.Now()
		return nil
	})
	if err != nil || !isForeign {
		return err
	}
	return s.folder.Casebooks.Remove(graph)
}

// A topicReader puts one graph's messages of one topic in its casebook.
type topicReader struct {
	*Store
	book  *store.Casebook
	graph string
	born  int64
	topic bus.Topic

	waiting      []bus.Message
	waitingBytes int
}

func (r *topicReader) read(ctx context.Context, after uint64) error {
	err := r.bus.ReadAfter(ctx, r.topic, r.graph, after, func(m bus.Message) error {
		r.waiting = append(r.waiting, m)
		if r.waitingBytes += len(m.Data); r.waitingBytes < batchBytes {
			return nil
		}
		return r.flush(ctx)
	})
	if err != nil {
		return err
	}
	return r.flush(ctx)
}

// flush stops at a message of a later epoch or a later release. It passes over a damaged one, and says so.
func (r *topicReader) flush(ctx context.Context) (stopped error) {
	if len(r.waiting) == 0 {
		return nil
	}
	err := r.book.Change(ctx, func(c *store.Change) {
		for _, m := range r.waiting {
			if err := r.add(c, m); errors.Is(err, errLaterEpoch) || errors.Is(err, bus.ErrNewer) {
				stopped = err
				return
			} else if err != nil {
				r.bus.Log.Warn().Str("graph", r.graph).Msgf("the store leaves out a message: %v", err)
			}
			c.Progress.Offsets[string(r.topic)] = offsetOf(m)
		}
	})
	r.waiting, r.waitingBytes = nil, 0
	return errors.Join(err, stopped)
}

func offsetOf(m bus.Message) store.Offset {
	return store.Offset{Sequence: m.Sequence, Stored: m.Stored.UnixNano()}
}

func (r *topicReader) add(c *store.Change, m bus.Message) error {
	switch {
	case r.topic == bus.TopicRecord:
		entries, err := m.Entries()
		for _, entry := range entries {
			if err == nil && bus.InputOfEntry(entry.Number) > r.born {
				c.AddEntry(entry)
			}
		}
		return err
	case m.Number() == 0 || m.Epoch() < c.Progress.Epoch:
		return nil
	case m.Epoch() > c.Progress.Epoch:
		return errLaterEpoch
	case r.topic == bus.TopicStates:
		states, err := casebook.DecodeStates(m, r.graph)
		for _, state := range states {
			c.AddState(state)
		}
		return err
	case r.topic == bus.TopicCaseAlerts:
		alert, err := casebook.DecodeAlert(m)
		if err == nil {
			c.AddCaseAlert(alert)
		}
		return err
	}
	alert, err := m.Score()
	if err == nil {
		c.AddAlert(alert)
	}
	return err
}

// completeRecord gives the record the cases that verdicts came without, as those of other programs and of earlier
// releases do. If that cannot be sent now, a later run tries again.
func (s *Store) completeRecord(ctx context.Context, graph string, book *store.Casebook) error {
	const atOnce, patience = 64, 2 * time.Second
	for {
		entries, err := book.Completions(ctx, atOnce)
		if err != nil || len(entries) == 0 {
			return err
		}
		for _, entry := range entries {
			if err := s.send(ctx, graph, entry, patience); err != nil {
				s.bus.Log.Warn().Str("graph", graph).Msg(err.Error())
				return nil
			}
			if err := book.Change(ctx, func(c *store.Change) { c.AddEntry(entry) }); err != nil {
				return err
			}
		}
	}
}

func (s *Store) send(ctx context.Context, graph string, entry review.Entry, patience time.Duration) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	if err := feed.Complete(ctx, s.bus, graph, entry); err != nil {
		return fmt.Errorf("the record does not have the judged case %s yet: %w", entry.Judged.ID, err)
	}
	return nil
}

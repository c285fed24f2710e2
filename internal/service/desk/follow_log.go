package desk

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/store"
	"github.com/graphsaw/graphsaw/schemas"
)

// batchRows of a partition's windows wait to be written together, which saves opening many small ledgers often.
const batchRows = 1 << 19

// A logShare is one partition of the log. Its graphs are read together, since they share messages.
type logShare struct {
	partition int
	lane      lane
	// hasBegun, offset and verified belong to the lane.
	hasBegun bool
	offset   store.Offset
	verified time.Time

	// The store's mutex guards the rest. unplaced has the graphs whose place in the log is still to be found.
	unplaced map[string]bool
	// hasNews is set while there are messages to read, and needs is the first of them. 0 is not known.
	hasNews bool
	needs   uint64
	// anyGraph names the partition to the bus.
	anyGraph string
}

func (s *Store) shareOf(graph string) *logShare { return s.shares[s.bus.PartitionOf(graph)] }

// unplace has a graph's ledger compared with the log at the next run.
func (s *Store) unplace(graph string) {
	s.with(graph, func(g *followed) {
		share := s.shareOf(graph)
		g.ledger = nil
		share.unplaced[graph], share.hasNews, share.anyGraph = true, true, graph
	})
}

// progressOf returns what a graph's ledger was last known to have, or nil.
func (s *Store) progressOf(graph string) (progress *store.LedgerProgress) {
	s.with(graph, func(g *followed) { progress = g.ledger })
	return progress
}

// updateLedger returns once a graph's ledger has all the windows that the log had at the call.
func (s *Store) updateLedger(ctx context.Context, graph string) error {
	if known := s.progressOf(graph); known == nil || !known.IsEmpty() && !s.folder.Ledgers.Has(graph) {
		s.unplace(graph)
	}
	return s.updateShare(ctx, s.shareOf(graph))
}

func (s *Store) updateShare(ctx context.Context, share *logShare) error {
	return s.catchUp(ctx, &share.lane, func(ctx context.Context) error {
		for {
			reader := logReader{Store: s, share: share, epochs: map[string]int64{}, waiting: map[string]news{}}
			err := reader.run(ctx)
			s.mutex.Lock()
			share.hasNews = share.hasNews || err != nil
			isDone := len(share.unplaced) == 0
			s.mutex.Unlock()
			if err != nil || isDone {
				return err
			}
		}
	})
}

// A logReader is one pass over a partition's new messages.
type logReader struct {
	*Store
	share *logShare
	// epochs has the present epoch of each graph that has been looked up, or -1 if there is no such graph.
	epochs      map[string]int64
	waiting     map[string]news
	waitingRows int64
	last        store.Offset
}

// news is what waits to be written to one ledger. epoch is that of its first record.
type news struct {
	epoch   int64
	windows []store.Window
	asides  []store.Aside
}

func (r *logReader) run(ctx context.Context) error {
	if err := r.findStart(ctx); err != nil {
		return err
	}
	r.mutex.Lock()
	r.share.hasNews, r.share.needs = false, r.share.offset.Sequence+1
	anyGraph := r.share.anyGraph
	r.mutex.Unlock()
	r.last = r.share.offset
	err := r.bus.ReadAfter(ctx, bus.TopicLog, anyGraph, r.last.Sequence, func(m bus.Message) error {
		return r.take(ctx, m)
	})
	if err != nil {
		return err
	}
	return r.flush(ctx)
}

// findStart moves the share's offset back to where its unplaced graphs need it.
func (r *logReader) findStart(ctx context.Context) error {
	share := r.share
	if time.Since(share.verified) > verifyEvery {
		err := r.bus.CheckOffset(ctx, bus.TopicLog, share.offset.Sequence, share.offset.Stored)
		if errors.Is(err, bus.ErrStreamCut) || errors.Is(err, bus.ErrStreamNew) {
			share.offset = store.Offset{}
			r.unplaceAll()
		} else if err != nil {
			return err
		}
		share.verified = time.Now()
	}
	if !share.hasBegun {
		end, err := r.bus.End(ctx, bus.TopicLog)
		if err != nil {
			return err
		}
		share.offset, share.hasBegun = unverified(end), true
	}
	r.mutex.Lock()
	unplaced := slices.Collect(maps.Keys(share.unplaced))
	r.mutex.Unlock()
	for _, graph := range unplaced {
		if err := r.place(ctx, graph); err != nil {
			return err
		}
	}
	return nil
}

// unverified returns an offset whose message has not been read. It was stored by now, on any node's clock.
func unverified(sequence uint64) store.Offset {
	return store.Offset{Sequence: sequence, Stored: time.Now().Add(time.Minute).UnixNano()}
}

func (r *logReader) unplaceAll() {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	for graph, g := range r.graphs {
		if g.ledger != nil && r.shareOf(graph) == r.share {
			g.ledger, g.closed = nil, 0
			r.share.unplaced[graph] = true
		}
	}
}

func (r *logReader) place(ctx context.Context, graph string) error {
	record, err := r.bus.Graph(ctx, graph)
	if err != nil {
		return err
	} else if record == nil {
		r.with(graph, func(*followed) { delete(r.share.unplaced, graph) })
		return nil
	}
	logged, err := r.bus.Logged(ctx, graph)
	if err != nil {
		return err
	}
	progress, err := r.checkLedger(ctx, graph, *record, logged)
	if err != nil {
		return err
	}
	isBehind := logged.Settled > 0 && !progress.Has(logged.Epoch, logged.Settled) || logged.Side > progress.Side
	if before := max(progress.Offset.Sequence, 1) - 1; isBehind && before < r.share.offset.Sequence {
		r.share.offset = unverified(before)
	}
	r.with(graph, func(g *followed) {
		delete(r.share.unplaced, graph)
		g.ledger = &progress
		g.noteClosed(logged.Epoch, logged.Settled)
	})
	return nil
}

// checkLedger removes a file that is of another graph of the same name, or that has windows which the log will
// number anew. It returns what the file has then.
func (s *Store) checkLedger(
	ctx context.Context, graph string, record bus.GraphRecord, logged bus.LogPosition,
) (progress store.LedgerProgress, err error) {
	if !s.folder.Ledgers.Has(graph) {
		return progress, nil
	}
	err = s.folder.Ledgers.Use(graph, func(ledger *store.Ledger) (err error) {
		progress, err = ledger.Progress(ctx)
		return err
	})
	if err != nil {
		return progress, err
	} else if progress.Epoch < record.Born {
		return store.LedgerProgress{}, s.folder.Ledgers.Remove(graph)
	}
	err = s.bus.CheckOffset(ctx, bus.TopicLog, progress.Offset.Sequence, progress.Offset.Stored)
	isAhead := logged.Epoch <= progress.Epoch && logged.Settled < progress.Sequence
	if errors.Is(err, bus.ErrStreamNew) || errors.Is(err, bus.ErrStreamCut) && isAhead {
		s.bus.Log.Warn().Str("graph", graph).Msgf("%v, so the store reads the graph's transfers again", err)
		return store.LedgerProgress{}, s.folder.Ledgers.Remove(graph)
	} else if errors.Is(err, bus.ErrStreamCut) {
		progress.Offset = store.Offset{}
		return progress, nil
	}
	return progress, err
}

func (r *logReader) take(ctx context.Context, m bus.Message) error {
	records, err := m.Records()
	if err != nil {
		return err
	}
	for _, record := range records {
		if record.Provisional || record.Kind == bus.EpochKind {
			continue
		}
		if isWanted, err := r.wants(ctx, record.Envelope); err != nil {
			return err
		} else if !isWanted {
			continue
		}
		if err := r.hold(ctx, record, offsetOf(m)); err != nil {
			return err
		}
	}
	if r.last = offsetOf(m); r.waitingRows < batchRows {
		return nil
	}
	return r.flush(ctx)
}

// hold reads a record, which then waits to be written.
func (r *logReader) hold(ctx context.Context, record bus.Record, offset store.Offset) error {
	held, isWaiting := r.waiting[record.Graph]
	if !isWaiting {
		held.epoch = record.Epoch
	}
	if record.IsWindow() {
		snapshot, err := r.snapshotOf(ctx, record)
		if err != nil {
			return err
		}
		held.windows = append(held.windows, store.Window{
			Header:   record.Header,
			Epoch:    record.Epoch,
			Offset:   offset,
			Closed:   time.UnixMicro(record.Closed),
			Snapshot: snapshot,
		})
		r.waitingRows += record.Rows + 1
	} else {
		aside, err := r.asideOf(ctx, record, offset)
		if err != nil {
			return err
		}
		held.asides = append(held.asides, aside)
		r.waitingRows += int64(aside.Accounts.Len()) + 1
	}
	r.waiting[record.Graph] = held
	return nil
}

// wants reports whether a record is one that its ledger lacks. One of an unplaced graph is left for the next pass.
func (r *logReader) wants(ctx context.Context, e bus.Envelope) (bool, error) {
	progress := r.progressOf(e.Graph)
	if progress == nil && !r.followsAll || progress != nil && hasRecord(*progress, e) {
		return false, nil
	}
	epoch, isKnown := r.epochs[e.Graph]
	if !isKnown || epoch < e.Epoch {
		record, err := r.bus.Graph(ctx, e.Graph)
		if err != nil || record == nil {
			return false, err
		}
		epoch = record.Epoch
		r.epochs[e.Graph] = epoch
		if progress != nil && !progress.IsEmpty() && progress.Epoch < record.Born {
			progress = nil
		}
	}
	if progress == nil {
		r.unplace(e.Graph)
	}
	return progress != nil && e.Epoch >= epoch, nil
}

func hasRecord(progress store.LedgerProgress, e bus.Envelope) bool {
	if e.IsWindow() {
		return progress.Has(e.Epoch, e.Sequence)
	}
	return e.Side <= progress.Side
}

// snapshotOf returns nil if a window's rows are lost.
func (r *logReader) snapshotOf(ctx context.Context, record bus.Record) (*schemas.Snapshot, error) {
	data, err := r.bus.Body(ctx, record)
	if err != nil && !errors.Is(err, bus.ErrGone) {
		return nil, err
	}
	if snapshot, err := schemas.DecodeSnapshot(data); err == nil && snapshot.HasRows() {
		return &snapshot, nil
	}
	return nil, nil
}

func (r *logReader) flush(ctx context.Context) error {
	for graph, held := range r.waiting {
		if err := r.write(ctx, graph, held); err != nil {
			r.unplace(graph)
			return fmt.Errorf("the transfers of %s: %w", graph, err)
		}
		delete(r.waiting, graph)
	}
	r.waitingRows = 0
	r.share.offset = r.last
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.share.needs = r.last.Sequence + 1
	return nil
}

func (r *logReader) write(ctx context.Context, graph string, held news) error {
	expected := r.progressOf(graph)
	if record, err := r.bus.Graph(ctx, graph); expected == nil || record == nil || record.Born > held.epoch {
		r.unplace(graph)
		return err
	}
	return r.changeLedger(ctx, graph, func(ledger *store.Ledger) error {
		progress, err := ledger.Progress(ctx)
		if err != nil {
			return err
		}
		if !progress.Has(expected.Epoch, expected.Sequence) ||
			progress.Side < expected.Side { // Someone has deleted the file.
			r.unplace(graph)
			return nil
		}
		return ledger.Add(ctx, held.windows, held.asides...)
	})
}

// changeLedger keeps what is known of a placed ledger up to date. Only the graph's lane may call it.
func (s *Store) changeLedger(ctx context.Context, graph string, change func(*store.Ledger) error) error {
	return s.folder.Ledgers.Use(graph, func(ledger *store.Ledger) error {
		if err := change(ledger); err != nil {
			return err
		}
		progress, err := ledger.Progress(ctx)
		s.with(graph, func(g *followed) {
			if err == nil && g.ledger != nil {
				g.ledger = &progress
			}
		})
		return err
	})
}

package service

import (
	"bytes"
	"context"
	"encoding/gob"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/graphsaw/graphsaw/ingest"
	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/bus/feed"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/schemas"
)

// copyBytes is the usual size of one object in the copy of a history.
const copyBytes = 8 << 20

// A copiedRecord is a record's envelope in JSON, and its body. An object of a copy is a gob stream of these.
type copiedRecord struct{ Envelope, Body []byte }

// copyHistory copies what a rebuild reads, since the new epoch replaces the old in the history, and a replay
// must read the same.
func (s *ingestStage) copyHistory(
	ctx context.Context, r bus.Retirement, order feed.AdminOrder, old *ingest.Graph,
) ([]string, error) {
	if stored, err := s.Retirement(ctx, r.Graph, r.Epoch); err != nil || stored != nil {
		return nil, err // BeginEpoch gives the copies of the attempt before.
	}
	// A replay must refuse what was refused, whatever the history holds by then.
	var earlier feed.Receipt
	if _, err := s.Receipt(ctx, order.Receipt, &earlier); err != nil {
		return nil, err
	} else if earlier.Error != "" {
		return nil, ingest.Refuse(errors.New(earlier.Error))
	}
	if err := s.FlushLog(ctx); err != nil {
		return nil, err
	}
	history, err := s.History(ctx, r.Graph, s.epochs[r.Graph])
	if err != nil {
		return nil, err
	}
	windows, late := Replayable(history)
	// A replay of an order that was refused finds the later windows too, and must refuse it again.
	windows = slices.DeleteFunc(windows, func(e bus.Envelope) bool { return e.Sequence > old.Progress().Sequence })
	if len(windows) == 0 && old.Progress().Sequence > 0 {
		return nil, ErrNoHistory
	}
	var copies []string
	records := slices.Concat(late, windows)
	stored := func(visit func(bus.Envelope, []byte) error) error {
		for _, e := range records {
			body, err := history.Read(ctx, e)
			if err == nil {
				err = visit(e, body)
			}
			if err != nil {
				return err
			}
		}
		return nil
	}
	if err := s.rehearse(ctx, order, old, windows, historyOf(stored)); err != nil {
		return nil, err
	}
	for len(records) > 0 {
		var object bytes.Buffer
		for out := gob.NewEncoder(&object); len(records) > 0 && object.Len() < copyBytes; records = records[1:] {
			// If retention takes a record meanwhile, the partition starts again, and finds a shorter history.
			body, err := history.Read(ctx, records[0])
			if err != nil {
				return nil, err
			}
			envelope, err := json.Marshal(records[0])
			if err = errors.Join(err, out.Encode(copiedRecord{envelope, body})); err != nil {
				return nil, err
			}
		}
		name, err := s.SaveCopy(ctx, r, object.Bytes())
		if err != nil {
			return nil, err
		}
		copies = append(copies, name)
	}
	return copies, s.awaitScores(ctx, r.Graph, old.Progress().Order)
}

// rehearse refuses a rebuild that would make a window too large to store, and so lose its rows for good.
// Where one might be, it makes every window, and keeps none.
func (s *ingestStage) rehearse(
	ctx context.Context, order feed.AdminOrder, old *ingest.Graph, windows []bus.Envelope, history ingest.History,
) error {
	const mostRowBytes = 4 << 10 // two ids, two names, and the row's own id
	g, err := old.Successor(*order.Rebuild)
	if err != nil {
		return err
	}
	width, err := ingest.WidthOf(g.Settings())
	if err != nil {
		return ingest.Refuse(err)
	}
	hasSameWindows := g.Settings().Window == old.Settings().Window && g.Settings().Zone == old.Settings().Zone
	if hasSameWindows || PlanRebuild(windows, width).LargestRows*mostRowBytes <= s.LargestRecord() {
		return nil
	}
	var room []byte
	return g.Rebuild(
		ctx,
		old,
		history,
		order.KeepOpen,
		func(header schemas.Header, snapshot schemas.Snapshot) (err error) {
			s.NoteProgress()
			if room, err = snapshot.AppendEncoded(room[:0]); err != nil || int64(len(room)) <= s.LargestRecord() {
				return err
			}
			return ingest.Refuse(fmt.Errorf("--window %s would put %s in the window at %s, which is too large to store, "+
				"so nothing was changed; give a narrower one, or raise --stream-size to %dMiB",
				g.Settings().Window, display.Counted(header.Rows, "row"), header.Start, 2*len(room)>>20))
		},
	)
}

// awaitScores gives the old epoch's last windows a moment to be scored, since their alerts may still be news.
func (s *ingestStage) awaitScores(ctx context.Context, graph string, last int64) error {
	deadline := time.Now().Add(10 * time.Second)
	return bus.Poll(ctx, func() (bool, error) {
		judged, err := s.Judged(ctx, graph)
		return judged >= last || time.Now().After(deadline), err
	})
}

var errPastLateRows = errors.New("the late rows come first, and there are no more")

func (s *ingestStage) copiedHistory(ctx context.Context, copies []string) ingest.History {
	return historyOf(func(visit func(bus.Envelope, []byte) error) error { return s.eachCopied(ctx, copies, visit) })
}

// historyOf takes a function that visits the late rows and then the windows.
func historyOf(each func(visit func(bus.Envelope, []byte) error) error) ingest.History {
	late := func(visit func(*rows.Batch) error) error {
		err := each(func(e bus.Envelope, body []byte) error {
			if e.IsWindow() {
				return errPastLateRows
			}
			var batch rows.Batch
			if err := batch.Unpack(body); err != nil {
				return err
			}
			return visit(&batch)
		})
		if errors.Is(err, errPastLateRows) {
			return nil
		}
		return err
	}
	windows := func(visit ingest.Emit) error {
		return each(func(e bus.Envelope, body []byte) error {
			if !e.IsWindow() {
				return nil
			}
			snapshot, err := schemas.DecodeSnapshot(body)
			if err != nil {
				return err
			}
			return visit(e.Header, snapshot)
		})
	}
	return ingest.History{Late: late, Windows: windows}
}

func (s *ingestStage) eachCopied(ctx context.Context, copies []string, visit func(bus.Envelope, []byte) error) error {
	for _, name := range copies {
		object, err := s.ReadCopy(ctx, name)
		if err != nil {
			return err
		}
		for in := gob.NewDecoder(bytes.NewReader(object)); ; {
			var record copiedRecord
			var e bus.Envelope
			err := in.Decode(&record)
			if errors.Is(err, io.EOF) {
				break
			}
			if err = errors.Join(err, json.Unmarshal(record.Envelope, &e)); err != nil {
				return err
			}
			if err := visit(e, record.Body); err != nil {
				return err
			}
		}
	}
	return nil
}

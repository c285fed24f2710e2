package service

import (
	"bytes"
	"context"
	"encoding/gob"
	"encoding/json"
	"errors"
	"io"
	"slices"
	"time"

	"github.com/graphsaw/graphsaw/ingest"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/schemas"
)

// copyBytes is the usual size of one object in the copy of a history.
const copyBytes = 8 << 20

// A copiedRecord is a record's envelope in JSON, and its body. An object of a copy is a gob stream of these.
type copiedRecord struct{ Envelope, Body []byte }

// copyHistory copies what a rebuild reads, since the new epoch replaces the old in the history, and a replay
// must read the same.
func (s *ingestStage) copyHistory(ctx context.Context, r bus.Retirement, old ingest.Progress) ([]string, error) {
	if stored, err := s.Retirement(ctx, r.Graph, r.Epoch); err != nil || stored != nil {
		return nil, err // BeginEpoch gives the copies of the attempt before.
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
	windows = slices.DeleteFunc(windows, func(e bus.Envelope) bool { return e.Sequence > old.Sequence })
	if len(windows) == 0 && old.Sequence > 0 {
		return nil, ErrNoHistory
	}
	var copies []string
	records := slices.Concat(late, windows)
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
	return copies, s.awaitScores(ctx, r.Graph, old.Order)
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
	late := func(visit func(*rows.Batch) error) error {
		err := s.eachCopied(ctx, copies, func(e bus.Envelope, body []byte) error {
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
		return s.eachCopied(ctx, copies, func(e bus.Envelope, body []byte) error {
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

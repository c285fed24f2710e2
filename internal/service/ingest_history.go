package service

import (
	"bytes"
	"context"
	"encoding/gob"
	"encoding/json"
	"errors"
	"io"
	"slices"

	"github.com/graphsaw/graphsaw/ingest"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/schemas"
)

// copyBytes is the usual size of one object in the copy of a history.
const copyBytes = 8 << 20

// Replayable returns the records that a rebuild reads: the latest unbroken run of closed windows that have
// their rows, and the late rows.
func Replayable(history *bus.History) (windows, late []bus.Envelope) {
	for _, e := range history.Envelopes {
		lacksRows := e.Error != "" || e.Version == 1 && e.Rows > 0
		switch {
		case e.Kind == lateKind && e.Error == "":
			late = append(late, e)
		case !e.IsWindow() || e.Provisional:
		case lacksRows:
			windows = nil
		default:
			windows = append(windows, e)
		}
	}
	return windows, late
}

// A copiedRecord is a record's envelope in JSON, and its body. An object of a copy is a gob stream of these.
type copiedRecord struct{ Envelope, Body []byte }

// copyHistory copies what a rebuild reads, since the new epoch will push the old out of the history, and a replay
// must read the same. closed counts the graph's closed windows.
func (s *ingestStage) copyHistory(ctx context.Context, r bus.Retirement, closed int64) (copies []string, err error) {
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
	windows = slices.DeleteFunc(windows, func(e bus.Envelope) bool { return e.Sequence > closed })
	if len(windows) == 0 && closed > 0 {
		return nil, errNoHistory
	}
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
	return copies, nil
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

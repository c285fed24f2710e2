package service

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/graphsaw/graphsaw/ingest"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/bus/feed"
	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/schemas"
)

// verdicts adds a message's verdicts to the record, and to the log, where they take their place among the windows.
func (s *ingestStage) verdicts(ctx context.Context, m bus.Message, name string) error {
	var note feed.VerdictNote
	if m.Note(&note) != nil || note.Receipt != "" && schemas.CheckName(note.Receipt) != nil {
		note = feed.VerdictNote{}
	}
	if note.Completes != 0 {
		return s.complete(ctx, m, name, note)
	} else if note.IsRemark {
		remark, err := s.remark(ctx, m, name)
		return s.answer(ctx, m, request{key: note.Receipt, remark: remark}, err)
	}
	asked := request{key: note.Receipt}
	entries, err := s.readEntries(ctx, m, name, note)
	if err == nil {
		err = s.SaveEntries(ctx, m, name, entries)
	}
	if err == nil {
		asked.verdict = entries[0].Verdict
		err = s.appendVerdicts(ctx, m, name, entries)
	}
	return s.answer(ctx, m, asked, err)
}

func (s *ingestStage) readEntries(
	ctx context.Context, m bus.Message, name string, note feed.VerdictNote,
) ([]review.Entry, error) {
	g := s.graphs[name]
	if g == nil {
		return nil, errNoGraph
	}
	text, judged, err := splitJudged(m.Data, note)
	if err != nil {
		return nil, err
	}
	verdicts, err := g.ReadVerdicts(text, arrivalOf(m))
	if err != nil {
		return nil, err
	}
	if note.After != nil {
		if isNext, err := s.IsNextEntry(ctx, m, name, *note.After); err != nil {
			return nil, err
		} else if !isNext {
			return nil, ingest.Refuse(feed.ErrOvertaken)
		}
	}
	entries := make([]review.Entry, len(verdicts))
	for i, verdict := range verdicts {
		entries[i].Verdict = verdict
	}
	if judged != nil && judged.ID == verdicts[0].Case {
		entries[0].Judged = judged
	}
	return entries, s.checkSize(entries)
}

// checkSize refuses what one message of the record cannot hold, which would stop the partition.
func (s *ingestStage) checkSize(entries []review.Entry) error {
	const room = 32 << 10 // for what ingest adds, within the margin that MaxBody leaves
	data, err := json.Marshal(entries)
	if err == nil && len(data) > s.MaxBody()+room {
		return ingest.Refuse(errors.New("the verdicts are too large for one message; send fewer at a time"))
	}
	return err
}

func splitJudged(body []byte, note feed.VerdictNote) (verdicts []byte, judged *schemas.Case, err error) {
	if note.JudgedBytes == 0 {
		return body, nil, nil
	}
	end := len(body) - note.JudgedBytes
	if end < 0 || end > len(body) || json.Unmarshal(body[end:], &judged) != nil {
		return nil, nil, errForeign
	}
	return body[:end], judged, nil
}

// remark adds a comment or an assignment to the record. No stage learns from it, so the log does not get it.
func (s *ingestStage) remark(ctx context.Context, m bus.Message, name string) (remark schemas.Remark, err error) {
	if s.graphs[name] == nil {
		return remark, errNoGraph
	} else if json.Unmarshal(m.Data, &remark) != nil || remark.Check() != nil {
		return remark, errForeign
	}
	remark.Graph, remark.Received = name, m.Stored.UTC()
	err = s.SaveEntries(ctx, m, name, []review.Entry{{Remark: &remark}})
	return remark, err
}

// complete adds to the record the case that a verdict came without, unless that verdict has gone with its graph.
func (s *ingestStage) complete(ctx context.Context, m bus.Message, name string, note feed.VerdictNote) error {
	_, judged, err := splitJudged(m.Data, note)
	if err != nil || judged == nil || s.graphs[name] == nil {
		return err
	}
	record, err := s.Graph(ctx, name)
	if record == nil || bus.InputOfEntry(note.Completes) < record.Born {
		return err
	}
	entries := []review.Entry{{Judged: judged, Completes: note.Completes}}
	if err := s.checkSize(entries); err != nil {
		return err
	}
	return s.SaveEntries(ctx, m, name, entries)
}

// appendVerdicts gives the cases stage what it learns from, which of a judged case is only its transfers.
func (s *ingestStage) appendVerdicts(ctx context.Context, m bus.Message, name string, entries []review.Entry) error {
	lessons := make([]review.Entry, len(entries))
	for i, entry := range entries {
		if lessons[i].Verdict = entry.Verdict; entry.Judged != nil {
			lessons[i].Judged = &schemas.Case{Transfers: entry.Transfers()}
		}
	}
	data, err := json.Marshal(lessons)
	if err != nil {
		return err
	}
	return s.AppendSide(ctx, m, s.epochs[name], name, verdictsKind, data)
}

// replayRecord puts the verdicts from before a rebuild in the new epoch's log. Each counts from its own time.
func (s *ingestStage) replayRecord(ctx context.Context, m bus.Message, name string, born int64) error {
	each := func(visit func([]review.Entry) error) error {
		return s.Verdicts(ctx, bus.Query{Graph: name}, func(input int64, entries []review.Entry) error {
			if input < born || input > int64(m.Sequence) || len(entries) == 0 {
				return nil
			}
			return visit(entries)
		})
	}
	completions := map[int64]*schemas.Case{}
	err := each(func(entries []review.Entry) error {
		if number := entries[0].Completes; number != 0 && completions[number] == nil {
			completions[number] = &schemas.Case{Transfers: entries[0].Transfers()}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return each(func(entries []review.Entry) error {
		if !entries[0].IsVerdict() {
			return nil
		}
		for i, entry := range entries {
			if entry.Judged == nil {
				entries[i].Judged = completions[entry.Number]
			}
		}
		return s.appendVerdicts(ctx, m, name, entries)
	})
}

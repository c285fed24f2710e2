package service

import (
	"context"
	"errors"

	"github.com/graphsaw/graphsaw/ingest"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/bus/feed"
	"github.com/graphsaw/graphsaw/schemas"
)

// The kinds of side record in a graph's log.
const (
	// lateKind holds a packed batch of rows that came after their windows had closed.
	lateKind = "late"
	// verdictsKind holds a JSON array of review.Entry.
	verdictsKind = "verdicts"
	// markKind holds the key of a receipt that the cases stage is to give when it gets there.
	markKind = "mark"
)

func (s *ingestStage) keepLate(ctx context.Context, m bus.Message, name string) error {
	if s.graphs[name] == nil {
		return nil
	}
	for _, batch := range s.graphs[name].TakeLate() {
		if err := s.AppendSide(ctx, m, s.epochs[name], name, lateKind, batch.Pack()); err != nil {
			return err
		}
	}
	return nil
}

// A request says which receipts an order asks for. Without a key it asks for none.
type request struct {
	key         string
	awaitsCases bool
	verdict     schemas.Verdict
	remark      schemas.Remark
}

// answer puts the outcome of an order in its receipt, if it asks for one. It returns the error that is left to handle.
func (s *ingestStage) answer(ctx context.Context, m bus.Message, asked request, outcome error) error {
	_, name := m.Input()
	if asked.key == "" || outcome != nil && !errors.As(outcome, &ingest.Refusal{}) {
		return outcome
	}
	receipt := feed.Receipt{Graph: name, Epoch: s.lastEpoch, Verdict: asked.verdict, Remark: asked.remark}
	if outcome != nil {
		receipt.Error = outcome.Error()
	} else if g := s.graphs[name]; g != nil {
		receipt.Settings = g.Settings()
		receipt.Progress = g.Progress()
		if asked.awaitsCases {
			receipt.CasesReceipt = asked.key + "-" + markKind
			if err := s.AppendSide(ctx, m, s.epochs[name], name, markKind, []byte(receipt.CasesReceipt)); err != nil {
				return err
			}
		}
	}
	// Whoever reads the receipt may ask for the status next.
	if err := s.reportIntake(ctx, name); err != nil {
		return err
	}
	return s.SaveReceipt(ctx, asked.key, receipt)
}

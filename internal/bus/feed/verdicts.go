package feed

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/nats-io/nuid"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/schemas"
)

// A VerdictNote is the header of graphsaw's own messages of verdicts. Those of other programs have none.
type VerdictNote struct {
	ReceiptNote
	// JudgedBytes is the size of the judged case, whose JSON ends the body.
	JudgedBytes int `json:"judged_bytes,omitempty"`
	// Completes is as in review.Entry. The body then has only the case.
	Completes int64 `json:"completes,omitempty"`
	// After, if set, refuses the verdict unless that is the Number of the record's last entry.
	After *int64 `json:"after,omitempty"`
	// IsRemark is set if the body is a schemas.Remark.
	IsRemark bool `json:"remark,omitempty"`
}

// ErrOvertaken is the refusal of a verdict whose After no longer holds.
var ErrOvertaken = errors.New("another verdict came first")

// GiveVerdict returns a verdict as it was stored.
func GiveVerdict(ctx context.Context, b *bus.Bus, entry review.Entry, after *int64) (schemas.Verdict, error) {
	verdict, err := json.Marshal(entry.Verdict)
	if err != nil {
		return schemas.Verdict{}, err
	}
	judged, err := encodeJudged(entry.Judged, b.MaxBody()-len(verdict))
	if err != nil {
		return schemas.Verdict{}, err
	}
	note := VerdictNote{ReceiptNote: ReceiptNote{nuid.Next()}, JudgedBytes: len(judged), After: after}
	if err := b.Send(ctx, bus.Verdicts, entry.Graph, note, append(verdict, judged...)); err != nil {
		return schemas.Verdict{}, err
	}
	receipt, err := await(ctx, b, note.Receipt)
	if receipt.Error == ErrOvertaken.Error() {
		err = ErrOvertaken
	}
	return receipt.Verdict, err
}

// AddRemark returns a remark as it was stored.
func AddRemark(ctx context.Context, b *bus.Bus, remark schemas.Remark) (schemas.Remark, error) {
	body, err := json.Marshal(remark)
	if err != nil {
		return remark, err
	}
	note := VerdictNote{ReceiptNote: ReceiptNote{nuid.Next()}, IsRemark: true}
	if err := b.Send(ctx, bus.Verdicts, remark.Graph, note, body); err != nil {
		return remark, err
	}
	receipt, err := await(ctx, b, note.Receipt)
	return receipt.Remark, err
}

// Complete sends the record the case that a verdict came without.
func Complete(ctx context.Context, b *bus.Bus, graph string, entry review.Entry) error {
	judged, err := encodeJudged(entry.Judged, b.MaxBody())
	if err != nil {
		return err
	}
	return b.Send(ctx, bus.Verdicts, graph, VerdictNote{JudgedBytes: len(judged), Completes: entry.Completes}, judged)
}

// encodeJudged leaves out a case's views if they would pass a limit, and only then its transfers.
func encodeJudged(judged *schemas.Case, limit int) (data []byte, err error) {
	if judged == nil {
		return nil, nil
	}
	withoutViews := *judged
	withoutViews.Views = nil
	for _, form := range []schemas.Case{*judged, withoutViews, judged.Brief()} {
		if data, err = json.Marshal(form); err != nil || len(data) <= limit {
			break
		}
	}
	return data, err
}

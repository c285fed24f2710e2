// Package feed is how commands talk to a graph's owner: settings, batches of rows, and receipts.
// Everything goes through the input stream, in order with the producers' rows, so a replay acts alike.
package feed

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/nats-io/nuid"

	"github.com/graphsaw/graphsaw/ingest"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/schemas"
)

// A Control is an order to a graph's owner. Its parts are carried out in this order.
type Control struct {
	Version int `json:"version"`
	// Settings changes the fields that it sets, and makes the graph if it is new.
	Settings *schemas.Settings `json:"settings,omitempty"`
	// Reset starts the model afresh at the next window.
	Reset bool `json:"reset,omitempty"`
	// CloseThrough ends a Source whose latest row has that time. KeepOpen and TrustDates are as in rows.End.
	CloseThrough *int64      `json:"close_through,omitempty"`
	Source       rows.Source `json:"source,omitzero"`
	KeepOpen     bool        `json:"keep_open,omitempty"`
	TrustDates   bool        `json:"trust_dates,omitempty"`
	// AwaitsCases asks for a CasesReceipt.
	AwaitsCases bool `json:"awaits_cases,omitempty"`
	// Flush closes every window.
	Flush bool `json:"flush,omitempty"`
	// IdleAfter reports silence since that input message. It is void if another has come.
	IdleAfter uint64 `json:"idle_after,omitempty"`
	// Provisional is set with IdleAfter, except in format version 1, where silence closes windows.
	Provisional bool `json:"provisional,omitempty"`
	// Receipt, if set, is the key for the answer.
	Receipt string `json:"receipt,omitempty"`
}

// A Receipt is the graph's state after a control.
type Receipt struct {
	// Graph lets a delete find the receipt.
	Graph string `json:"graph,omitempty"`
	// Verdict or Remark is the one that was given, as it was stored.
	Verdict schemas.Verdict `json:"verdict,omitzero"`
	Remark  schemas.Remark  `json:"remark,omitzero"`
	// Error says why the control was refused.
	Error    string           `json:"error,omitempty"`
	Settings schemas.Settings `json:"settings"`
	// Every snapshot up to the sequence is stored.
	ingest.Progress
	// Epoch is the one that a delete or a rebuild has begun.
	Epoch int64 `json:"epoch,omitempty"`
	// CasesReceipt is the key of a receipt that the cases stage gives once it has been through the windows so far.
	// Only the end of a source and a rebuild have one.
	CasesReceipt string `json:"cases_receipt,omitempty"`
}

// AwaitCases returns once the cases of every window up to the receipt are stored.
func (r Receipt) AwaitCases(ctx context.Context, b *bus.Bus) error {
	if r.CasesReceipt == "" {
		return nil
	}
	return b.Await(ctx, "the cases", func() (bool, error) { return b.Receipt(ctx, r.CasesReceipt, new(bool)) })
}

// A Refusal is the owner's reason for not carrying out a control.
type Refusal struct{ error }

// Ask sends a control and waits for its receipt.
func Ask(ctx context.Context, b *bus.Bus, graph string, control Control) (Receipt, error) {
	control.Version = schemas.Version
	control.Receipt = nuid.Next()
	return send(ctx, b, bus.Control, graph, control.Receipt, control)
}

// A ReceiptNote asks for a receipt, in the header of a message whose body has no place for that.
type ReceiptNote struct {
	Receipt string `json:"receipt"`
}

func send(ctx context.Context, b *bus.Bus, kind, graph, receiptKey string, body any) (receipt Receipt, err error) {
	data, err := json.Marshal(body)
	if err != nil {
		return receipt, err
	}
	if err := b.Send(ctx, kind, graph, ReceiptNote{receiptKey}, data); err != nil {
		return receipt, err
	}
	return await(ctx, b, receiptKey)
}

func await(ctx context.Context, b *bus.Bus, receiptKey string) (receipt Receipt, err error) {
	err = b.Await(ctx, "the service's ingest role", func() (bool, error) { return b.Receipt(ctx, receiptKey, &receipt) })
	if err == nil && receipt.Error != "" {
		err = Refusal{errors.New(receipt.Error)}
	}
	return receipt, err
}

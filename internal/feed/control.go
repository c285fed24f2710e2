// Package feed is how commands talk to a graph's owner: settings, batches of rows, and receipts.
// Everything goes through the input stream, in order with the producers' rows, so a replay acts alike.
package feed

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/nats-io/nuid"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/schemas"
)

const warnAfter = 15 * time.Second

// A Control is an order to a graph's owner. Its parts are carried out in this order.
type Control struct {
	Version int `json:"version"`
	// Settings changes the fields that it sets, and makes the graph if it is new.
	Settings *schemas.Settings `json:"settings,omitempty"`
	// Reset starts the model afresh at the next window.
	Reset bool `json:"reset,omitempty"`
	// CloseThrough closes the windows up to that of a time, and Flush closes them all.
	CloseThrough *int64 `json:"close_through,omitempty"`
	Flush        bool   `json:"flush,omitempty"`
	// IdleAfter reports silence since that input message. It is void if another has come.
	IdleAfter uint64 `json:"idle_after,omitempty"`
	// Receipt, if set, is the key for the answer.
	Receipt string `json:"receipt,omitempty"`
}

// A Tally counts the rows that came in batches.
type Tally struct {
	Added   int64 `json:"added"`
	Skipped int64 `json:"skipped"`
	Refused int64 `json:"refused"`
}

// Since returns what was counted after an earlier tally.
func (t Tally) Since(earlier Tally) Tally {
	return Tally{t.Added - earlier.Added, t.Skipped - earlier.Skipped, t.Refused - earlier.Refused}
}

// A Receipt is the graph's state after a control.
type Receipt struct {
	// Error says why the control was refused.
	Error    string           `json:"error,omitempty"`
	Settings schemas.Settings `json:"settings"`
	// Sequence is the graph's last window. Every snapshot up to it is stored.
	Sequence int64 `json:"sequence"`
	Tally
}

// A Refusal is the owner's reason for not carrying out a control.
type Refusal struct{ error }

// Ask sends a control and waits for its receipt.
func Ask(ctx context.Context, b *bus.Bus, graph string, control Control) (Receipt, error) {
	var receipt Receipt
	control.Version, control.Receipt = schemas.Version, nuid.Next()
	data, err := json.Marshal(control)
	if err == nil {
		err = b.Send(ctx, bus.Control, graph, nil, data)
	}
	if err != nil {
		return receipt, err
	}
	if !b.Transient {
		slow := time.AfterFunc(warnAfter, func() {
			b.Log.Warn().
				Msg("still waiting for the service's ingest role; everything sent is stored, and graphsaw status shows what is running")
		})
		defer slow.Stop()
	}
	if err = bus.Poll(
		ctx,
		func() (bool, error) { return b.Receipt(ctx, control.Receipt, &receipt) },
	); err == nil &&
		receipt.Error != "" {
		err = Refusal{errors.New(receipt.Error)}
	}
	return receipt, err
}

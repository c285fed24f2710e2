package desk

import (
	"context"

	"github.com/graphsaw/graphsaw/internal/store"
	"github.com/graphsaw/graphsaw/schemas"
)

var traceQuestion = define("trace", answerTrace)

// Trace follows money through a graph's transfers, those of its open windows included.
func (d *Desk) Trace(ctx context.Context, graph string, q schemas.TraceQuery) (schemas.Trace, error) {
	return traceQuestion.put(ctx, d, graph, q)
}

func answerTrace(ctx context.Context, in inquiry, q schemas.TraceQuery) (result schemas.Trace, err error) {
	if err := in.exists(ctx); err != nil {
		return result, err
	}
	// A query for no time at all only finds out which window closed last. The trace says so if the owner is silent.
	open, openErr := in.askOpen(ctx, in.graph, store.TransferQuery{From: new(int64(0)), To: new(int64(0))})
	if _, err := in.awaitWindow(open.Epoch, open.Closed); err != nil {
		return result, err
	}
	readOpen := func(q store.TransferQuery) (store.Unclosed, error) {
		if openErr != nil {
			return store.Unclosed{}, openErr
		}
		return in.askOpen(ctx, in.graph, q)
	}
	err = in.folder.Ledgers.Use(in.graph, func(ledger *store.Ledger) (err error) {
		result, err = ledger.Trace(ctx, q, readOpen)
		return err
	})
	result.Graph = in.graph
	return result, err
}

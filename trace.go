package graphsaw

import (
	"context"
	"errors"
	"fmt"

	"github.com/graphsaw/graphsaw/internal/trace"
	"github.com/graphsaw/graphsaw/schemas"
)

// Trace follows money through the windows that have closed, so call Flush first to include the last.
// It needs Config.KeepTransfers. docs/tracing.md has the rules.
func (d *Detector) Trace(ctx context.Context, q schemas.TraceQuery) (schemas.Trace, error) {
	if !d.config.KeepTransfers {
		return schemas.Trace{}, errors.New("a trace needs the transfers, so set KeepTransfers in the configuration")
	}
	d.transfers.Accounts = d.ingest.Accounts()
	result, err := trace.Run(ctx, &d.transfers, q)
	if errors.As(err, new(*trace.Refusal)) {
		return result, fmt.Errorf("%w the trace: %w", ErrRefused, err)
	}
	result.Graph = d.config.Graph
	return result, err
}

func (d *Detector) keep(header schemas.Header, snapshot schemas.Snapshot) {
	if d.config.KeepTransfers {
		d.transfers.Add(header, snapshot)
	}
}

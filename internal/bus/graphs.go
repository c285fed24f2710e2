package bus

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/graphsaw/graphsaw/schemas"
)

// A GraphRecord holds a graph's settings.
type GraphRecord struct {
	// First is what the graph began with, so that a replay begins alike whatever the defaults are by then.
	First   schemas.Settings `json:"first"`
	Current schemas.Settings `json:"current"`
	// Since is the input message that made Current.
	Since uint64 `json:"since"`
	// ModelFrom is the first window after the last reset or change of views.
	ModelFrom int64 `json:"model_from,omitempty"`
	// Epoch is the graph's present epoch. Outputs of earlier ones no longer count.
	Epoch int64 `json:"epoch,omitempty"`
	// Born is its first epoch. Verdicts from before that are those of a deleted graph with the same name.
	Born int64 `json:"born,omitempty"`
}

// Graph returns a graph's record, or nil if it has none.
func (b *Bus) Graph(ctx context.Context, graph string) (stored *GraphRecord, err error) {
	_, err = b.settings.get(ctx, graph, &stored)
	return stored, err
}

// Epoch returns a graph's present epoch, which is 0 for one that does not exist.
func (b *Bus) Epoch(ctx context.Context, graph string) (int64, error) {
	record, err := b.Graph(ctx, graph)
	if record == nil {
		return 0, err
	}
	return record.Epoch, err
}

// SaveGraph stores a record, unless one is stored with the same Since or a later. It returns the one that stands.
func (b *Bus) SaveGraph(ctx context.Context, graph string, wanted GraphRecord) (GraphRecord, error) {
	for {
		var stored *GraphRecord
		revision, err := b.settings.get(ctx, graph, &stored)
		if stored != nil && stored.Since >= wanted.Since {
			return *stored, err
		} else if stored != nil {
			wanted.First = stored.First
			wanted.Born = stored.Born
		}
		if err == nil {
			revision, err = b.settings.update(ctx, graph, wanted, revision)
		}
		if err != nil || revision != 0 {
			return wanted, err
		}
	}
}

// DeleteGraph removes a graph's record, unless it was made or changed by the given input message or a later one.
func (b *Bus) DeleteGraph(ctx context.Context, graph string, since uint64) error {
	var stored *GraphRecord
	revision, err := b.settings.get(ctx, graph, &stored)
	if err != nil || stored == nil || stored.Since >= since {
		return err
	}
	return b.purgeThrough(ctx, b.settings.stream, b.settings.prefix+graph, revision)
}

// Graphs returns the names of all graphs, in order.
func (b *Bus) Graphs(ctx context.Context) ([]string, error) {
	state, err := b.state(ctx, b.settings.stream, b.settings.prefix+"*")
	names := slices.Sorted(maps.Keys(state.Subjects))
	for i := range names {
		names[i] = strings.TrimPrefix(names[i], b.settings.prefix)
	}
	return names, err
}

// CountGraphs returns the number of graphs.
func (b *Bus) CountGraphs(ctx context.Context) (int, error) {
	state, err := b.state(ctx, b.settings.stream, "")
	return int(state.NumSubjects), err
}

// SaveReceipt answers a control message, once the log has every record before it. The first answer stands.
func (p *Partition) SaveReceipt(ctx context.Context, id string, receipt any) error {
	if err := p.FlushLog(ctx); err != nil {
		return err
	}
	msg, err := p.receipts.message(id, receipt)
	if err == nil {
		_, err = p.storeFirst(ctx, storeRecord, p.receipts.stream, msg)
	}
	return err
}

// Receipt reads the answer to a control message, and reports whether there is one yet.
func (b *Bus) Receipt(ctx context.Context, id string, into any) (bool, error) {
	m, err := ask(ctx, b, readMessage, func(ctx context.Context) (Message, error) {
		return b.peek(ctx, b.receipts.stream, lookup{Last: b.receipts.prefix + id})
	})
	if err != nil || m.Sequence == 0 {
		return false, err
	}
	return true, decodeRecord(m, into)
}

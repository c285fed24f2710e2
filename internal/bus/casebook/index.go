package casebook

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/schemas"
)

// An Index has the latest state of one graph's best cases. It reads each stored message once.
type Index struct {
	Graph string
	// Details keeps the cases' transfers and views too.
	Details bool
	// lastAlert and lastStates are the stream sequences that it has read up to.
	lastAlert, lastStates uint64

	epoch   int64
	entries map[string]*entry
}

// An entry is a state with the place where it is stored, which is in one of the two streams.
type entry struct {
	schemas.Case
	alertAt, statesAt uint64
}

// Refresh reads what has been stored since the last call. The alerts are read as well as the states, since
// provisional windows give only those, and they are kept for longer.
func (x *Index) Refresh(ctx context.Context, b *bus.Bus) error {
	record, err := b.Graph(ctx, x.Graph)
	if record == nil {
		x.entries = nil
		return err
	}
	if x.entries == nil || record.Epoch != x.epoch {
		*x = Index{Graph: x.Graph, Details: x.Details, epoch: record.Epoch, entries: map[string]*entry{}}
	}
	err = b.Cases(ctx, bus.Query{Graph: x.Graph, After: x.lastAlert}, func(m bus.Message) error {
		c, err := decodeAlert(m)
		if err == nil && m.Epoch() == x.epoch {
			x.add(entry{Case: c, alertAt: m.Sequence})
		}
		x.lastAlert = m.Sequence
		return err
	})
	if err != nil {
		return err
	}
	return b.States(ctx, bus.Query{Graph: x.Graph, After: x.lastStates}, func(m bus.Message) error {
		states, err := DecodeStates(m, x.Graph)
		for i := 0; i < len(states) && m.Epoch() == x.epoch; i++ {
			x.add(entry{Case: states[i], statesAt: m.Sequence})
		}
		x.lastStates = m.Sequence
		return err
	})
}

func (x *Index) add(next entry) {
	for _, id := range next.Merged {
		delete(x.entries, id)
	}
	// A closed window's state stands over a provisional window's alert with the same revision.
	known := x.entries[next.ID]
	if known != nil && (known.Revision > next.Revision || known.Revision == next.Revision && next.statesAt == 0) {
		return
	}
	if !x.Details {
		next.Case = next.Brief()
	}
	x.entries[next.ID] = &next
	// The margin leaves enough cases even if some of the best are absorbed or fall later.
	if len(x.entries) >= 2*review.MaxCases {
		for _, worse := range x.byClaim()[review.MaxCases+review.MaxCases/2:] {
			delete(x.entries, worse.ID)
		}
	}
}

// byClaim sorts the entries by their claim to be listed. An alert's is greater than any other's.
func (x *Index) byClaim() []*entry {
	return slices.SortedFunc(maps.Values(x.entries), func(a, b *entry) int {
		switch {
		case a.Alert == b.Alert:
			return byScore(a.Case, b.Case)
		case a.Alert:
			return -1
		}
		return 1
	})
}

func byScore(a, b schemas.Case) int {
	return cmp.Or(cmp.Compare(b.Score, a.Score), cmp.Compare(a.ID, b.ID))
}

// Ranked returns the cases that no other has absorbed, highest score first.
func (x *Index) Ranked() []schemas.Case {
	ranked := make([]schemas.Case, min(len(x.entries), review.MaxCases))
	for i, entry := range x.byClaim()[:len(ranked)] {
		ranked[i] = entry.Case
	}
	slices.SortFunc(ranked, byScore)
	return ranked
}

// Case reads the whole of a case's latest state. It returns false if the index or the streams do not have it.
func (x *Index) Case(ctx context.Context, b *bus.Bus, id string) (schemas.Case, bool, error) {
	known := x.entries[id]
	if known == nil {
		return schemas.Case{}, false, nil
	}
	if known.statesAt == 0 {
		m, err := b.CaseAt(ctx, x.Graph, known.alertAt)
		if err != nil || m.Sequence != known.alertAt {
			return known.Case, true, err
		}
		c, err := decodeAlert(m)
		return c, true, err
	}
	m, err := b.StatesAt(ctx, x.Graph, known.statesAt)
	if err != nil || m.Sequence != known.statesAt { // Its details have left the stream since it was read.
		return known.Case, true, err
	}
	states, err := DecodeStates(m, x.Graph)
	if i := slices.IndexFunc(states, func(c schemas.Case) bool { return c.ID == id }); i >= 0 {
		return states[i], true, nil
	}
	return known.Case, true, err
}

package service

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/graphsaw/graphsaw/ingest"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/bus/feed"
	"github.com/graphsaw/graphsaw/schemas"
)

// administer deletes or rebuilds a graph. Either begins a new epoch, whose number is the order's own.
// The order is in the input like any row, so rows before it are the old epoch's and rows after it the new one's.
func (s *ingestStage) administer(ctx context.Context, m bus.Message, name string) error {
	var order feed.AdminOrder
	err := json.Unmarshal(m.Data, &order)
	if err = errors.Join(err, schemas.CheckName(order.Receipt)); err == nil && order.Delete == (order.Rebuild != nil) {
		err = errors.New("it is neither a delete nor a rebuild")
	}
	if err := checkVersion(m, order.Version, err); err != nil {
		return err
	}
	r := bus.Retirement{
		Graph: name, Epoch: int64(m.Sequence), Receipt: order.Receipt,
		Deleted: order.Delete, RemoveFiles: order.Delete && order.RemoveFiles,
	}
	if order.Delete {
		err = s.delete(ctx, m, r)
	} else {
		err = s.rebuild(ctx, m, r, order)
	}
	return s.answer(ctx, m, request{key: order.Receipt, awaitsCases: !order.Delete}, err)
}

func (s *ingestStage) beginEpoch(ctx context.Context, m bus.Message, r bus.Retirement) (bus.Retirement, error) {
	s.lastEpoch = r.Epoch
	delete(s.graphs, r.Graph)
	delete(s.epochs, r.Graph)
	delete(s.intakes.stored, r.Graph)
	return s.BeginEpoch(ctx, m, r)
}

func (s *ingestStage) delete(ctx context.Context, m bus.Message, r bus.Retirement) error {
	if _, err := s.beginEpoch(ctx, m, r); err != nil {
		return err
	}
	return s.DeleteGraph(ctx, r.Graph, m.Sequence)
}

func (s *ingestStage) rebuild(ctx context.Context, m bus.Message, r bus.Retirement, order feed.AdminOrder) error {
	old := s.graphs[r.Graph]
	if old == nil {
		return errNoGraph
	}
	if err := s.installRanker(ctx, *order.Rebuild); err != nil {
		return err
	}
	g, err := old.Successor(*order.Rebuild)
	if err != nil {
		return err
	}
	if r.Copies, err = s.copyHistory(ctx, r, order, old); err != nil {
		return err
	}
	if r, err = s.beginEpoch(ctx, m, r); err != nil {
		return err
	}
	// The copy stands in for the old history from here on. Both together would push other graphs' rows out.
	if err := s.ScrubHistory(ctx, r); err != nil {
		return err
	}
	s.adopt(r.Graph, g, r.Epoch)
	record, err := s.SaveGraph(ctx, r.Graph, bus.GraphRecord{
		First: g.Settings(), Current: g.Settings(), Since: m.Sequence, Epoch: r.Epoch,
	})
	if err != nil {
		return err
	}
	if err := s.replayRecord(ctx, m, r.Graph, record.Born); err != nil {
		return err
	}
	return g.Rebuild(ctx, old, s.copiedHistory(ctx, r.Copies), order.KeepOpen, s.emit(ctx, m, g))
}

// ErrNoHistory keeps a rebuild from replacing a graph's past with nothing.
var ErrNoHistory = ingest.Refuse(errors.New("the row history holds none of the graph's windows, so there is nothing " +
	"to rebuild it from; delete the graph and ingest its files again"))

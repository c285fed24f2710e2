package service

import (
	"context"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/bus/casebook"
	"github.com/graphsaw/graphsaw/internal/bus/feed"
	"github.com/graphsaw/graphsaw/internal/web"
	"github.com/graphsaw/graphsaw/schemas"
)

var _ web.Casebook = (*source)(nil)

func (s *source) Cases(ctx context.Context, graph string) ([]schemas.Case, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	return s.book.Cases(ctx, graph)
}

func (s *source) Case(ctx context.Context, graph, id string) (schemas.Case, bool, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	return s.book.Case(ctx, graph, id)
}

func (s *source) Verdicts(ctx context.Context, graph string) ([]schemas.Verdict, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	return s.book.Verdicts(ctx, graph)
}

func (s *source) GiveVerdict(ctx context.Context, verdict schemas.Verdict) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	record, err := s.bus.Graph(ctx, verdict.Graph)
	if err != nil {
		return err
	} else if record == nil {
		return web.ErrNoGraph
	}
	return feed.GiveVerdict(ctx, s.bus, verdict)
}

func (s *source) Transfers(ctx context.Context, graph string, sequence int64) (schemas.TransferList, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	return s.book.Transfers(ctx, graph, sequence)
}

func (s *source) Account(ctx context.Context, graph, account string, limit int) (schemas.AccountLookup, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	return s.book.Account(ctx, graph, account, limit)
}

func (s *source) FollowCases(ctx context.Context, visit func(web.Change) error) error {
	alerts, err := casebook.NewFollower(ctx, s.bus, false)
	if err != nil {
		return err
	}
	lastVerdict, err := s.bus.LastVerdictPlace(ctx)
	if err != nil {
		return err
	}
	var turn sync.Mutex
	tell := func(change web.Change) error {
		turn.Lock()
		defer turn.Unlock()
		return visit(change)
	}
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error {
		return alerts.Follow(ctx, "*", func(c schemas.Case) error { return tell(web.Change{Case: &c}) })
	})
	group.Go(func() error {
		query := bus.Query{Graph: "*", Follow: true, After: lastVerdict}
		return s.bus.Verdicts(ctx, query, func(_ int64, verdicts []schemas.Verdict) (err error) {
			for i := 0; err == nil && i < len(verdicts); i++ {
				err = tell(web.Change{Verdict: &verdicts[i]})
			}
			return err
		})
	})
	return group.Wait()
}

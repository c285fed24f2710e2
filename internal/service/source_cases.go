package service

import (
	"context"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/bus/casebook"
	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/internal/web"
	"github.com/graphsaw/graphsaw/schemas"
)

func (s *source) FollowCases(ctx context.Context, visit func(web.Change) error) error {
	alerts, err := casebook.NewFollower(ctx, s.bus, false)
	if err != nil {
		return err
	}
	lastVerdict, err := s.bus.End(ctx, bus.TopicRecord)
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
		return s.bus.Verdicts(ctx, query, func(_ int64, entries []review.Entry) (err error) {
			for i := 0; err == nil && i < len(entries) && entries[i].Completes == 0; i++ {
				err = tell(web.Change{Verdict: &entries[i].Verdict})
			}
			return err
		})
	})
	return group.Wait()
}

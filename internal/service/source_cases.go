package service

import (
	"context"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/bus/casebook"
	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/internal/web"
)

func (s *source) FollowCases(ctx context.Context, visit func(web.Change) error) error {
	lastAlert, err := s.bus.End(ctx, bus.TopicCaseAlerts)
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
		return s.bus.Cases(ctx, bus.Query{Graph: "*", Follow: true, After: lastAlert}, func(m bus.Message) error {
			alert, err := casebook.DecodeAlert(m)
			if err != nil {
				return err
			}
			return tell(web.Change{Case: &alert, IsBackfill: m.Backfill()})
		})
	})
	group.Go(func() error {
		query := bus.Query{Graph: "*", Follow: true, After: lastVerdict}
		return s.bus.Verdicts(ctx, query, func(_ int64, entries []review.Entry) (err error) {
			for i := 0; err == nil && i < len(entries); i++ {
				if entries[i].IsVerdict() {
					err = tell(web.Change{Verdict: &entries[i].Verdict})
				} else if entries[i].Remark != nil {
					err = tell(web.Change{Remark: entries[i].Remark})
				}
			}
			return err
		})
	})
	return group.Wait()
}

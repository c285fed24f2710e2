package web

import (
	"context"

	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/schemas"
)

const noHistory = "This server keeps no row history."

// emptyCasebook stands in for the Casebook of a Source that has only scores.
type emptyCasebook struct{}

func (emptyCasebook) Cases(context.Context, string) ([]schemas.Case, error) { return nil, nil }

func (emptyCasebook) Case(context.Context, string, string) (schemas.Case, bool, error) {
	return schemas.Case{}, false, nil
}

func (emptyCasebook) Verdicts(context.Context, string) ([]schemas.Verdict, error) { return nil, nil }

func (emptyCasebook) GiveVerdict(context.Context, schemas.Verdict) error { return ErrNoGraph }

func (emptyCasebook) Transfers(context.Context, string, int64) (schemas.TransferList, error) {
	return schemas.TransferList{Notice: noHistory}, nil
}

func (emptyCasebook) Account(_ context.Context, graph, account string, _ int) (schemas.AccountLookup, error) {
	lookup := review.Book{}.Lookup(graph, account, nil)
	lookup.Notice = noHistory
	return lookup, nil
}

func (emptyCasebook) FollowCases(ctx context.Context, _ func(Change) error) error {
	<-ctx.Done()
	return ctx.Err()
}

package web

import (
	"context"
	"errors"

	"github.com/graphsaw/graphsaw/schemas"
)

// ErrNoGraph is a Casebook's refusal of a verdict for a graph that does not exist.
var ErrNoGraph = errors.New("there is no such graph")

// A Casebook is the part of a Source that has cases, verdicts and the row history. It is given only names that
// schemas.CheckName accepts. The caller does not change what its methods return, so they may share a cache.
// A graph that is not known has nothing, which is no error.
type Casebook interface {
	// Cases returns the latest state of a graph's cases, alerts or not: brief, highest score first, and at most
	// review.MaxCases. It leaves out those that another has absorbed. An open page calls it every few seconds.
	Cases(ctx context.Context, graph string) ([]schemas.Case, error)
	// Case returns the latest full state of a case; false if it is not stored.
	Case(ctx context.Context, graph, id string) (schemas.Case, bool, error)
	// Verdicts returns every verdict given in a graph, replaced ones included, oldest first.
	Verdicts(ctx context.Context, graph string) ([]schemas.Verdict, error)
	// GiveVerdict stores a verdict that has a Graph and has passed Check. It returns once the verdict is durable
	// and Verdicts includes it.
	GiveVerdict(ctx context.Context, verdict schemas.Verdict) error
	// Transfers returns all the rows of a window's latest revision, ignored ones included.
	// If the history does not hold them, the list is empty and its Notice says why.
	Transfers(ctx context.Context, graph string, sequence int64) (schemas.TransferList, error)
	// Account looks up an account, with up to limit of its latest transfers. review.Book.Lookup begins the answer.
	Account(ctx context.Context, graph, account string, limit int) (schemas.AccountLookup, error)
	// FollowCases visits each new case alert and verdict of any graph, one at a time, until ctx ends.
	// Pages also poll, so a change that it misses shows a few seconds later.
	FollowCases(ctx context.Context, visit func(Change) error) error
}

// A Change is news for open pages. Exactly one field is set, and its value names its graph.
type Change struct {
	// Case is a case that has become an alert, or has grown since.
	Case    *schemas.Case
	Verdict *schemas.Verdict
}

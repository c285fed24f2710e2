package web

import (
	"context"

	"github.com/graphsaw/graphsaw/internal/store"
	"github.com/graphsaw/graphsaw/schemas"
)

// A Casebook is the part of a Source that has cases, verdicts and transfers. It is given only names that
// schemas.CheckName accepts. Its methods are the queries of package store, and a fault of the question is a
// *store.Refusal.
type Casebook interface {
	Cases(ctx context.Context, graph string, q store.CaseQuery) (store.CasePage, error)
	Case(ctx context.Context, graph string, ref store.CaseRef) (schemas.ReviewedCase, error)
	Verdicts(ctx context.Context, graph string, q store.VerdictQuery) ([]schemas.Verdict, error)
	Transfers(ctx context.Context, graph string, q store.TransferQuery) (schemas.TransferList, error)
	// Account looks up an account, with up to limit of its latest transfers.
	Account(ctx context.Context, graph, account string, limit int) (schemas.AccountLookup, error)
	Trace(ctx context.Context, graph string, q schemas.TraceQuery) (schemas.Trace, error)
	// GiveVerdict takes a proposal that names its graph. It returns once the verdict is durable, and any later
	// question sees it.
	GiveVerdict(ctx context.Context, proposal store.Proposal) (schemas.Verdict, error)
	// AddRemark is as GiveVerdict, for a comment or an assignment.
	AddRemark(ctx context.Context, remark schemas.Remark) (schemas.Remark, error)
	// FollowCases visits each new case alert, verdict and remark of any graph, one at a time, until ctx ends.
	// Pages also poll, so a change that it misses shows a few seconds later.
	FollowCases(ctx context.Context, visit func(Change) error) error
}

// A Change is news for open pages. Either Case or Verdict is set, and names its graph.
type Change struct {
	// Case is a case that has become an alert, or has grown since.
	Case    *schemas.Case
	Verdict *schemas.Verdict
	Remark  *schemas.Remark
	// IsBackfill is set for a case that a backfill or a rebuild has found.
	IsBackfill bool
}

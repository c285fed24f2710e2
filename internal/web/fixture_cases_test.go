package web

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/graphsaw/graphsaw/internal/store"
	"github.com/graphsaw/graphsaw/internal/web/browsertest"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/internal/review"
)

const expiredNotice = "The row history no longer holds this window."

func atHour(hour int) schemas.Time {
	return schemas.Time{Value: epoch.Add(time.Duration(hour) * time.Hour).UnixMilli(), Zone: time.UTC}
}

// roundTrip returns a case in which 9,400 goes around the accounts, a hop every 10 hours, and shrinks by 90 a hop.
func roundTrip(id string, score float64, accounts ...string) schemas.Case {
	trip := schemas.Case{
		Version: schemas.Version, Graph: "pay", ID: id, Revision: 1, Score: score, Model: "default",
		Start: atHour(1), End: atHour(10*len(accounts) - 9), Accounts: accounts, Rows: int64(len(accounts)),
		Summary: fmt.Sprintf("Trip %s from %s", id, accounts[0]),
	}
	for i, account := range accounts {
		trip.Transfers = append(trip.Transfers, schemas.Transfer{
			Source: account, Target: accounts[(i+1)%len(accounts)], Time: atHour(10*i + 1), Weight: 9400 - 90*float64(i),
		})
	}
	for _, view := range withViews(quiet("pay", 1)).Views[:2] {
		trip.Views = append(trip.Views, schemas.View{
			View: view.View, Thresholds: view.Thresholds, Births: view.Births, Deaths: view.Deaths, Betti: view.Betti,
		})
	}
	return trip
}

// threeCases returns an alert on the awkward accounts that has absorbed the case "old", and two lesser cases.
func threeCases() []schemas.Case {
	first := roundTrip("first", 30, awkwardIDs...)
	first.Alert = true
	first.Severity = schemas.Critical
	first.Merged = []string{"old"}
	return []schemas.Case{
		first,
		roundTrip("second", 20, "ann", "bob", browsertest.Hostile),
		roundTrip("third", 10, "..", "a/b?c#d%", "eve"),
	}
}

// ringRows returns the rows of an alert of the fixtures: one along each edge of its ring, and then others
// between two accounts that it does not name.
func ringRows(alert schemas.Score, others int) schemas.Snapshot {
	snapshot := schemas.Snapshot{IDs: append(slices.Clone(awkwardIDs), "customer", "shop")}
	add := func(source, target, repeats int) {
		snapshot.Edges = append(snapshot.Edges, graph.Row{Source: int32(source), Target: int32(target)})
		snapshot.Details.Repeats = append(snapshot.Details.Repeats, int32(repeats))
		for range repeats {
			snapshot.Times = append(snapshot.Times, alert.Start.Value+100*int64(len(snapshot.Times)))
			snapshot.Amounts = append(snapshot.Amounts, -1.5)
		}
	}
	ring := len(awkwardIDs)
	for i := range ring {
		add(i, (i+1)%ring, 1)
	}
	add(ring, ring+1, others)
	return snapshot
}

// newCasebook has the story and the three cases. It holds the rows of window 40, and says that it lacks any others.
func newCasebook() *memorySource {
	scores := story("pay")
	scores[39].Rows = 1206
	source := newSource(scores...)
	source.change(func(c *store.Change) {
		for _, found := range threeCases() {
			c.AddState(found)
		}
	})
	window := store.Window{Header: schemas.Header{Window: scores[39].Window}, Snapshot: new(ringRows(scores[39], 1200))}
	mustWork(source.ledger.Add(context.Background(), []store.Window{window}))
	return source
}

func mustWork(err error) {
	if err != nil {
		panic(err)
	}
}

func (s *memorySource) change(add func(*store.Change)) {
	mustWork(s.book.Change(context.Background(), add))
}

// setCases replaces the cases, as a rebuild does, and announces the first.
func (s *memorySource) setCases(cases ...schemas.Case) {
	s.change(func(c *store.Change) {
		c.BeginEpoch(c.Progress.Epoch + 1)
		for _, found := range cases {
			c.AddState(found)
		}
	})
	if len(cases) > 0 {
		s.announce(Change{Case: &cases[0]})
	}
}

func (s *memorySource) given() []schemas.Verdict {
	verdicts, err := s.book.Verdicts(context.Background(), store.VerdictQuery{})
	mustWork(err)
	return verdicts
}

// ask answers from the one store that every graph with scores shares.
func ask[Q, A any](
	ctx context.Context, s *memorySource, graph string, query func(context.Context, Q) (A, error), q Q,
) (none A, err error) {
	if scores, err := s.read(graph); err != nil {
		return none, err
	} else if len(scores) == 0 {
		return none, store.Refuse(store.NoGraph, "there is no graph named %s", graph)
	}
	return query(ctx, q)
}

func (s *memorySource) Cases(ctx context.Context, name string, q store.CaseQuery) (store.CasePage, error) {
	return ask(ctx, s, name, s.book.Cases, q)
}

func (s *memorySource) Case(ctx context.Context, name string, ref store.CaseRef) (schemas.ReviewedCase, error) {
	return ask(ctx, s, name, s.book.Case, ref)
}

func (s *memorySource) Verdicts(ctx context.Context, name string, q store.VerdictQuery) ([]schemas.Verdict, error) {
	return ask(ctx, s, name, s.book.Verdicts, q)
}

func (s *memorySource) GiveVerdict(ctx context.Context, p store.Proposal) (schemas.Verdict, error) {
	s.judging.Lock()
	defer s.judging.Unlock()
	draft, err := ask(ctx, s, p.Graph, s.book.Draft, p)
	if err != nil {
		return schemas.Verdict{}, err
	}
	s.change(func(c *store.Change) {
		draft.Entry.Number, draft.Entry.Received = c.Progress.Latest+1, epoch
		c.AddEntry(draft.Entry)
	})
	s.announce(Change{Verdict: &draft.Entry.Verdict})
	return draft.Entry.Verdict, nil
}

func (s *memorySource) AddRemark(ctx context.Context, remark schemas.Remark) (schemas.Remark, error) {
	s.judging.Lock()
	defer s.judging.Unlock()
	if _, err := s.Case(ctx, remark.Graph, store.CaseRef{ID: remark.Case}); err != nil {
		return remark, err
	}
	s.change(func(c *store.Change) {
		remark.Number, remark.Received = c.Progress.Latest+1, epoch
		c.AddEntry(review.Entry{Verdict: schemas.Verdict{Number: remark.Number}, Remark: &remark})
	})
	s.announce(Change{Remark: &remark})
	return remark, nil
}

func (s *memorySource) Transfers(ctx context.Context, _ string, q store.TransferQuery) (schemas.TransferList, error) {
	list, err := s.ledger.Transfers(ctx, q, store.Unclosed{})
	if list.Notice = ""; q.From != nil && *q.From != atHour(39).Value {
		list.Notice = expiredNotice
	}
	return list, err
}

func (s *memorySource) Account(ctx context.Context, name, id string, limit int) (schemas.AccountLookup, error) {
	lookup, err := ask(ctx, s, name, func(ctx context.Context, id string) (schemas.AccountLookup, error) {
		return s.book.Account(ctx, name, id)
	}, id)
	if err == nil {
		latest := store.TransferQuery{Accounts: []string{id}, Backward: true, Limit: limit}
		lookup.TransferList, err = s.Transfers(ctx, name, latest)
	}
	return lookup, err
}

func (s *memorySource) Trace(ctx context.Context, name string, q schemas.TraceQuery) (schemas.Trace, error) {
	result, err := s.ledger.Trace(ctx, q, nil)
	result.Graph = name
	return result, err
}

func (s *memorySource) announce(change Change) {
	for watcher := range s.watchers.Range {
		watcher.(chan Change) <- change
	}
}

func (s *memorySource) FollowCases(ctx context.Context, visit func(Change) error) error {
	changes := make(chan Change, 100)
	s.watchers.Store(changes, true)
	defer s.watchers.Delete(changes)
	signal(s.watching)
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case change := <-changes:
			if err := visit(change); err != nil {
				return err
			}
		}
	}
}

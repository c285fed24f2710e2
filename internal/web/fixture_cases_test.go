package web

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/internal/web/browsertest"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/vectorizer/graph"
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

// newCasebook has the story and the three cases. It holds the rows of window 40, and no longer those of the others.
func newCasebook() *memorySource {
	scores := story("pay")
	scores[39].Rows = 1206
	rows := ringRows(scores[39], 1200).Transfers(time.UTC, func(string, string) bool { return true })
	source := newSource(scores...)
	source.cases = threeCases()
	source.rows = map[int64][]schemas.Transfer{40: rows}
	return source
}

// setCases replaces the cases, and announces the first.
func (s *memorySource) setCases(cases ...schemas.Case) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.cases = cases
	if len(cases) > 0 {
		s.changes <- Change{Case: &cases[0]}
	}
}

func (s *memorySource) Cases(_ context.Context, name string) ([]schemas.Case, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if len(s.scores[name]) == 0 {
		return nil, s.failure
	}
	return s.cases, s.failure
}

func (s *memorySource) Case(ctx context.Context, name, id string) (schemas.Case, bool, error) {
	cases, err := s.Cases(ctx, name)
	if i := slices.IndexFunc(cases, func(c schemas.Case) bool { return c.ID == id }); i >= 0 {
		return cases[i], true, err
	}
	return schemas.Case{}, false, err
}

func (s *memorySource) Verdicts(context.Context, string) ([]schemas.Verdict, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.verdicts, s.failure
}

func (s *memorySource) GiveVerdict(_ context.Context, verdict schemas.Verdict) error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.failure != nil {
		return s.failure
	}
	if len(s.scores[verdict.Graph]) == 0 {
		return ErrNoGraph
	}
	verdict.Received = epoch
	s.verdicts = append(s.verdicts, verdict)
	s.changes <- Change{Verdict: &verdict}
	return nil
}

func (s *memorySource) Transfers(_ context.Context, _ string, sequence int64) (schemas.TransferList, error) {
	rows, held := s.rows[sequence]
	if !held {
		return schemas.TransferList{Notice: expiredNotice}, nil
	}
	return schemas.TransferList{Transfers: rows, Total: int64(len(rows))}, nil
}

func (s *memorySource) Account(ctx context.Context, name, account string, limit int) (schemas.AccountLookup, error) {
	verdicts, _ := s.Verdicts(ctx, name)
	cases, _ := s.Cases(ctx, name)
	scores, err := s.read(name)
	lookup := review.NewBook(verdicts).Lookup(name, account, cases)
	for _, score := range slices.Backward(scores) {
		if slices.Contains(score.Accounts, account) {
			lookup.Alerts = append(lookup.Alerts, score.Brief())
		}
	}
	for _, row := range s.rows[40] {
		if row.Source == account || row.Target == account {
			lookup.Transfers = append(lookup.Transfers, row)
			lookup.Total++
		}
	}
	lookup.Transfers = lookup.Transfers[max(len(lookup.Transfers)-limit, 0):]
	return lookup, err
}

// FollowCases gives each change to one follower, which is enough for a test with one page.
func (s *memorySource) FollowCases(ctx context.Context, visit func(Change) error) error {
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case change := <-s.changes:
			if err := visit(change); err != nil {
				return err
			}
		}
	}
}

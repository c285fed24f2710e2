// Package explain says why a window is an alert, in words that need no topology.
package explain

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/detector"
	"github.com/graphsaw/graphsaw/vectorizer/filter"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

// A Case is what is known of an alert's window. Snapshot is empty if it could not be read.
type Case struct {
	Features  schemas.Features
	Verdict   detector.Verdict
	Snapshot  schemas.Snapshot
	WorkLimit float64
}

// Alert fills in a score's summary, cells, accounts and evidence.
func Alert(ctx context.Context, score *schemas.Score, c Case) error {
	s, err := newScene(ctx, c)
	if err != nil {
		return err
	}
	var findings []string
	var rankings [][]float64
	score.Cells = drivingCells(c)
	if c.Verdict.Shape {
		blame, err := detector.Blame(ctx, s.filters, c.Features.Specs, c.Verdict.Views)
		if err != nil {
			return err
		}
		rankings = append(rankings, blame)
		findings = append(findings, s.pattern(blame)...)
		if len(score.Cells) > 0 {
			findings = append(findings, score.Cells[0].Text)
		}
	}
	if c.Verdict.Burst || !c.Verdict.Shape && float64(score.Rows) > c.Verdict.ExpectedRows {
		bursts, err := detector.Bursts(ctx, s.filters)
		if err != nil {
			return err
		}
		rankings = append(rankings, s.aroundBurst(bursts))
		findings = append(findings, s.burst(bursts)...)
	}
	if c.Verdict.Total {
		findings = append(findings, total(score.Rows, c.Verdict.ExpectedRows))
	}
	if len(findings) == 0 {
		findings = []string{"The window is unlike the recent ones, and its snapshot could not be read again for details"}
	}
	score.Summary = strings.Join(findings, ". ")
	score.Accounts, score.Evidence = s.evidence(rankings)
	return nil
}

// A scene is a window's graph with what is known of each account.
type scene struct {
	schemas.Snapshot
	filters        *filter.Set
	sent, received []int64
	recency, usual []float64
	// named holds the accounts that the summary names.
	named []int32
}

func newScene(ctx context.Context, c Case) (*scene, error) {
	g, err := c.Snapshot.Graph()
	if err != nil {
		return nil, err
	}
	n := g.Order()
	s := &scene{
		Snapshot: c.Snapshot,
		filters:  filter.NewSet(g, work.Budget{Limit: c.WorkLimit}),
		sent:     make([]int64, n),
		received: make([]int64, n),
		usual:    make([]float64, n),
	}
	copy(s.usual, s.Details.Attributes["usual"])
	for i, e := range s.Edges {
		s.sent[e.Source] += int64(s.Details.Repeats[i])
		s.received[e.Target] += int64(s.Details.Repeats[i])
	}
	s.recency, err = s.filters.Values(ctx, "recency")
	return s, err
}

// name returns an id short enough for a line. The accounts' list has it whole, and near the top.
func (s *scene) name(v int32) string {
	s.named = append(s.named, v)
	id := display.Safe(display.Shorten(s.IDs[v], 48))
	if strings.Trim(id, "0123456789") == "" { // A bare number would read as a count.
		return "account " + id
	}
	return id
}

func (s *scene) burst(bursts []float64) []string {
	top := ranked(bursts, 1)
	if len(top) == 0 {
		return nil
	}
	v := top[0]
	all := s.sent[v] + s.received[v]
	partners := s.filters.Graph().Neighbors(v)
	if slices.Contains(s.named, v) && all < 2*int64(len(partners)) { // The pattern has said as much.
		return nil
	}
	others := display.Counted(len(partners), "account") + s.unfamiliar(partners)
	did := "exchanged " + display.Counted(all, "row") + " with " + others
	switch {
	case len(partners) == 0:
		did = "sent " + display.Counted(s.sent[v], "row") + " to itself"
	case s.received[v] == 0:
		did = "sent " + display.Counted(all, "row") + " to " + others
	case s.sent[v] == 0:
		did = "received " + display.Counted(all, "row") + " from " + others
	}
	usual := "it usually has " + about(s.usual[v])
	if s.recency[v] == filter.NeverSeen {
		usual = "it was not seen before"
	}
	return []string{fmt.Sprintf("A burst: %s %s; %s", s.name(v), did, usual)}
}

// aroundBurst ranks the greatest burst, those that nearly match it, and then its partners by their rows with it.
func (s *scene) aroundBurst(bursts []float64) []float64 {
	const nearly, partnerShare = 0.75, 0.5
	ranking, top := make([]float64, len(bursts)), ranked(bursts, 1)
	if len(top) == 0 {
		return ranking
	}
	for i, e := range s.Edges {
		if e.Source != e.Target && (e.Source == top[0] || e.Target == top[0]) {
			ranking[e.Source+e.Target-top[0]] += float64(s.Details.Repeats[i])
		}
	}
	busiest := max(slices.Max(ranking), 1)
	for v, burst := range bursts {
		ranking[v] *= partnerShare / busiest
		if burst >= nearly*bursts[top[0]] {
			ranking[v] = burst / bursts[top[0]]
		}
	}
	return ranking
}

func total(rows int64, expected float64) string {
	switch {
	case rows == 0:
		return "No rows at all; " + about(expected) + " expected at this time. Check the feed"
	case float64(rows) < expected:
		return "Only " + display.Counted(rows, "row") + " in all; " + about(expected) + " expected at this time"
	}
	return display.Counted(rows, "row") + " in all; " + about(expected) + " expected at this time"
}

// about spells an expected count no more exactly than it is known.
func about(count float64) string {
	if count < 0.5 {
		return "almost none"
	}
	unit := math.Pow(10, max(math.Floor(math.Log10(count))-1, 0))
	return "about " + display.Count(int64(math.Round(count/unit)*unit))
}

// Round keeps two decimals of a small figure, and fewer of a large one.
func Round(x float64) float64 {
	if math.Abs(x) >= 100 {
		return math.Round(x)
	}
	return math.Round(x*100) / 100
}

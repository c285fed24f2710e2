package explain

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/detector"
	"github.com/graphsaw/graphsaw/vectorizer/graph"
)

// snapshotOf reads edges such as "a>b", each of which may end in "*rows". Only accounts named old… have a past.
func snapshotOf(edges ...string) schemas.Snapshot {
	s := schemas.Snapshot{Details: graph.Details{Attributes: map[string][]float64{}}}
	vertex := func(id string) int32 {
		if !slices.Contains(s.IDs, id) {
			recency, usual := 257.0, 0.0
			if strings.HasPrefix(id, "old") {
				recency, usual = 1, 3
			}
			s.IDs = append(s.IDs, id)
			s.Details.Attributes["recency"], s.Details.Attributes["usual"] = append(s.Details.Attributes["recency"], recency), append(s.Details.Attributes["usual"], usual)
		}
		return int32(slices.Index(s.IDs, id))
	}
	for _, text := range edges {
		pair, repeats, _ := strings.Cut(text, "*")
		source, target, _ := strings.Cut(pair, ">")
		rows := int32(1)
		_, _ = fmt.Sscan(repeats, &rows)
		s.Edges = append(s.Edges, graph.Row{Source: vertex(source), Target: vertex(target)})
		s.Details.Repeats, s.Details.Weights = append(s.Details.Repeats, rows), append(s.Details.Weights, 1)
	}
	return s
}

func repeat(count int, edge func(i int) string) []string {
	var edges []string
	for i := range count {
		edges = append(edges, strings.Fields(edge(i))...)
	}
	return edges
}

func TestPatternsAreNamed(t *testing.T) {
	for want, edges := range map[string][]string{
		"A fan-out: hub sent to 9 accounts (all new)":                                 repeat(9, func(i int) string { return fmt.Sprint("hub>m", i) }),
		"A fan-in: old7 received from 9 accounts (all new)":                           repeat(9, func(i int) string { return fmt.Sprint("m", i, ">old7") }),
		"A scatter and gather: a sent to 8 accounts (all new), and z received from 8": repeat(8, func(i int) string { return fmt.Sprint("a>m", i, " m", i, ">z") }),
		"A ring of 7 accounts (all new) with 7 links, around account 0":               repeat(7, func(i int) string { return fmt.Sprint(i, ">", (i+1)%7) }),
		"A chain of 10 accounts (all new) with 9 links, around m0":                    repeat(9, func(i int) string { return fmt.Sprint("m", i, ">m", i+1) }),
		"A dense web of 6 accounts (all new) with 12 links, around m0":                repeat(6, func(i int) string { return fmt.Sprint("m", i, ">m", (i+1)%6, " m", i, ">m", (i+2)%6) }),
	} {
		s, err := newScene(t.Context(), Case{Snapshot: snapshotOf(append(edges, "old1>old2", "old2>old3")...)})
		if err != nil {
			t.Fatal(err)
		}
		blame := make([]float64, len(s.IDs))
		for v := range blame {
			blame[v] = s.recency[v] - 1
		}
		if got := s.pattern(blame); !slices.Equal(got, []string{want}) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestVolumeAlerts(t *testing.T) {
	for _, c := range []struct {
		verdict detector.Verdict
		edges   []string
		summary string
		first   []string
	}{
		{detector.Verdict{Burst: true}, []string{"old1>old2", "thief>old2*300", "thief>old3*40"}, "A burst: thief sent 340 rows to 2 accounts; it was not seen before", []string{"thief", "old2", "old3"}},
		{detector.Verdict{Burst: true}, []string{"old1>old1*500"}, "A burst: old1 sent 500 rows to itself; it usually has about 3", []string{"old1"}},
		{detector.Verdict{Total: true, ExpectedRows: 1234}, nil, "No rows at all; about 1,200 expected at this time. Check the feed", []string{}},
		{detector.Verdict{Total: true, ExpectedRows: 87}, []string{"old1>old2"}, "Only 1 row in all; about 87 expected at this time", []string{}},
	} {
		score := schemas.Score{Window: schemas.Window{Rows: int64(len(c.edges))}}
		if err := Alert(t.Context(), &score, Case{Verdict: c.verdict, Snapshot: snapshotOf(c.edges...)}); err != nil || score.Summary != c.summary || !slices.Equal(score.Accounts, c.first) {
			t.Errorf("got %q with %v (%v), want %q", score.Summary, score.Accounts, err, c.summary)
		}
	}
}

func TestEvidenceIsBounded(t *testing.T) {
	score := schemas.Score{}
	edges := repeat(400, func(i int) string {
		return fmt.Sprint("hub>m", i, " m", i, ">m", i/2, " m", i, ">m", i/3, " m", i, ">m", i/5)
	})
	if err := Alert(t.Context(), &score, Case{Verdict: detector.Verdict{Burst: true}, Snapshot: snapshotOf(edges...)}); err != nil {
		t.Fatal(err)
	}
	if e := score.Evidence; len(score.Accounts) != maxAccounts || len(e.Edges) != maxEdges || e.TotalEdges <= maxEdges || e.Accounts[0].ID != "hub" || e.Accounts[0].Sent != 400 {
		t.Errorf("%d accounts, and %d edges of %d", len(score.Accounts), len(e.Edges), e.TotalEdges)
	}
}

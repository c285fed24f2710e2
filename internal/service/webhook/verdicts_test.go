package webhook

import (
	"testing"

	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/schemas"
)

func TestTheJudgeFollowsCompletionsAndUndos(t *testing.T) {
	judged := schemas.Case{ID: "old", Transfers: []schemas.Transfer{{Source: "a", Target: "b"}, {Source: "b", Target: "c"}}}
	// A rebuild has found the same transfers under another id.
	again := review.SubjectOf(schemas.Case{ID: "new", Transfers: judged.Transfers})
	var g graphVerdicts
	for i, step := range []struct {
		entry review.Entry
		want  string
	}{
		{review.Entry{Verdict: schemas.Verdict{Number: 1, Case: "old", Verdict: schemas.Dismissed}}, schemas.Open},
		{review.Entry{Judged: &judged, Completes: 1}, schemas.Dismissed},
		{review.Entry{Verdict: schemas.Verdict{Number: 3, Case: "old", Note: "no verdict"}}, schemas.Dismissed},
		{review.Entry{Verdict: schemas.Verdict{Number: 4, Case: "old", Verdict: schemas.Open, Undoes: 1}}, schemas.Open},
	} {
		g.add(step.entry)
		if got := again.Standing(g.marks.Bearing(again)).Verdict; got != step.want {
			t.Errorf("after entry %d the case is %s, want %s", i+1, got, step.want)
		}
	}
}

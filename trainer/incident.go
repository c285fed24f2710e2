package trainer

import (
	"slices"

	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/internal/routine"
)

const (
	// An alert continues an incident through shared accounts up to accountsReach windows after its last alert.
	accountsReach = 7
	// Two groups of one pattern are the same cause if neither has more than sizeFactor times the other's accounts.
	sizeFactor = 1.5
	// An incident remembers its latest maxTraces traces.
	maxTraces = 12
)

// A trace is one reason for an alert. Its fields are its stored form.
type trace struct {
	// Kind is one of the schemas.Finding constants. It is FindingDiffuse for any general change.
	Kind string
	// Who is zero if the reason names no accounts.
	Who routine.Signature
}

func (t trace) sharesAccounts(other trace) bool { return t.Who.Overlaps(other.Who) }

func (t trace) sharesCause(other trace) bool {
	mine, theirs := float64(t.Who.Accounts), float64(other.Who.Accounts)
	similar := max(mine, theirs) <= sizeFactor*min(mine, theirs)
	return t.Kind == other.Kind && (t.Kind == schemas.FindingDiffuse || similar)
}

// An incident is the latest run of related alerts. Its fields are its stored form.
type incident struct {
	Traces []trace
	// Last is the sequence number of its last alert.
	Last int64
}

// add takes in an alert, and reports whether it continues the incident. If not, it begins another.
// unbroken says that the windows since the last alert were all somewhat unusual.
func (i *incident) add(traces []trace, sequence int64, unbroken bool) (continues bool) {
	near := sequence-i.Last <= accountsReach
	continues = unbroken && len(i.Traces) == 0 // An earlier release left this incident open, and kept no traces.
	for _, t := range traces {
		continues = continues ||
			near && slices.ContainsFunc(i.Traces, t.sharesAccounts) ||
			unbroken && slices.ContainsFunc(i.Traces, t.sharesCause)
	}
	if continues {
		traces = slices.Concat(traces, i.Traces)
	}
	*i = incident{Traces: traces[:min(len(traces), maxTraces)], Last: sequence}
	return continues
}

// traces returns the reasons for an inspected window's alert.
func (n *inspection) traces(judged part) []trace {
	var traces []trace
	fell := judged.verdict.Total && float64(judged.features.Rows) < judged.verdict.ExpectedRows
	switch {
	case n.copies > 0:
		traces = append(traces, trace{Kind: schemas.FindingRepeatedRows})
	case fell:
		traces = append(traces, trace{Kind: schemas.FindingFall})
	case len(n.groups) == 0 || n.rest.verdict.Alert():
		traces = append(traces, trace{Kind: schemas.FindingDiffuse})
	}
	for _, g := range n.groups {
		t := trace{Kind: g.Kind, Who: signatureOf(n.once.scene, g)}
		if !g.Distinct {
			t.Kind = schemas.FindingDiffuse
		}
		traces = append(traces, t)
	}
	return traces
}

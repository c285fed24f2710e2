package present

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/schemas"
)

// A Ranking keeps the last state of the best cases. The zero value is empty.
type Ranking struct {
	// Count is the number of cases that no other has absorbed.
	Count int64

	latest map[caseKey]*schemas.Case
	// isAlert has every case that counts, also those too weak to be kept.
	isAlert map[caseKey]bool
}

type caseKey struct{ graph, id string }

// Add takes the next state of a case.
func (r *Ranking) Add(c schemas.Case) {
	if r.latest == nil {
		r.latest = map[caseKey]*schemas.Case{}
		r.isAlert = map[caseKey]bool{}
	}
	for _, id := range c.Merged {
		delete(r.latest, caseKey{c.Graph, id})
		delete(r.isAlert, caseKey{c.Graph, id})
	}
	key := caseKey{c.Graph, c.ID}
	r.isAlert[key] = c.Alert
	r.Count = int64(len(r.isAlert))
	r.latest[key] = &c
	// The margin leaves enough cases even if some of the best are absorbed or fall later.
	if len(r.latest) >= review.MaxCases+review.MaxCases/2 {
		for _, worse := range r.sorted()[review.MaxCases+review.MaxCases/4:] {
			delete(r.latest, caseKey{worse.Graph, worse.ID})
		}
	}
}

func (r *Ranking) sorted() []*schemas.Case {
	return slices.SortedFunc(maps.Values(r.latest), func(a, b *schemas.Case) int { return review.ByScore(*a, *b) })
}

// Best returns the cases, highest score first.
func (r *Ranking) Best() []schemas.Case {
	best := make([]schemas.Case, min(len(r.latest), review.MaxCases))
	for i, c := range r.sorted()[:len(best)] {
		best[i] = *c
	}
	return best
}

func (r *Ranking) String() string {
	alerts := 0
	for _, isAlert := range r.isAlert {
		if isAlert {
			alerts++
		}
	}
	return fmt.Sprintf("%s ranked, with %s", display.Counted(r.Count, "case"), display.Counted(alerts, "case alert"))
}

// WriteCasesJSON writes a line for each case, without its grids.
func WriteCasesJSON(w io.Writer, cases []schemas.Case) error {
	out := json.NewEncoder(w)
	for _, c := range cases {
		c.Views, c.Flows = nil, nil
		if err := out.Encode(c); err != nil {
			return err
		}
	}
	return nil
}

// WriteCases prints a table with each case's summary under its row, and if asked a column for its graph.
func WriteCases(w io.Writer, cases []schemas.Case, withGraphs bool) error {
	var text strings.Builder
	row := func(graph string, cells ...any) {
		fmt.Fprintf(&text, "%-13s  %-8s  %7s  %-16s  %8s  %5s", cells...)
		if withGraphs {
			text.WriteString("  " + graph)
		}
		text.WriteByte('\n')
	}
	row("GRAPH", "CASE", "ALERT", "SCORE", "START", "ACCOUNTS", "ROWS")
	for _, c := range cases {
		row(c.Graph, display.Safe(c.ID), cmp.Or(c.Severity, "no"), Figure(&c.Score), toTheMinute(c.Start),
			display.Count(len(c.Accounts)), display.Count(c.Rows))
		wrap(&text, display.Safe(c.Summary)+".")
	}
	_, err := io.WriteString(w, text.String())
	return err
}

func toTheMinute(t schemas.Time) string {
	if t.IsStep() {
		return t.String()
	}
	return time.UnixMilli(t.Value).In(t.Zone).Format("2006-01-02 15:04")
}

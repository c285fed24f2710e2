package cases

import (
	"cmp"
	"slices"
	"time"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/internal/figures"
	"github.com/graphsaw/graphsaw/trainer/internal/trails"
)

// A story is what a case says of its rows.
type story struct {
	// transfers are in the order of time, and members has the place in the trail of each one's flow.
	transfers []schemas.Transfer
	members   []int
	// accounts are in the order of their first rows, and numbers has theirs.
	accounts []string
	numbers  []account.Number
	names    map[string]string
	kind     string
	summary  string
	reasons  []reason
}

// tell puts a trail in words. Its times are shown in zone, which is nil for steps.
func (g *Graph) tell(t *trails.Trail, d *figures.Description, zone *time.Location) *story {
	type placed struct {
		member int
		part   *trails.Part
	}
	parts := make([]placed, 0, t.Rows)
	for i := range t.Members {
		for j := range t.Members[i].Parts {
			parts = append(parts, placed{i, &t.Members[i].Parts[j]})
		}
	}
	slices.SortStableFunc(parts, func(a, b placed) int { return cmp.Compare(a.part.Time, b.part.Time) })
	s := &story{kind: kindOf(d.Cover, len(d.Shape.Edges))}
	for _, p := range parts {
		m := &t.Members[p.member]
		source, target := m.Source, m.Target
		if p.part.IsBack {
			source, target = target, source
		}
		unit := g.index.Unit(m.Unit)
		transfer := schemas.Transfer{
			Source: g.mention(s, source), Target: g.mention(s, target), Time: schemas.Time{Value: p.part.Time, Zone: zone},
			Weight: p.part.Amount, Unit: unit.Name, ID: p.part.ID,
		}
		if unit.IsUnknown {
			transfer.Weight, transfer.Unknown = 0, true
		}
		s.transfers, s.members = append(s.transfers, transfer), append(s.members, p.member)
	}
	s.summary = summarize(s.transfers, s.names, g.businessOf)
	if slices.ContainsFunc(parts, func(p placed) bool { return p.part.IsReversed }) {
		s.summary = summarizeReversed(s.transfers, len(s.accounts), len(d.Shape.Edges) == 0)
	}
	s.reasons = reasoner{g, t, s}.reasons()
	return s
}

// mention notes that an account is in a story, and returns its id.
func (g *Graph) mention(s *story, place int32) string {
	id, number := g.index.Account(place).ID, g.index.Number(place)
	if !slices.Contains(s.numbers, number) {
		s.accounts, s.numbers = append(s.accounts, id), append(s.numbers, number)
		s.name(id, g.index.Account(place).Label().Name)
	}
	return id
}

// name notes an account's name, unless that is empty.
func (s *story) name(id, name string) {
	if name == "" {
		return
	}
	if s.names == nil {
		s.names = map[string]string{}
	}
	s.names[id] = name
}

// businessOf is a summary's view of the index.
func (g *Graph) businessOf(id string, isSent bool, unit string, from, through int64) (total float64, isBusy bool) {
	a := g.index.Account(g.index.Find(account.NumberOf(id)))
	if place, known := g.index.FindUnit(unit); known {
		total = a.Moved(isSent, place, from, through)
	}
	return total, a.IsHub()
}

// begin returns a case with all that the story and the record say.
func (s *story) begin(header schemas.Header, record *trails.Case) schemas.Case {
	c := schemas.Case{
		Version: schemas.Version, Graph: header.Graph, ID: record.ID, Revision: record.Revision, Sequence: header.Sequence,
		Alert: record.Severity != "", Severity: record.Severity, Merged: slices.Clone(record.Merged),
		Start: s.transfers[0].Time, End: s.transfers[len(s.transfers)-1].Time,
		Kind: s.kind, Summary: s.summary, Accounts: s.accounts, Names: s.names,
		Rows: int64(len(s.transfers)), Transfers: s.transfers, Reasons: []string{},
	}
	for _, r := range s.reasons {
		c.Reasons, c.ReasonTransfers = append(c.Reasons, r.text), append(c.ReasonTransfers, r.transfers)
	}
	return c
}

// kindOf names the pattern that takes the most of a case's pairs, if that is half of them. A richer pattern is
// preferred to one that it contains, as a cycle contains a chain, unless that is much larger.
func kindOf(c figures.Cover, pairs int) string {
	const leastEdges, preference = 3, 1.4
	kind, best := schemas.KindMixed, 0.0
	for _, pattern := range []struct {
		kind   string
		edges  int
		weight float64
	}{
		{schemas.KindCycle, c.Cycle, preference * preference},
		{schemas.KindScatterGather, c.ScatterGather, preference},
		{schemas.KindBipartite, c.Bipartite, preference},
		{schemas.KindGatherScatter, c.GatherScatter, 1},
		{schemas.KindChain, c.Chain, 1},
		{schemas.KindFanIn, c.FanIn, 1},
		{schemas.KindFanOut, c.FanOut, 1},
	} {
		if claim := float64(
			pattern.edges,
		) * pattern.weight; pattern.edges >= leastEdges && 2*pattern.edges >= pairs &&
			claim > best {
			kind, best = pattern.kind, claim
		}
	}
	return kind
}

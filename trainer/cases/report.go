package cases

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strconv"

	"github.com/cespare/xxhash/v2"

	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/internal/figures"
	"github.com/graphsaw/graphsaw/trainer/internal/rank"
	"github.com/graphsaw/graphsaw/trainer/internal/trails"
	"github.com/graphsaw/graphsaw/vectorizer/view"
)

// A case that has not grown gets a new state if its score has changed by noticeable, and by leastChange.
const noticeable, leastChange = 0.1, 0.25

// A report is a case's new state, before it is decided whether that is an alert.
type report struct {
	*assessment
	record    *trails.Case
	judgement rank.Judgement
	isNew     bool
}

// report scores the assessed trails, and then gives the budget to the best.
func (g *Graph) report(header schemas.Header, assessments []*assessment, rate float64) (updates []Update) {
	reports := make([]report, len(assessments))
	for i, a := range assessments {
		reports[i] = report{assessment: a, isNew: len(a.trail.Cases) == 0}
	}
	g.nameNewCases(header.Graph, reports)
	for i, a := range assessments {
		r := reports[i]
		r.record = identify(a.trail)
		g.inheritIDs(header.Graph, a.story.transfers, r.record)
		subject := review.Subject{
			ID:        r.record.ID,
			Merged:    r.record.Merged,
			Accounts:  a.story.numbers,
			Transfers: review.Fingerprints(a.story.transfers),
		}
		r.judgement = g.state.Memory.Judge(rank.Example{Subject: subject, Features: a.Values, Odds: a.odds})
		if len(a.trail.Links) == 0 { // All that linked its rows has been reversed.
			r.judgement.Score = 0
		}
		reports[i] = r
	}
	slices.SortStableFunc(reports, func(a, b report) int { return cmp.Compare(b.judgement.Score, a.judgement.Score) })
	for _, r := range reports {
		before := *r.record
		g.grade(r, rate)
		hasChanged := len(r.story.transfers) != before.Rows || r.record.Severity != before.Severity
		scoreChange := math.Abs(r.judgement.Score - before.Score)
		if !hasChanged && scoreChange < max(noticeable*before.Score, leastChange) {
			continue
		}
		r.record.Revision++
		r.record.Rows, r.record.Score = len(r.story.transfers), r.judgement.Score
		c := g.caseOf(header, r)
		updates = append(updates, Update{Case: c, Announce: c.Alert && hasChanged && !r.judgement.Silenced})
	}
	return updates
}

// grade makes a case an alert if its score and the budget allow. A dismissed case stays as it was.
func (g *Graph) grade(r report, rate float64) {
	memory, t := &g.state.Memory, r.trail
	if r.judgement.Score == 0 && r.record.Severity != "" {
		r.record.Severity = schemas.Warning
	}
	if r.judgement.Silenced {
		return
	}
	var age float64
	for i := range t.Members {
		age += g.index.Clock.Days(g.index.Clock.Now-t.Members[i].Start()) / float64(len(t.Members))
	}
	grade := memory.Grade(r.judgement, float64(t.Weight), age, rate)
	if r.record.Severity == "" && memory.Budget.Spend(grade) {
		r.record.Severity = schemas.Warning
	}
	if r.record.Severity != "" && grade >= rank.Rare {
		r.record.Severity = schemas.Critical
	}
}

func (g *Graph) caseOf(header schemas.Header, r report) schemas.Case {
	c := r.story.begin(header, r.record)
	c.Score, c.Model = significant(r.judgement.Score), g.modelName()
	c.Views = viewsOf(r.Views)
	c.Flows = &schemas.CaseFlows{Of: r.story.members, Features: figures.FlowNames, Values: r.contexts, Odds: r.flowOdds}
	c.Figures = make(map[string]float64, figures.Count+2)
	for i, name := range figures.Names[:figures.Count] {
		c.Figures[name] = significant(float64(r.Values[i]))
	}
	shape := c.Kind + strconv.Itoa(bits.Len(uint(len(c.Accounts))))
	c.Figures["rarity"] = significant(g.state.Memory.Rarity(shape, r.isNew))
	c.Figures["promise"] = significant(rank.Score(r.odds))
	return c
}

// identify returns the one case that a trail is from here on. Of several that have merged, the most severe
// survives, and then the largest.
func identify(t *trails.Trail) *trails.Case {
	if len(t.Cases) == 1 {
		return &t.Cases[0]
	}
	precedence := func(c trails.Case) int {
		return (1+slices.Index([]string{schemas.Warning, schemas.Critical}, c.Severity))*trails.MaxRows + c.Rows
	}
	survivor := slices.MaxFunc(t.Cases, func(a, b trails.Case) int { return precedence(a) - precedence(b) })
	for _, other := range t.Cases {
		if other.ID != survivor.ID {
			survivor.Merged = slices.Concat(survivor.Merged, []string{other.ID}, other.Merged)
		}
	}
	t.Cases = []trails.Case{survivor}
	return &t.Cases[0]
}

// nameNewCases gives each an id that no remembered case has had, since a row may begin several cases in turn.
func (g *Graph) nameNewCases(graph string, reports []report) {
	var isTaken map[string]bool
	for _, r := range reports {
		if !r.isNew {
			continue
		}
		if isTaken == nil {
			isTaken = g.state.Memory.AbsorbedIDs()
		}
		id := idOf(graph, r.story.transfers[0])
		for isTaken[id] || g.state.Memory.Examples[id] != nil {
			id = idOf(id, r.story.transfers[0])
		}
		isTaken[id] = true
		r.trail.Cases = []trails.Case{{ID: id}}
	}
}

// idOf returns the id of a case that begins with a row.
func idOf(graph string, first schemas.Transfer) string {
	content := fmt.Sprintf("%s %q %q %d", graph, first.Source, first.Target, first.Time.Value)
	return fmt.Sprintf("c%012x", xxhash.Sum64String(content)>>16)
}

// inheritIDs lets a case absorb the ids that verdicts name, and that come from one of its rows. Other windows or
// settings can give the same scheme another first row, and a verdict that came without its case must not be lost.
func (g *Graph) inheritIDs(graph string, transfers []schemas.Transfer, record *trails.Case) {
	for i := 0; len(g.state.Waiting.Named) > 0 && i < len(transfers); i++ {
		id := idOf(graph, transfers[i])
		if g.state.Waiting.Named[id] && id != record.ID && !slices.Contains(record.Merged, id) {
			record.Merged = append(slices.Clip(record.Merged), id)
		}
	}
}

func viewsOf(results []view.Result) []schemas.View {
	views := make([]schemas.View, len(results))
	for i, result := range results {
		views[i] = schemas.View{
			View: viewNames[i], Thresholds: result.Thresholds,
			Births: result.Births, Deaths: result.Deaths, Betti: result.Betti,
		}
	}
	return views
}

var viewNames = func() (names []string) {
	for _, spec := range figures.Views {
		names = append(names, spec.String())
	}
	return names
}()

// significant keeps five digits.
func significant(x float64) float64 {
	if x == math.Trunc(x) {
		return x
	}
	scale := math.Pow10(4 - int(math.Floor(math.Log10(max(math.Abs(x), 1e-9)))))
	return math.Round(x*scale) / scale
}

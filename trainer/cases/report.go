package cases

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/cespare/xxhash/v2"

	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/internal/rank"
	"github.com/graphsaw/graphsaw/trainer/internal/trails"
)

// A report is a case's new state, before it is decided whether that is an alert.
type report struct {
	schemas.Case
	record    *trails.Case
	judgement rank.Judgement
	// grew says whether the case has more rows than before.
	grew bool
}

// report describes and scores a candidate.
func (g *Graph) report(ctx context.Context, header schemas.Header, c candidate) (report, error) {
	description, err := g.state.Finder.Describe(ctx, c.trail, c.strength)
	if err != nil {
		return report{}, err
	}
	record := g.identify(header.Graph, c.trail)
	g.inheritIDs(header.Graph, c.trail, record)
	transfers := transfersOf(c.trail, header)
	judgement := g.state.Memory.Judge(keyOf(record.ID), rank.Example{
		Merged: keysOf(record.Merged), Accounts: keysOf(description.Accounts),
		Shape: description.Shape(), Features: description.Features(),
		Promise: c.promise, Rows: len(transfers), Age: ageOf(transfers, header),
	})
	r := report{record: record, judgement: judgement, grew: len(transfers) > record.Rows}
	record.Revision++
	record.Rows = len(transfers)
	r.Case = schemas.Case{
		Version: schemas.Version, Graph: header.Graph, ID: record.ID,
		Revision: record.Revision, Sequence: header.Sequence,
		Score: significant(judgement.Score), Model: g.modelName(),
		Start: transfers[0].Time, End: transfers[len(transfers)-1].Time,
		Summary: summarize(transfers), Accounts: description.Accounts,
		Rows: int64(len(transfers)), Merged: slices.Clone(record.Merged), Transfers: transfers,
		Figures: figuresOf(description, judgement.Rarity), Views: viewsOf(description),
	}
	return r, nil
}

// decide makes a case an alert if its score and the budget allow. A dismissed case stays as it was.
func (g *Graph) decide(r report, rate float64) Update {
	memory := &g.state.Memory
	before := r.record.Severity
	silenced := r.judgement.Silenced
	if !silenced {
		grade := memory.Grade(r.judgement, rate)
		if before == "" && memory.Budget.Spend(grade) {
			r.record.Severity = schemas.Warning
		}
		if r.record.Severity != "" && grade >= rank.Rare {
			r.record.Severity = schemas.Critical
		}
	}
	r.Severity = r.record.Severity
	r.Alert = r.Severity != ""
	return Update{Case: r.Case, Announce: r.Alert && !silenced && (r.grew || r.Severity != before)}
}

// identify returns the one case that a trail is from here on. Of several that have merged, the most severe
// survives, and then the largest.
func (g *Graph) identify(graph string, t *trails.Trail) *trails.Case {
	if len(t.Cases) == 0 {
		t.Cases = []trails.Case{{ID: idOf(graph, t.Members[0])}}
	}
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
			g.state.Memory.Absorb(keyOf(other.ID))
		}
	}
	t.Cases = []trails.Case{survivor}
	return &t.Cases[0]
}

// idOf returns the id of a case that begins with a row.
func idOf(graph string, first trails.Member) string {
	content := fmt.Sprintf("%s %q %q %d", graph, first.Source, first.Target, first.Time)
	return fmt.Sprintf("c%012x", xxhash.Sum64String(content)>>16)
}

// inheritIDs lets a case absorb the ids that verdicts name, and that come from one of its rows. Other windows or
// settings can give the same scheme another first row, and its verdict must not be lost.
func (g *Graph) inheritIDs(graph string, t *trails.Trail, record *trails.Case) {
	judged := &g.state.JudgedCases
	if len(judged.Keys) == 0 {
		return
	}
	for _, member := range t.Members {
		id := idOf(graph, member)
		if judged.Find(keyOf(id)) >= 0 && id != record.ID && !slices.Contains(record.Merged, id) {
			record.Merged = append(record.Merged, id)
		}
	}
}

func keyOf(name string) uint64 { return xxhash.Sum64String(name) }

func keysOf(names []string) []uint64 {
	keys := make([]uint64, len(names))
	for i, name := range names {
		keys[i] = keyOf(name)
	}
	return keys
}

func transfersOf(t *trails.Trail, header schemas.Header) []schemas.Transfer {
	zone := header.Clock()
	transfers := make([]schemas.Transfer, len(t.Members))
	for i, m := range t.Members {
		transfers[i] = schemas.Transfer{
			Source: m.Source, Target: m.Target, Time: schemas.Time{Value: m.Time, Zone: zone},
			Weight: m.Amount, Unit: m.Unit,
		}
	}
	return transfers
}

// ageOf returns the mean age of transfers at the end of a window, in days.
func ageOf(transfers []schemas.Transfer, header schemas.Header) float64 {
	var sum float64
	for _, t := range transfers {
		sum += float64(header.End.Value - t.Time.Value)
	}
	return sum / float64(len(transfers)) / float64(dayOf(header))
}

func figuresOf(d trails.Description, rarity float64) map[string]float64 {
	list := d.Figures()
	figures := make(map[string]float64, len(list)+1)
	figures["rarity"] = significant(rarity)
	for _, figure := range list {
		figures[figure.Name] = significant(figure.Value)
	}
	return figures
}

func viewsOf(d trails.Description) []schemas.View {
	views := make([]schemas.View, len(d.Views))
	for i, result := range d.Views {
		views[i] = schemas.View{
			View: viewNames[i], Thresholds: result.Thresholds,
			Births: result.Births, Deaths: result.Deaths, Betti: result.Betti,
		}
	}
	return views
}

var viewNames = func() (names []string) {
	for _, spec := range trails.Views {
		names = append(names, spec.String())
	}
	return names
}()

// significant keeps five digits.
func significant(x float64) float64 {
	if x == math.Trunc(x) {
		return x
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 5, 64), 64)
	return rounded
}

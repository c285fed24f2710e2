package explain

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/vectorizer/filter"
	"github.com/graphsaw/graphsaw/vectorizer/view"
)

// An alert lists up to maxCells cells, each at least leastSurprise standard deviations from normal.
const maxCells, leastSurprise = 10, 1.0

// drivingCells returns the cells that added most to the shape's score, the greatest first.
func drivingCells(c Case) []schemas.Cell {
	type candidate struct {
		view, index int
		weight      float64
	}
	var candidates []candidate
	for i, judged := range c.Verdict.Views {
		for index, surprise := range judged.Surprise {
			if surprise >= leastSurprise {
				candidates = append(candidates, candidate{i, index, judged.Weight * surprise})
			}
		}
	}
	slices.SortStableFunc(candidates, func(a, b candidate) int { return cmp.Compare(b.weight, a.weight) })
	var cells []schemas.Cell
	for _, found := range candidates {
		spec := c.Features.Specs[found.view]
		result := c.Features.Views[found.view]
		judged := c.Verdict.Views[found.view]
		k, index := found.index/spec.Cells(), found.index%spec.Cells()
		cell := schemas.Cell{
			View:      spec.String(),
			Index:     index,
			Dimension: k,
			Surprise:  Round(judged.Surprise[found.index]),
			Measure:   "tension",
			Observed:  int64(result.Births[k][index]) + int64(result.Deaths[k][index]),
			Expected:  Round(judged.Tension[found.index]),
		}
		if len(spec) == 1 {
			cell.Measure = "betti"
			cell.Observed = int64(result.Betti[k][index])
			cell.Expected = Round(judged.Betti[found.index])
		}
		for axis, step := range spec.Steps(index) {
			cell.Thresholds = append(cell.Thresholds, result.Thresholds[axis][step])
		}
		cell.Text = fmt.Sprintf(
			"%s among %s; %s expected",
			counted(cell, result),
			whom(spec, spec.Steps(index), cell.Thresholds),
			about(cell.Expected),
		)
		// The rows of a grid are nested, so one rise shows in several. The most surprising stands for them.
		if !slices.ContainsFunc(cells, func(c schemas.Cell) bool {
			return c.View == cell.View && c.Dimension == k && c.Observed == cell.Observed &&
				(len(spec) == 1 || (c.Index-index)%spec[len(spec)-1].Steps == 0)
		}) {
			cells = append(cells, cell)
		}
		if len(cells) == maxCells {
			break
		}
	}
	return cells
}

// counted names what a cell counts. In dimension 0, a Betti number counts the separate groups that there are, and
// tension those that start or are joined at the cell's step.
func counted(cell schemas.Cell, result view.Result) string {
	births := result.Births[cell.Dimension][cell.Index]
	deaths := result.Deaths[cell.Dimension][cell.Index]
	switch noun := []string{"separate group", "loop"}[cell.Dimension]; {
	case cell.Measure == "betti":
		return display.Counted(cell.Observed, noun)
	case deaths == 0 && cell.Dimension == 0:
		return display.Counted(cell.Observed, "group") + " started"
	case deaths == 0:
		return display.Counted(cell.Observed, "new "+noun)
	case cell.Dimension == 1:
		return display.Counted(cell.Observed, "loop") + " opened or filled"
	case births == 0:
		return display.Counted(cell.Observed, "group") + " joined to others"
	}
	return display.Count(cell.Observed) + " groups started or joined to others"
}

// whom names the accounts that are present in a cell. An axis's last step lets every account in.
func whom(spec view.Spec, steps []int, thresholds []float64) string {
	var conditions []string
	for i, axis := range spec {
		// A cluster's size says enough of it, without its span.
		repeats := i > 0 && conditions != nil && strings.HasSuffix(axis.Filter, "-span") &&
			spec[i-1].Filter == strings.TrimSuffix(axis.Filter, "-span")+"s"
		if steps[i] < axis.Steps-1 && !repeats {
			conditions = append(conditions, condition(axis, thresholds[i]))
		}
	}
	if conditions == nil {
		return "all accounts"
	}
	return "accounts " + strings.Join(conditions, ", ")
}

// phrases has each filter's condition, with a place for a bound such as "3 or more".
var phrases = map[string]string{
	"degree":          "with %s partners",
	"in-degree":       "with %s senders",
	"out-degree":      "with %s receivers",
	"activity":        "with %s rows",
	"triangles":       "in %s triangles",
	"recency":         "last seen %s windows ago",
	"strangers":       "in new or dormant clusters of %s",
	"newcomers":       "in new or long-dormant clusters of %s",
	"newcomer-span":   "in new or long-dormant clusters %s steps across",
	"newcomer-degree": "with %s new or long-dormant partners",
	"stranger-span":   "in new or dormant clusters %s steps across",
	"stranger-degree": "with %s new or dormant partners",
}

func condition(axis view.Axis, threshold float64) string {
	number := strconv.FormatFloat(threshold, 'g', 4, 64)
	side := " or less"
	if axis.Down {
		side = " or more"
	}
	switch phrase, known := phrases[axis.Filter]; {
	case axis.Filter == "recency" && axis.Down && threshold >= filter.NeverSeen:
		return "that are new or long dormant"
	case axis.Filter == "recency" && axis.Down:
		return "that are new or were last seen " + number + " or more windows ago"
	case known:
		return fmt.Sprintf(phrase, number+side)
	}
	return "with " + axis.Filter + " of " + number + side
}

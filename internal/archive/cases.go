package archive

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/internal/base/arrowio"
	"github.com/graphsaw/graphsaw/internal/base/featuretable"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/vectorizer/homology"
	"github.com/graphsaw/graphsaw/vectorizer/view"
)

const (
	// statesPerFile decides where files begin, so it must never change.
	statesPerFile = 1024
	// A case's views have few thresholds, so a short signature holds all of its saw functions.
	caseSignatureLength = 24
	caseLegend          = " Here a row is one state of a case, and the highest revision of an id stands." +
		" merged names the cases that it has absorbed. The columns figure_* are the numbers behind its score."
)

// CaseFolders are where a graph's cases go. Each file of states has one of the same name with their transfers.
type CaseFolders struct {
	States, Transfers *Folder
	// FlowFeatures names the values of each flow of a case.
	FlowFeatures []string
	// Blank gives the figures and the views where no case has any, as a watched one has not.
	Blank schemas.Case
}

// Cases is one graph's run of case files, with a row for each state of a case. The zero value has none.
// Its exported fields are part of the checkpoint format.
type Cases struct {
	// Count is the number of states so far.
	Count int64
	// Start is the latest state that began a file out of turn, because the file before was taken away or differs.
	Start int64

	// waiting has the latest states, which all belong to one file.
	waiting      []schemas.Case
	waitingBytes int
}

// WaitingBytes estimates the size of the states that Flush has yet to write.
func (c *Cases) WaitingBytes() int { return c.waitingBytes }

// Add takes a graph's next state of a case. Files begin at fixed counts, so a replay makes the same files.
func (c *Cases) Add(folders CaseFolders, state schemas.Case) error {
	c.waiting = append(c.waiting, state)
	c.waitingBytes += 2048 + 512*len(state.Transfers)
	for _, id := range state.Accounts {
		c.waitingBytes += len(id)
	}
	c.Count++
	if c.Count%statesPerFile == 0 {
		return c.Flush(folders)
	}
	return nil
}

// Flush writes the waiting states, unless their file has them from before a crash. Call it before a checkpoint.
func (c *Cases) Flush(folders CaseFolders) error {
	folder := folders.States
	if len(c.waiting) == 0 {
		return nil
	}
	table, err := CaseTable(c.waiting, folders.Blank)
	if err != nil {
		return err
	}
	graph, from := c.waiting[0].Graph, c.Count-int64(len(c.waiting))+1
	first := max(from-(from-1)%statesPerFile, c.Start)
	read := func() (arrowio.Table, error) {
		return folder.read(folder.path(graph, first), func(stored arrowio.Table) bool {
			return summariesAgree(stored, int(from-first), table)
		})
	}
	stored, err := read()
	if err == nil && first < from && (stored.Len() < int(from-first) || LayoutOf(stored) != LayoutOf(table)) {
		c.Start, first = from, from
		stored, err = read()
	}
	if err != nil {
		return err
	}
	if LayoutOf(stored) != LayoutOf(table) {
		stored = arrowio.Table{}
	}
	if known := stored.Len() - int(from-first); known < table.Len() {
		if err := folder.write(folder.path(graph, first), stored.Append(table, known)); err != nil {
			return err
		}
	}
	if err := c.flushTransfers(folders, first); err != nil {
		return err
	}
	c.waiting, c.waitingBytes = nil, 0
	return nil
}

// summariesAgree reports whether the stored rows from a given one on are the waiting rows, as far as both go.
func summariesAgree(stored arrowio.Table, from int, waiting arrowio.Table) bool {
	old, err := arrowio.Get[string](stored, "summary")
	fresh, _ := arrowio.Get[string](waiting, "summary")
	count := min(len(old)-from, len(fresh))
	return err == nil && (count <= 0 || slices.Equal(old[from:from+count], fresh[:count]))
}

// CaseTable returns the columns of one or more states of cases. The last that has figures decides them and the views,
// or else a blank one does.
func CaseTable(states []schemas.Case, blank schemas.Case) (arrowio.Table, error) {
	type state = schemas.Case
	last := blank
	for _, c := range states {
		if len(c.Figures) > 0 {
			last = c
		}
	}
	var table arrowio.Table
	table.Add("graph", featuretable.Pluck(states, func(c state) string { return c.Graph }))
	table.Add("id", featuretable.Pluck(states, func(c state) string { return c.ID }))
	table.Add("revision", featuretable.Pluck(states, func(c state) int64 { return c.Revision }))
	table.Add("sequence", featuretable.Pluck(states, func(c state) int64 { return c.Sequence }))
	table.Add("start", featuretable.Times(states, states[0].Start.IsStep(), func(c state) int64 { return c.Start.Value }))
	table.Add("end", featuretable.Times(states, states[0].Start.IsStep(), func(c state) int64 { return c.End.Value }))
	table.Add("score", featuretable.Pluck(states, func(c state) float64 { return c.Score }))
	table.Add("model", featuretable.Pluck(states, func(c state) string { return c.Model }))
	table.Add("alert", featuretable.Pluck(states, func(c state) bool { return c.Alert }))
	table.Add("severity", featuretable.Pluck(states, func(c state) string { return c.Severity }))
	table.Add("summary", featuretable.Pluck(states, func(c state) string { return c.Summary }))
	table.Add("kind", featuretable.Pluck(states, func(c state) string { return c.Kind }))
	table.Add("reasons", featuretable.Pluck(states, func(c state) []string { return c.Reasons }))
	table.Add("rows", featuretable.Pluck(states, func(c state) int64 { return c.Rows }))
	table.Add("accounts", featuretable.Pluck(states, func(c state) []string { return c.Accounts }))
	table.Add("names", featuretable.Pluck(states, func(c state) []string {
		return featuretable.Pluck(c.Accounts, func(id string) string { return c.Names[id] })
	}))
	table.Add("merged", featuretable.Pluck(states, func(c state) []string { return c.Merged }))
	for _, name := range slices.Sorted(maps.Keys(last.Figures)) {
		table.Add("figure_"+name, featuretable.Pluck(states, func(c state) float64 {
			if len(c.Figures) == 0 {
				return math.NaN()
			}
			return c.Figures[name]
		}))
	}
	specs, err := view.ParseAll(featuretable.Pluck(last.Views, func(v schemas.View) string { return v.View }))
	if err != nil {
		return table, fmt.Errorf("case %s: %w", last.ID, err)
	}
	results := featuretable.Pluck(states, func(c state) []view.Result {
		if !slices.EqualFunc(c.Views, last.Views, func(a, b schemas.View) bool { return a.View == b.View }) {
			return nil
		}
		return featuretable.Pluck(c.Views, resultOf)
	})
	featuretable.Views{Specs: specs, Complex: homology.Graph, SignatureLength: caseSignatureLength}.Add(&table, results)
	table.Metadata["graphsaw.legend"] += caseLegend
	return table, nil
}

func resultOf(v schemas.View) view.Result {
	counts := homology.Counts{Births: v.Births, Deaths: v.Deaths, Betti: v.Betti}
	return view.Result{Thresholds: v.Thresholds, Counts: counts}
}

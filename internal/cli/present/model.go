package present

import (
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/cli/terminal"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/detector"
)

// A Model describes what a graph has learned, as of its last score.
type Model struct {
	Graph string `json:"graph"`
	// Version judged the last window. It is empty, and Began is 0, if the model has seen none.
	Version string `json:"model"`
	Began   int64  `json:"began"`
	Learned int64  `json:"learned"`
	WarmUp  int64  `json:"warm_up"`
	schemas.Analysis
	Threshold    *float64 `json:"threshold"`
	ExpectedRows *float64 `json:"expected_rows"`
	// Expected holds the last window's grids beside what was expected of them.
	Expected []schemas.View `json:"expected"`
	// CaseModel is what has been learned from verdicts. It is nil until there has been one.
	CaseModel *schemas.CaseModel `json:"case_model,omitempty"`
}

// NewModel describes the model behind a score, or with nil one that has learned nothing.
func NewModel(status schemas.Status, last *schemas.Score) Model {
	m := Model{
		Graph:     status.Graph,
		WarmUp:    detector.WarmUp,
		Analysis:  status.Settings.Analysis,
		CaseModel: status.CaseModel,
	}
	if last == nil {
		return m
	}
	m.Version = last.Model
	m.WarmUp = last.WarmUp
	m.Threshold = last.Threshold
	m.ExpectedRows = last.ExpectedRows
	m.Expected = last.Views
	if parts := strings.Split(last.Model, "-"); len(parts) == 3 {
		m.Began, _ = strconv.ParseInt(parts[1], 10, 64)
		m.Learned, _ = strconv.ParseInt(parts[2], 10, 64)
	}
	if last.Rows > 0 && last.State != schemas.Failed {
		m.Learned++
	}
	return m
}

// Write writes the model as a table.
func (m Model) Write(w io.Writer) error {
	table := terminal.NewTable(w, "GRAPH", m.Graph)
	table.Row("version", cmp.Or(m.Version, "none yet"))
	if m.Began > 0 {
		table.Row("learned", fmt.Sprintf("%s with rows, from window %d on", display.Counted(m.Learned, "window"), m.Began))
	}
	if m.WarmUp > 0 {
		table.Row("warm-up", display.Counted(m.WarmUp, "more window")+" with rows")
	}
	table.Row("alert rate", fmt.Sprint(m.AlertRate))
	if m.Threshold != nil && m.ExpectedRows != nil {
		table.Row("alerts above", "a score of "+Figure(m.Threshold))
		table.Row("expected", display.Counted(int64(*m.ExpectedRows+0.5), "row")+" in the last window")
	}
	table.Row("complex", m.Complex)
	for _, view := range m.Views {
		table.Row("view", view)
	}
	addCaseModel(table, m.CaseModel)
	return table.Flush()
}

func addCaseModel(table *terminal.Table, model *schemas.CaseModel) {
	if model == nil {
		table.Row("verdicts", "none yet; give them with graphsaw verdict, or in the page")
		return
	}
	table.Row("case model", model.Name)
	verdicts := fmt.Sprintf(
		"learned %s confirmed and %s dismissed",
		display.Count(model.Confirmed),
		display.Count(model.Dismissed),
	)
	if model.Waiting > 0 {
		verdicts += fmt.Sprintf("; %s will count from a later window", display.Count(model.Waiting))
	}
	table.Row("verdicts", verdicts)
	for _, figure := range model.Importance {
		table.Row("weighs", fmt.Sprintf("%3.0f%%  %s", 100*figure.Share, figure.Feature))
	}
}

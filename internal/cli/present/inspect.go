package present

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/base/money"
	"github.com/graphsaw/graphsaw/internal/cli/terminal"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/schemas"
)

// An Inspection is what graphsaw inspect prints. First and Last are nil if no row could be used.
type Inspection struct {
	Rows           int64            `json:"rows"`
	Rejected       int64            `json:"rejected"`
	NotTransfers   map[string]int64 `json:"not_transfers"`
	Repeats        int64            `json:"repeats"`
	UnknownAmounts int64            `json:"unknown_amounts"`
	Accounts       int              `json:"accounts"`
	Graphs         int              `json:"graphs"`
	Timed          bool             `json:"timed"`
	First          *schemas.Time    `json:"first"`
	Last           *schemas.Time    `json:"last"`
	Window         string           `json:"window"`
	Sample         []inspectedRow   `json:"sample"`
	Layouts        []rows.Layout    `json:"layouts"`
	Cautions       []string         `json:"cautions"`
}

type inspectedRow struct {
	Source string        `json:"src"`
	Target string        `json:"dst"`
	Time   *schemas.Time `json:"time"`
	// Weight is nil if it is unknown.
	Weight *schemas.Amount `json:"weight"`
	Unit   string          `json:"currency,omitempty"`
	ID     string          `json:"id,omitempty"`
}

// NewInspection fills in what a reading holds.
func NewInspection(reading rows.Reading, timeOf func(int64) *schemas.Time) *Inspection {
	i := &Inspection{
		NotTransfers:   reading.Asides,
		UnknownAmounts: reading.UnknownAmounts,
		Sample:         []inspectedRow{},
		Layouts:        reading.Layouts,
		Cautions:       append([]string{}, reading.Cautions...),
	}
	for _, row := range reading.Sample {
		shown := inspectedRow{Source: row.Source, Target: row.Target, Time: timeOf(row.Time), Unit: row.Unit, ID: row.ID}
		if !money.IsUnknown(row.Weight) {
			shown.Weight = new(schemas.Amount(row.Weight))
		}
		i.Sample = append(i.Sample, shown)
	}
	return i
}

// Show writes the inspection for a person, or as one line of JSON.
func (i *Inspection) Show(w io.Writer, asJSON bool) error {
	if asJSON {
		return json.NewEncoder(w).Encode(i)
	}
	out := bufio.NewWriter(w) // It keeps the first error for Flush.
	for _, layout := range i.Layouts {
		showLayout(out, layout)
	}
	sample := terminal.NewTable(out, "SOURCE", "TARGET", "TIME", "AMOUNT")
	for _, row := range i.Sample {
		amount := "unknown"
		if row.Weight != nil {
			amount = strconv.FormatFloat(float64(*row.Weight), 'g', 15, 64)
		}
		amount = strings.TrimSpace(amount + " " + display.Shorten(row.Unit, 20))
		sample.Row(display.Shorten(row.Source, 46), display.Shorten(row.Target, 46), row.Time.String(), amount)
	}
	_ = sample.Flush()
	_, _ = out.WriteString("\n")
	i.showTotals(out)
	return out.Flush()
}

func (i *Inspection) showTotals(out io.Writer) {
	totals := terminal.NewTable(out, "Rows", display.Count(i.Rows))
	totals.Row("Bad rows", display.Count(i.Rejected))
	for _, kind := range slices.Sorted(maps.Keys(i.NotTransfers)) {
		totals.Row("Not transfers", display.Counted(i.NotTransfers[kind], kind))
	}
	if i.Repeats > 0 {
		totals.Row("Repeats", display.Count(i.Repeats)+" of the rows, by their ids")
	}
	totals.Row("Accounts", display.Count(i.Accounts))
	if i.Graphs > 1 {
		totals.Row("Graphs", display.Count(i.Graphs))
	}
	if !i.Timed {
		totals.Row("Time", "none, so each file is one snapshot")
	} else if i.First != nil {
		totals.Row("Time", i.First.String()+" to "+i.Last.String())
		totals.Row("Window", "--window "+i.Window)
	}
	for _, caution := range i.Cautions {
		totals.Row("Caution", caution)
	}
	_ = totals.Flush()
}

// shownColumns is the most columns without a role that a table of a layout lists.
const shownColumns = 40

func showLayout(out io.Writer, layout rows.Layout) {
	_, _ = fmt.Fprintf(out, "%s: %s\n\n", display.Safe(layout.File), display.Safe(layout.Format))
	table := terminal.NewTable(out, "COLUMN", "ROLE", "WHY", "EXAMPLES")
	hidden := 0
	for i, column := range layout.Columns {
		if i >= shownColumns && column.Role == "" {
			hidden++
			continue
		}
		table.Row(column.Name, cmp.Or(column.Role, "-"), cmp.Or(column.Why, "-"), strings.Join(column.Examples, ", "))
	}
	_ = table.Flush()
	if hidden > 0 {
		_, _ = fmt.Fprintf(out, "and %s without a role\n", display.Counted(hidden, "more column"))
	}
	_, _ = fmt.Fprintln(out)
}

// ShowUnsettled writes the columns of a file whose layout could not be settled.
func ShowUnsettled(w io.Writer, unsettled *rows.LayoutError, asJSON bool) error {
	if asJSON {
		return json.NewEncoder(w).Encode(map[string]any{
			"error": unsettled.Error(), "layouts": []rows.Layout{unsettled.Layout},
		})
	}
	out := bufio.NewWriter(w)
	showLayout(out, unsettled.Layout)
	return out.Flush()
}

package terminal

import (
	"io"
	"strings"
	"text/tabwriter"

	"github.com/graphsaw/graphsaw/internal/base/display"
)

// A Table aligns rows of cells, each made Safe. Nothing is written before Flush.
type Table struct{ writer *tabwriter.Writer }

// NewTable starts a table with a row of headings.
func NewTable(w io.Writer, headings ...string) *Table {
	t := &Table{tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)}
	t.Row(headings...)
	return t
}

// Row adds one row.
func (t *Table) Row(cells ...string) {
	safe := make([]string, len(cells))
	for i, cell := range cells {
		safe[i] = display.Safe(cell)
	}
	_, _ = io.WriteString(t.writer, strings.Join(safe, "\t")+"\n") // Flush reports the error.
}

// Flush writes the table.
func (t *Table) Flush() error { return t.writer.Flush() }

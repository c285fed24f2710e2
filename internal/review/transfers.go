package review

import (
	"encoding/csv"
	"io"
	"strconv"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/schemas"
)

// A CSV writes pages of transfers as one table, in which ids stay text in a spreadsheet.
type CSV struct{ file *csv.Writer }

// NewCSV begins a table. Nothing reaches w before the first page.
func NewCSV(w io.Writer) CSV {
	file := csv.NewWriter(w)
	// Error reports any failure.
	_ = file.Write([]string{"time", "src", "dst", "weight", "currency", "ignored", "id", "src_name", "dst_name"})
	return CSV{file}
}

// Write adds a page.
func (c CSV) Write(list schemas.TransferList) error {
	for _, transfer := range list.Transfers {
		weight := strconv.FormatFloat(transfer.Weight, 'f', -1, 64)
		if transfer.Unknown {
			weight = ""
		}
		_ = c.file.Write([]string{
			transfer.Time.String(),
			display.Cell(transfer.Source),
			display.Cell(transfer.Target),
			weight,
			display.Cell(transfer.Unit),
			strconv.FormatBool(transfer.Ignored),
			display.Cell(transfer.ID),
			display.Cell(list.Names[transfer.Source]),
			display.Cell(list.Names[transfer.Target]),
		})
	}
	c.file.Flush()
	return c.file.Error()
}

package review

import (
	"encoding/csv"
	"io"
	"strconv"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/schemas"
)

// Involves returns a test for whether a row was sent or received by one of the accounts.
func Involves(accounts []string) func(source, target string) bool {
	named := make(map[string]bool, len(accounts))
	for _, account := range accounts {
		named[account] = true
	}
	return func(source, target string) bool { return named[source] || named[target] }
}

// OfAccounts returns the transfers that one of the accounts sent or received.
func OfAccounts(list schemas.TransferList, accounts []string) schemas.TransferList {
	isNamed := Involves(accounts)
	named := schemas.TransferList{Transfers: []schemas.Transfer{}, Notice: list.Notice}
	for _, transfer := range list.Transfers {
		if isNamed(transfer.Source, transfer.Target) {
			named.Transfers = append(named.Transfers, transfer)
			named.Total++
		}
	}
	return named
}

// WriteCSV writes transfers so that their ids stay text in a spreadsheet.
func WriteCSV(w io.Writer, transfers []schemas.Transfer) error {
	file := csv.NewWriter(w)
	_ = file.Write([]string{"time", "src", "dst", "weight", "currency", "ignored"}) // Error reports any failure.
	for _, transfer := range transfers {
		_ = file.Write([]string{
			transfer.Time.String(),
			display.Cell(transfer.Source),
			display.Cell(transfer.Target),
			strconv.FormatFloat(transfer.Weight, 'f', -1, 64),
			display.Cell(transfer.Unit),
			strconv.FormatBool(transfer.Ignored),
		})
	}
	file.Flush()
	return file.Error()
}

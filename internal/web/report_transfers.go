package web

import (
	"fmt"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/schemas"
)

// maxReportTransfers bounds the transfers of one alert in a report, so that a flood leaves room for other alerts.
const maxReportTransfers = 5_000

// AddTransfers keeps the rows of a window that is an alert, and passes over any other. Call it after Add.
func (r *Report) AddTransfers(score schemas.Score, snapshot schemas.Snapshot) {
	if !score.Alert || score.Rows == 0 || !snapshot.HasRows() {
		return
	}
	r.addDetail(&r.transfers, r.limits.transferBytes(), score, transfersPart, func() any {
		return reportTransfers(score, snapshot)
	})
}

// reportTransfers returns all the rows of a small window. Of a large one it returns those of the alert's accounts.
func reportTransfers(alert schemas.Score, snapshot schemas.Snapshot) schemas.TransferList {
	match := func(string, string) bool { return true }
	whose := ""
	if alert.Rows > maxReportTransfers && len(alert.Accounts) > 0 {
		isNamed := map[string]bool{}
		for _, account := range alert.Accounts {
			isNamed[account] = true
		}
		match = func(source, target string) bool { return isNamed[source] || isNamed[target] }
		whose = ", all of them to or from the alert's accounts"
	}
	transfers := snapshot.Transfers(alert.Start.Zone, match)
	list := schemas.TransferList{Transfers: transfers[:min(len(transfers), maxReportTransfers)], Total: alert.Rows}
	var ids []string
	for _, t := range list.Transfers {
		ids = append(ids, t.Source, t.Target)
	}
	list.Names = snapshot.NamesOf(ids)
	if int64(len(list.Transfers)) < alert.Rows {
		list.Notice = fmt.Sprintf("To stay small, the report holds only %s of this window%s.",
			display.Counted(len(list.Transfers), "transfer"), whose)
	}
	return list
}

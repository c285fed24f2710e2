package web

import (
	"fmt"
	"strings"
	"testing"

	"github.com/graphsaw/graphsaw/schemas"
)

func TestCasesGiveWayFromTheLowestScore(t *testing.T) {
	report := &Report{limits: limits{bytes: 40_000, points: 100}}
	for _, score := range story("pay") {
		report.Add(score)
	}
	const offered = 200
	for i := range offered {
		found := roundTrip(fmt.Sprint("c", i), float64(i), "ann", "bob", "cy")
		report.AddCases([]schemas.Case{found})
	}
	data, index := contents(t, render(t, report))
	kept := index.Graphs[0].Cases
	if len(kept) < 3 || len(kept)+data.LeftOut[casesPart] != offered || data.LeftOut[casesPart] == 0 {
		t.Fatalf("%d cases are kept, and %d left out", len(kept), data.LeftOut[casesPart])
	}
	if first, last := kept[0].ID, kept[len(kept)-1].ID; first != "c199" || last != fmt.Sprint("c", offered-len(kept)) {
		t.Errorf("the list runs from %s to %s", first, last)
	}
	size := encodedSize(data.Index)
	for key, packed := range data.Details {
		size += entrySize(key, packed)
	}
	if size > report.limits.bytes {
		t.Errorf("the data has %d bytes", size)
	}
}

func TestOfALargeWindowAReportKeepsTheTransfersOfTheAlertsAccounts(t *testing.T) {
	var report Report
	for _, score := range []schemas.Score{alerting("pay", 1), quiet("pay", 2)} {
		score.Rows = 6 + maxReportTransfers
		report.Add(score)
		report.AddTransfers(score, ringRows(score, maxReportTransfers))
	}
	data, _ := contents(t, render(t, &report))
	var list schemas.TransferList
	unpack(t, data.Details["pay/1/transfers"], &list)
	if len(list.Transfers) != 6 || list.Total != 5006 || !strings.Contains(list.Notice, "only 6 transfers") {
		t.Errorf("it keeps %d of %d, and says %q", len(list.Transfers), list.Total, list.Notice)
	}
	if data.Details["pay/2/transfers"] != nil {
		t.Error("it keeps the transfers of a window that is no alert")
	}
}

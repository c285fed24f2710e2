package ingest

import (
	"fmt"
	"testing"

	"github.com/graphsaw/graphsaw/internal/feed"
	"github.com/graphsaw/graphsaw/internal/rows"
)

// offer shows the ledger one window's rows, each named by its time, and returns how many it knew.
func (l *ledger) offer(window int64, opening, closed bool, times ...int64) int {
	var batch rows.Batch
	for _, time := range times {
		batch.Add([]byte("a"), []byte("b"), time, 1)
	}
	known, marks := l.match(feed.Place{Opening: opening}, feed.HashIDs(&batch), batch.Rows, window, closed)
	l.record(marks)
	return known
}

func TestLedgerTellsARepeatedRowFromARepeatedFile(t *testing.T) {
	var l ledger
	got := fmt.Sprint(
		l.offer(1, false, false, 5),         // The first file ends with one row of window 1.
		l.offer(1, true, false, 5, 6),       // The second begins with a row just like it.
		l.offer(1, true, false, 5, 6),       // The second again.
		l.offer(1, true, false, 5, 6, 7),    // The second, grown.
		l.offer(2, false, false, 10, 11),    // It goes on into window 2,
		l.offer(2, true, false, 10, 11, 12), // which a third file has from its start.
		l.offer(2, true, true, 10, 12),      // Other rows.
	)
	if want := "0 0 2 2 0 2 0"; got != want {
		t.Errorf("it knew %s rows, not %s", got, want)
	}
}

func TestLedgerIsBoundedAndTakesForgottenWindowsAsIngested(t *testing.T) {
	var l ledger
	for window := range int64(maxMarks + 10) {
		l.offer(window, false, false, window)
	}
	if forgotten, kept, other := l.offer(3, false, true, 3), l.offer(maxMarks, false, true, maxMarks), l.offer(maxMarks, false, true, 7); len(l.Marks) > maxMarks || forgotten != 1 || kept != 1 || other != 0 {
		t.Errorf("%d marks, which know %d, %d and %d rows", len(l.Marks), forgotten, kept, other)
	}
}

package ingest

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/cespare/xxhash/v2"

	"github.com/graphsaw/graphsaw/internal/rows"
)

func (l *ledger) take(o offer) int {
	known, next := l.match(o)
	l.record(o, known, next)
	return known
}

// offer shows the ledger one window's rows, a letter each and all of one time, and returns how many it knew.
func (l *ledger) offer(window int64, opening, closed bool, letters string) int {
	o := offer{Place: rows.Place{Opening: opening}, window: window, closed: closed, sameTime: len(letters)}
	for _, row := range letters {
		o.hashes = append(o.hashes, xxhash.Sum64(fmt.Append(nil, window, row)))
	}
	return l.take(o)
}

func TestLedgerTellsARepeatedRowFromAnOverlap(t *testing.T) {
	var l ledger
	got := fmt.Sprint(
		l.offer(1, false, false, "a"),     // The first file ends with one row of window 1.
		l.offer(1, true, false, "ab"),     // The second begins with a row just like it.
		l.offer(1, true, false, "ab"),     // The second again.
		l.offer(1, true, false, "abc"),    // The second, grown.
		l.offer(2, false, false, "def"),   // It goes on into window 2,
		l.offer(2, true, false, "defgh"),  // which a third file has from its start,
		l.offer(2, true, false, "fghijk"), // and a fourth from its middle.
		l.offer(2, true, true, "hi"),      // A part of it, now closed.
		l.offer(2, true, true, "xy"),      // Other rows.
	)
	if want := "0 0 2 2 0 3 3 2 0"; got != want {
		t.Errorf("it knew %s rows, not %s", got, want)
	}
}

func TestAStreamIsKnownAgainWhereverItPauses(t *testing.T) {
	for seed := range uint64(30) {
		random := rand.New(rand.NewPCG(seed, 0))
		stream := make([]uint64, 3000)
		for i := range stream {
			stream[i] = xxhash.Sum64(fmt.Append(nil, random.IntN(20)))
		}
		var l ledger
		added := 0
		for _, length := range []int{1000, 1000, 700, 1900, 3000, 3000} {
			place, known := rows.Place{Live: true, Chain: rows.Chain{Hash: 1}}, 0
			for rest := stream[:length]; len(rest) > 0; {
				part := rest[:min(len(rest), 10+random.IntN(400))]
				known += l.take(offer{Place: place, hashes: part, sameTime: 1})
				for _, hash := range part {
					place.Add(hash)
				}
				rest = rest[len(part):]
			}
			if known != min(added, length) {
				t.Fatalf("seed %d: it knew %d of %d rows, after %d were added", seed, known, length, added)
			}
			added = max(added, length)
		}
	}
}

func TestLedgerIsBoundedAndTakesForgottenWindowsAsIngested(t *testing.T) {
	var l ledger
	for window := range int64(maxMarks + 10) {
		l.take(offer{hashes: []uint64{xxhash.Sum64(fmt.Append(nil, window, 'a'))}, window: window, fresh: true})
	}
	forgotten, kept, other := l.offer(3, false, true, "a"), l.offer(maxMarks/3, false, true, "a"), l.offer(maxMarks, false, true, "b")
	if len(l.Marks) > maxMarks || len(l.Recent) > maxRecent || forgotten != 1 || kept != 1 || other != 0 {
		t.Errorf("%d marks and %d rows, which know %d, %d and %d rows", len(l.Marks), len(l.Recent), forgotten, kept, other)
	}
}

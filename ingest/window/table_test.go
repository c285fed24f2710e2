package window

import (
	"maps"
	"math/rand/v2"
	"testing"
)

func TestTheAccountTableAgreesWithAMap(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	var table accountTable
	want := map[uint64]account{}
	for tick := range int64(20000) {
		hash := (1 + random.Uint64N(5000)) << 40 // Their low bits are all equal.
		before, wasSeen := want[hash]
		if got, seen := table.get(hash); got != before || seen != wasSeen {
			t.Fatalf("tick %d: got %v, %v; want %v, %v", tick, got, seen, before, wasSeen)
		}
		want[hash] = account{last: tick, activity: random.Float64()}
		table.put(hash, want[hash])
	}
	if got := maps.Collect(table.all()); !maps.Equal(got, want) || table.count != len(want) {
		t.Errorf("the table lists %d accounts and counts %d, want %d", len(got), table.count, len(want))
	}
}

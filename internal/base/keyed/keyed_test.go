package keyed_test

import (
	"math/rand/v2"
	"testing"

	"github.com/graphsaw/graphsaw/internal/base/keyed"
)

func TestTheIndexAgreesWithAMap(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	var index keyed.Index
	want := map[uint64]int32{}
	for round := range 200 {
		keys := make([]uint64, random.IntN(150))
		for i := range keys {
			keys[i] = random.Uint64N(5000) << 40 // Their low halves are all equal, and 0 is a key too.
		}
		for i, place := range index.AddAll(nil, keys) {
			if _, known := want[keys[i]]; !known {
				want[keys[i]] = int32(len(want))
			}
			if place != want[keys[i]] || index.Find(keys[i]) != place || index.Find(keys[i]+1) != -1 {
				t.Fatalf("round %d: the key %x is at %d, want %d", round, keys[i], place, want[keys[i]])
			}
		}
		if round%50 == 0 {
			index = keyed.Of(index.Keys)
		}
	}
}

package trails

import (
	"maps"
	"math/rand/v2"
	"testing"
)

func TestThePairTableAgreesWithAMap(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	var table pairTable
	generations := map[uint64]uint8{}
	for generation := range uint8(6) {
		for range 3000 {
			key := pairKey(random.Uint64N(90), random.Uint64N(90)<<9)
			before, known := generations[key]
			if table.has(key) != known {
				t.Fatalf("generation %d: has(%x) should be %v", generation, key, known)
			}
			isNew, changed := table.mark(key, generation)
			if isNew == known || changed != (!known || before != generation) {
				t.Fatalf("generation %d: mark(%x) gave %v, %v", generation, key, isNew, changed)
			}
			generations[key] = generation
		}
		table.keep(func(kept uint8) bool { return kept+1 >= generation })
		maps.DeleteFunc(generations, func(_ uint64, kept uint8) bool { return kept+1 < generation })
		if int(table.Count) != len(generations) {
			t.Fatalf("generation %d: %d pairs are kept, want %d", generation, table.Count, len(generations))
		}
	}
}

package keyed_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/graphsaw/graphsaw/trainer/internal/keyed"
)

func TestATableAgreesWithAList(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var table keyed.Table[uint64]
	var list []uint64
	for step := range 20_000 {
		key := random.Uint64N(3000) << (8 * random.IntN(2) * 5)
		want := slices.Index(list, key)
		if got := table.Find(key); got != want {
			t.Fatalf("step %d: the key is at %d, want %d", step, got, want)
		}
		index, isNew := table.Add(key)
		if isNew {
			table.Values[index] = key + 1
			list = append(list, key)
		}
		if isNew != (want < 0) || list[index] != key || table.Values[index] != key+1 {
			t.Fatalf("step %d: adding gave %d, %t", step, index, isNew)
		}
		switch step % 3000 {
		case 1000:
			table.Keep(func(i int) bool { return table.Keys[i]%3 == 0 })
			list = slices.DeleteFunc(list, func(key uint64) bool { return key%3 != 0 })
		case 2000: // As after decoding.
			table = keyed.Table[uint64]{Keys: table.Keys, Values: table.Values}
		}
	}
}

package trails

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestAColumnOfAnyWidthIsReadBack(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		shared := random.Uint64()
		varying := random.Uint64() >> random.IntN(65) << random.IntN(64)
		written := make([]uint64, 1+random.IntN(blockRecords))
		for i := range written {
			written[i] = shared ^ random.Uint64()&varying
		}
		var w writer
		w.column(written)
		w.text("next")
		w.end()

		r := reader(w)
		read := make([]uint64, len(written))
		r.column(read)
		if next := r.text(); !slices.Equal(read, written) || next != "next" {
			t.Fatalf("wrote %x, and read %x and then %q", written, read, next)
		}
	}
}

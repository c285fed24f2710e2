package rows_test

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/klauspost/compress/s2"

	"github.com/graphsaw/graphsaw/internal/rows"
)

// There are enough rows for two sorted runs, and for the waiting batches to be flushed.
func TestSpoolSortsStably(t *testing.T) {
	type row struct {
		source string
		time   int64
		weight float64
	}
	spool, err := rows.NewSpool()
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = spool.Close() }()
	random, want := rand.New(rand.NewPCG(1, 1)), map[string][]row{}
	for i := range 900_000 {
		graph, r := "big", row{strconv.Itoa(random.IntN(999)), random.Int64N(5000) - 2500, float64(i)}
		if i%3 == 0 {
			graph = strconv.Itoa(i % 100)
		}
		want[graph] = append(want[graph], r)
		if err := spool.Series(graph).Add([]byte(r.source), []byte("hub"), r.time, r.weight); err != nil {
			t.Fatal(err)
		}
	}
	for graph, list := range want {
		var got []row
		err := spool.Series(graph).Each(t.Context(), func(b *rows.Batch) error {
			for _, r := range b.Rows {
				got = append(got, row{string(b.IDs.At(r.Source)), r.Time, r.Weight})
			}
			return nil
		})
		slices.SortFunc(list, func(a, b row) int { return cmp.Or(cmp.Compare(a.time, b.time), cmp.Compare(a.weight, b.weight)) })
		if err != nil || !slices.Equal(got, list) {
			t.Fatalf("graph %s: %d rows of %d, %v", graph, len(got), len(list), err)
		}
	}
}

func FuzzUnpack(f *testing.F) {
	var seed rows.Batch
	seed.Add([]byte("a"), []byte("b"), -5, 1.5)
	plain, _ := s2.Decode(nil, seed.Pack()[1:])
	f.Add(plain)
	f.Fuzz(func(t *testing.T, plain []byte) {
		var first, second rows.Batch
		_ = first.Unpack(plain)
		if first.Unpack(append([]byte{1}, s2.Encode(nil, plain)...)) != nil {
			return
		}
		if err := second.Unpack(first.Pack()); err != nil || !slices.Equal(first.Rows, second.Rows) {
			t.Errorf("%v became %v, %v", first.Rows, second.Rows, err)
		}
	})
}

func TestUnitsSurvivePacking(t *testing.T) {
	var batch, back rows.Batch
	units := []string{"EUR", "", "JPY", "EUR"}
	for i, unit := range units {
		batch.AddIn([]byte(unit), []byte("EUR"), []byte("b"), int64(i), 1)
	}
	if err := back.Unpack(batch.Pack()); err != nil {
		t.Fatal(err)
	}
	for i, unit := range units {
		if got := string(back.UnitOf(back.Rows[i])); got != unit {
			t.Errorf("row %d is in %q, not %q", i, got, unit)
		}
	}
}

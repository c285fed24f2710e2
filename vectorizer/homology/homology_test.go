package homology_test

import (
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/homology"
	"github.com/graphsaw/graphsaw/vectorizer/internal/testgraphs"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

// rank is Gaussian elimination over GF(2), without some of the columns.
func rank(rows []*big.Int, without *big.Int) int {
	pivots := map[int]*big.Int{}
	for _, row := range rows {
		row = new(big.Int).AndNot(row, without)
		for row.Sign() != 0 && pivots[row.BitLen()] != nil {
			row.Xor(row, pivots[row.BitLen()])
		}
		if row.Sign() != 0 {
			pivots[row.BitLen()] = row
		}
	}
	return len(pivots)
}

func bitSet(bits ...int32) *big.Int {
	set := new(big.Int)
	for _, bit := range bits {
		set.SetBit(set, int(bit), 1)
	}
	return set
}

// chains holds a subcomplex: its k-cells as a set, and the boundaries of its (k+1)-cells.
type chains struct {
	cells      [2]*big.Int
	boundaries [2][]*big.Int
	cycles     [2]int
}

func chainsOn(g *graph.Graph, present func(int32) bool, fill bool) (c chains) {
	n := int32(g.Order())
	var vertices, edges []int32
	for u := range n {
		if !present(u) {
			continue
		}
		vertices = append(vertices, u)
		for _, v := range g.Neighbors(u) {
			if v > u || !present(v) {
				continue
			}
			edges, c.boundaries[0] = append(edges, u*n+v), append(c.boundaries[0], bitSet(u, v))
			for _, w := range g.Neighbors(v) {
				if fill && w < v && present(w) && slices.Contains(g.Neighbors(u), w) {
					c.boundaries[1] = append(c.boundaries[1], bitSet(u*n+v, u*n+w, v*n+w))
				}
			}
		}
	}
	c.cells = [2]*big.Int{bitSet(vertices...), bitSet(edges...)}
	c.cycles = [2]int{len(vertices), len(edges) - rank(c.boundaries[0], bitSet())}
	return c
}

// surviving is the rank of the map from the homology of a to that of b, which contains a.
func surviving(a, b chains, k int) int32 {
	return int32(a.cycles[k] - rank(b.boundaries[k], bitSet()) + rank(b.boundaries[k], a.cells[k]))
}

func randomAxis(random *rand.Rand, n int) homology.Axis {
	axis := homology.Axis{Steps: 1 + random.IntN(4), Entry: make([]uint16, n)}
	for v := range axis.Entry {
		axis.Entry[v] = uint16(random.IntN(axis.Steps))
	}
	return axis
}

func TestSweepAgreesWithRanks(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	var loopDeaths int32
	for trial := range 240 {
		g, kind := testgraphs.Mixed(random, 30), []homology.Complex{homology.Graph, homology.Clique}[trial%2]
		var axes []homology.Axis
		for range 1 + trial%3 {
			axes = append(axes, randomAxis(random, g.Order()))
		}
		got, err := homology.Sweep(t.Context(), g, axes, kind, work.Budget{Workers: 2})
		if err != nil {
			t.Fatal(err)
		}
		var before chains
		for cell := range got.Betti[0] {
			if cell%axes[len(axes)-1].Steps == 0 {
				before = chainsOn(g, func(int32) bool { return false }, false)
			}
			now := chainsOn(g, func(v int32) bool {
				for i, rest := len(axes)-1, cell; i >= 0; i, rest = i-1, rest/axes[i].Steps {
					if int(axes[i].Entry[v]) > rest%axes[i].Steps {
						return false
					}
				}
				return true
			}, kind == homology.Clique)
			for k := range 2 {
				betti, kept := surviving(now, now, k), surviving(before, now, k)
				want := [3]int32{betti, betti - kept, surviving(before, before, k) - kept}
				if have := [3]int32{got.Betti[k][cell], got.Births[k][cell], got.Deaths[k][cell]}; have != want {
					t.Fatalf("trial %d, cell %d, k=%d: Betti, births, deaths = %v, want %v", trial, cell, k, have, want)
				}
			}
			before, loopDeaths = now, loopDeaths+got.Deaths[1][cell]
		}
	}
	if loopDeaths == 0 {
		t.Error("no loop died in any trial")
	}
}

func TestBarsAgreeWithRanks(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	for trial := range 100 {
		g, kind := testgraphs.Mixed(random, 40), []homology.Complex{homology.Graph, homology.Clique}[trial%2]
		axis := randomAxis(random, g.Order())
		bars, err := homology.Bars(t.Context(), g, axis, kind, work.Budget{})
		if err != nil {
			t.Fatal(err)
		}
		var upTo []chains
		for j := range axis.Steps {
			upTo = append(upTo, chainsOn(g, func(v int32) bool { return int(axis.Entry[v]) <= j }, kind == homology.Clique))
			for i := range upTo {
				for k := range 2 {
					spanning := slices.DeleteFunc(slices.Clone(bars[k]), func(b homology.Bar) bool {
						return b.Birth > i || b.Death != homology.Never && b.Death <= j
					})
					if want := surviving(upTo[i], upTo[j], k); len(spanning) != int(want) {
						t.Fatalf("trial %d, k=%d: %d bars span steps %d to %d, want %d", trial, k, len(spanning), i, j, want)
					}
				}
			}
		}
	}
}

package learn

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// The figures are those of DecisionTreeClassifier(max_depth=3).
func TestTreeAgreesWithScikitLearn(t *testing.T) {
	data := lattice(0, 90)
	var samples []sample
	for row, label := range data.Labels {
		samples = append(samples, sample{int32(row), int32(label), mass{1, 1}})
	}
	g := newGrower(must(newTable(t.Context(), data.Rows, Options{})), shape{outputs: 3, maxDepth: 3, tries: 3, minLeaf: 1})
	tree, gains := g.grow(samples, Stream(1, 0))
	want := [][]float64{{0.7931, 0.2069, 0}, {0.04762, 0.09524, 0.85714}, {0.7931, 0.2069, 0}, {0.25, 0.3125, 0.4375}, {0.7931, 0.2069, 0}, {0, 1, 0}}
	for i, row := range lattice(90, 6).Rows {
		if got := (&Forest{3, []Tree{tree}}).Shares(row); !floats.EqualApprox(got, want[i], 1e-4) {
			t.Errorf("row %d: got %v, want %v", i, got, want[i])
		}
	}
	importance := make([]float64, 3)
	credit(importance, tree, gains)
	floats.Scale(1/floats.Sum(importance), importance)
	if want := []float64{0.505487, 0.410432, 0.084081}; !floats.EqualApprox(importance, want, 1e-5) {
		t.Errorf("importance: got %v, want %v", importance, want)
	}
}

func TestBinsAgreeWithTheirCuts(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	draws := []func() float32{
		func() float32 { return float32(random.IntN(maxBins)) },
		func() float32 { return float32(random.IntN(maxBins + 1)) },
		func() float32 { return float32(max(0, random.IntN(9000)-4000)) },
		func() float32 { return float32(random.NormFloat64()) },
		func() float32 { return math.Float32frombits(math.Float32bits(1) + random.Uint32N(5)) },
	}
	for i := range 100 {
		values := make([]float32, 1+random.IntN(900))
		for j := range values {
			values[j] = draws[i%len(draws)]()
		}
		c, distinct := newColumn(0, values), slices.Compact(slices.Sorted(slices.Values(values)))
		if len(c.cuts)+1 != min(len(distinct), maxBins) {
			t.Fatalf("case %d: %d bins for %d values", i, len(c.cuts)+1, len(distinct))
		}
		for j, x := range values {
			if want, _ := slices.BinarySearch(c.cuts, x); int(c.bins[j]) != want {
				t.Fatalf("case %d: %g is in bin %d, not %d", i, x, c.bins[j], want)
			}
		}
	}
}

func TestTableDropsConstantAndRepeatedColumns(t *testing.T) {
	table := must(newTable(t.Context(), [][]float32{{9, 1, 10, 2}, {9, 2, 20, 1}, {9, 1, 10, 2}}, Options{}))
	if len(table.columns) != 2 || table.columns[0].feature != 1 || table.columns[1].feature != 3 || !slices.Equal(table.kinds, []int32{0, 1, 0}) {
		t.Errorf("got %+v", table)
	}
}

func TestTriesSurroundTheRoot(t *testing.T) {
	for columns, want := range map[int][]int{0: {1}, 3: {1, 2, 3}, 200: {11, 12, 13, 14, 15, 16, 17}, 900: {21, 24, 27, 30, 33, 36, 39}} {
		if got := triesAround(columns); !slices.Equal(got, want) {
			t.Errorf("%d columns: got %v, want %v", columns, got, want)
		}
	}
}

// Eight rows of each class lie either side of one cut. In round one p = ½, so the second class's
// leaf is 0.1 · (8 · ½)/(8 · ¼ + 1) = 0.13333. Then p = 0.53328, and round two adds
// 0.1 · (8 · 0.46672)/(8 · 0.24889 + 1) = 0.12483.
func TestBoostingTakesNewtonSteps(t *testing.T) {
	data := Data{Rows: slices.Repeat([][]float32{{0}, {1}}, 8), Labels: slices.Repeat([]int{0, 1}, 8), Classes: 2}
	b := newBooster(data, must(newTable(t.Context(), data.Rows, Options{})), everyRow(16), 2, 1)
	if err := b.run(t.Context(), 2); err != nil {
		t.Fatal(err)
	}
	for row, margin := range []float64{-0.25816, 0.25816} {
		if got, want := b.model.Shares(data.Rows[row])[1], 1/(1+math.Exp(-margin)); math.Abs(got-want) > 1e-5 {
			t.Errorf("row %d: got %g, want %g", row, got, want)
		}
	}
}

func TestMalformedTreesAreNotValid(t *testing.T) {
	for name, damage := range map[string]func(*Tree){
		"":                   func(*Tree) {},
		"a loop":             func(t *Tree) { t.Next[0] = 0 },
		"a missing child":    func(t *Tree) { t.Next[0] = 2 },
		"an unknown feature": func(t *Tree) { t.Feature[0] = 1 },
		"too few values":     func(t *Tree) { t.Values = t.Values[:3] },
		"too few thresholds": func(t *Tree) { t.Threshold = nil },
	} {
		tree := Tree{[]int32{0, leaf, leaf}, []float32{1, 0, 0}, []int32{1, 0, 2}, []float32{1, 0, 0, 1}}
		damage(&tree)
		if tree.valid(1, 2) != (name == "") {
			t.Errorf("misjudged a tree with %q", name)
		}
	}
}

func TestRowsReachTheSameLeavesTogetherAsAlone(t *testing.T) {
	data := blobs(5, 300, 3, 1)
	var samples []sample
	var rows []outOfBag
	for row, label := range data.Labels {
		rows = append(rows, outOfBag{row: int32(row)})
		if row < 200 {
			samples = append(samples, sample{int32(row), int32(label), mass{1, 1}})
		}
	}
	g := newGrower(must(newTable(t.Context(), data.Rows, Options{})), shape{outputs: 3, maxDepth: math.MaxInt, tries: 2, minLeaf: 1})
	tree, _ := g.grow(samples, Stream(1, 0))
	g.findLeaves(0, rows)
	for _, r := range rows {
		if want := len(tree.Values) - len(tree.outputs(data.Rows[r.row])); int(r.values) != want {
			t.Errorf("row %d: its values start at %d, not %d", r.row, r.values, want)
		}
	}
}

package learn

import (
	"math/bits"
	"math/rand/v2"
	"slices"
)

const leaf = -1

// A Tree is a decision tree with its root at 0. A row goes from node i to Next[i] if its
// Feature[i] is at most Threshold[i], and else to Next[i]+1. A leaf's outputs start at Values[Next[i]].
type Tree struct {
	Feature   []int32   `json:"feature"`
	Threshold []float32 `json:"threshold"`
	Next      []int32   `json:"next"`
	Values    []float32 `json:"values"`
}

// outputs returns the values that start with those of the row's leaf.
func (t *Tree) outputs(row []float32) []float32 {
	node := int32(0)
	for t.Feature[node] != leaf {
		right := int32(0)
		if row[t.Feature[node]] > t.Threshold[node] {
			right = 1
		}
		node = t.Next[node] + right
	}
	return t.Values[t.Next[node]:]
}

func (t *Tree) valid(features, outputs int) bool {
	nodes := len(t.Feature)
	if nodes == 0 || len(t.Threshold) != nodes || len(t.Next) != nodes {
		return false
	}
	for i, feature := range t.Feature {
		next := int(t.Next[i])
		isLeaf := feature == leaf && next >= 0 && next <= len(t.Values)-outputs
		isSplit := feature >= 0 && int(feature) < features && next > i && next < nodes-1
		if !isLeaf && !isSplit {
			return false
		}
	}
	return true
}

func (t *Tree) addNode() int32 {
	t.Feature = append(t.Feature, leaf)
	t.Threshold = append(t.Threshold, 0)
	t.Next = append(t.Next, 0)
	return int32(len(t.Next) - 1)
}

// A mass is what rows add to one output of a node.
type mass struct{ value, weight int32 }

// A sample is one row's part in a tree.
type sample struct {
	row, output int32
	mass
}

// A shape says how a tree grows. A node's outputs are value/(weight+ridge), with the values summed
// by output and the weights over all, and a split maximises the sum of value²/(weight+ridge). With
// an output per class and counts as masses, that is Gini impurity; with one output, gradients as
// values and curvatures as weights, it is the Newton step of boosting.
type shape struct {
	outputs, maxDepth int
	// tries is the number of columns drawn at a node. More are drawn until one can split it.
	tries int
	// minLeaf is the least weight of a leaf. It is 1 or more.
	minLeaf, ridge int64
}

// A grower holds the buffers of one goroutine.
type grower struct {
	shape
	table  *table
	random *rand.Rand
	tree   Tree
	gains  []float32 // by node
	splits []split   // by node
	// order lists the columns. Those known to be constant in the current node come first.
	order       []int32
	histogram   []mass // by bin and output; all zero between uses
	total, left []int64
	weight      int64
}

func newGrower(t *table, s shape) *grower {
	return &grower{
		shape: s, table: t, order: make([]int32, len(t.columns)), histogram: make([]mass, maxBins*s.outputs),
		total: make([]int64, s.outputs), left: make([]int64, s.outputs),
	}
}

// grow returns a tree and the gain at each of its nodes. It reorders the samples.
func (g *grower) grow(samples []sample, random *rand.Rand) (Tree, []float32) {
	for i := range g.order {
		g.order[i] = int32(i)
	}
	t := &g.tree
	*t = Tree{t.Feature[:0], t.Threshold[:0], t.Next[:0], t.Values[:0]}
	g.gains = append(g.gains[:0], 0)
	g.random = random
	g.splits = append(g.splits[:0], split{})
	g.growNode(t.addNode(), samples, 0, 0)
	return Tree{
			slices.Clone(t.Feature),
			slices.Clone(t.Threshold),
			slices.Clone(t.Next),
			slices.Clone(t.Values),
		}, slices.Clone(
			g.gains,
		)
}

func (g *grower) growNode(node int32, samples []sample, depth, constants int) {
	var best split
	if mixed := g.sum(samples); mixed && depth < g.maxDepth && g.weight >= 2*g.minLeaf {
		best, constants = g.bestSplit(samples, constants)
	}
	weight := float64(g.weight + g.ridge)
	if best.column == nil {
		g.tree.Next[node] = int32(len(g.tree.Values))
		for _, value := range g.total {
			g.tree.Values = append(g.tree.Values, float32(float64(value)/weight))
		}
		return
	}
	gain := best.score
	for _, value := range g.total {
		gain -= float64(value*value) / weight
	}
	first := g.tree.addNode()
	g.tree.addNode()
	g.gains = append(g.gains, 0, 0)
	g.splits = append(g.splits, split{}, split{})
	g.gains[node], g.splits[node] = float32(max(gain, 0)), best
	g.tree.Feature[node] = int32(best.column.feature)
	g.tree.Threshold[node] = best.column.cuts[best.bin]
	g.tree.Next[node] = first
	size := 0
	for i, s := range samples {
		samples[i], samples[size] = samples[size], s
		if int(best.column.bins[s.row]) <= best.bin {
			size++
		}
	}
	g.growNode(first, samples[:size], depth+1, constants)
	g.growNode(first+1, samples[size:], depth+1, constants)
}

// sum sets the node's totals, and reports whether its rows differ both in features and in target.
func (g *grower) sum(samples []sample) (mixed bool) {
	clear(g.total)
	g.weight = 0
	var kinds, outputs int32
	for _, s := range samples {
		g.total[s.output] += int64(s.value)
		g.weight += int64(s.weight)
		kinds |= g.table.kinds[s.row] ^ g.table.kinds[samples[0].row]
		outputs |= s.output ^ samples[0].output
	}
	return kinds != 0 && (outputs != 0 || g.outputs == 1)
}

// A split sends the bins up to bin to the left.
type split struct {
	column *column
	bin    int
	score  float64
}

func (g *grower) bestSplit(samples []sample, constants int) (best split, nowConstant int) {
	best.score = -1
	// Columns that are known to be constant are not drawn, but use up their share of the tries.
	last := constants + g.tries - g.tries*constants/max(len(g.order), 1)
	for drawn := constants; drawn < len(g.order) && (drawn < last || best.column == nil); drawn++ {
		pick := drawn + g.random.IntN(len(g.order)-drawn)
		g.order[drawn], g.order[pick] = g.order[pick], g.order[drawn]
		c := &g.table.columns[g.order[drawn]]
		occupied := fill(g.histogram, g.outputs, c.bins, samples)
		if occupied&(occupied-1) == 0 {
			g.order[drawn], g.order[constants] = g.order[constants], g.order[drawn]
			constants++
		}
		g.scan(c, occupied, &best)
	}
	return best, constants
}

// fill adds the samples to the histogram, and returns a bit for each bin that they fall in.
//
//go:noinline
func fill(histogram []mass, outputs int, bins []uint8, samples []sample) (occupied uint64) {
	for _, s := range samples {
		bin := bins[s.row]
		cell := &histogram[int(bin)*outputs+int(s.output)]
		cell.value += s.value
		cell.weight += s.weight
		occupied |= 1 << (bin % maxBins)
	}
	return occupied
}

// scan empties the histogram, and keeps its best split if that beats best.
func (g *grower) scan(c *column, occupied uint64, best *split) {
	total, left := g.total, g.left[:len(g.total)]
	clear(left)
	var weight int64
	for occupied != 0 {
		bin := bits.TrailingZeros64(occupied)
		occupied &= occupied - 1
		cells := g.histogram[bin*len(total):][:len(total)]
		var leftSquares, rightSquares int64
		for k := range cells {
			l := left[k] + int64(cells[k].value)
			weight += int64(cells[k].weight)
			left[k], cells[k] = l, mass{}
			leftSquares += l * l
			rightSquares += (total[k] - l) * (total[k] - l)
		}
		if weight < g.minLeaf || g.weight-weight < g.minLeaf {
			continue
		}
		score := float64(leftSquares)/float64(weight+g.ridge) + float64(rightSquares)/float64(g.weight-weight+g.ridge)
		if score > best.score {
			// The cut goes midway between this bin and the next that the node uses.
			*best = split{c, (bin + bits.TrailingZeros64(occupied) - 1) / 2, score}
		}
	}
}

// credit adds a tree's gains to the features that made them.
func credit(importance []float64, tree Tree, gains []float32) {
	for node, feature := range tree.Feature {
		if feature != leaf {
			importance[feature] += float64(gains[node])
		}
	}
}

package filter

import (
	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

// betweenness adds, in ordered pairs, the paths that a cut vertex cannot be avoided on and
// those that Brandes's algorithm finds inside each folded block.
func betweenness(g *graph.Graph, meter *work.Meter) ([]float64, error) {
	n := g.Order()
	values := make([]float64, n)
	if n < 3 {
		return values, nil
	}
	forest := splitIntoBlocks(g)
	for i, v := range forest.members {
		branch := float64(forest.reach(v) - forest.weights[i])
		values[v] += branch * (float64(forest.reach(v)-1) - branch)
	}
	var search brandes
	err := eachFoldedBlock(g, forest, func(_ int, f *folded) error {
		through, err := pathsThrough(f, &search, meter)
		if err != nil {
			return err
		}
		addPathsBetweenTwins(f, through)
		for position, v := range f.block.members {
			values[v] += through[f.classOf[position]]
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for v := range values {
		values[v] /= float64(n-1) * float64(n-2)
	}
	return values, nil
}

// pathsThrough returns, for one member of each class, its share of the paths between other classes.
func pathsThrough(f *folded, shared *brandes, meter *work.Meter) ([]float64, error) {
	n := f.order()
	cost := n * (n + len(f.to))
	if err := meter.Spend(cost); err != nil {
		return nil, err
	}
	// The sources are cut into parts by the block's size alone, and the parts are added in
	// order, so the rounding is the same with any number of workers.
	parts := make([][]float64, min(1+cost>>21, 32))
	err := meter.Each(len(parts), func() func(int) error {
		search := shared
		if len(parts) > 1 {
			search = new(brandes)
		}
		search.prepare(f)
		return func(part int) error {
			parts[part] = make([]float64, n)
			for source := part; source < n; source += len(parts) {
				if err := meter.Expect(0); err != nil {
					return err
				}
				search.accumulate(int32(source), parts[part])
			}
			return nil
		}
	})
	if err != nil {
		return nil, err
	}
	for _, part := range parts[1:] {
		for class, x := range part {
			parts[0][class] += x
		}
	}
	return parts[0], nil
}

// addPathsBetweenTwins shares each pair of twins evenly among their common neighbours.
func addPathsBetweenTwins(f *folded, through []float64) {
	if f.order() == len(f.classOf) {
		return
	}
	pairs := make([]float64, f.order())
	for position, class := range f.classOf {
		own := f.block.weights[position]
		pairs[class] += float64(own) * float64(f.weight[class]-own)
	}
	for class, count := range pairs {
		share := count / float64(len(f.whole.of(f.first[class])))
		for _, neighbor := range f.of(int32(class)) {
			through[neighbor] += share
		}
	}
}

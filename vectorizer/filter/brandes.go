package filter

import (
	"math"

	"github.com/graphsaw/graphsaw/vectorizer/internal/scratch"
)

type arc struct{ from, to int32 }

// brandes is one search of Brandes's algorithm (2001) on a folded block. It lists the arcs of
// the shortest paths without branches, and looks backward from the unseen vertices once they
// have fewer arcs than the frontier (Beamer et al., 2012).
type brandes struct {
	*folded
	unseen       []uint8
	queue, rest  []int32
	arcs         []arc
	levels       []int // where each level ends in arcs
	paths, share []float64
	mean         []float64 // weight per member of each class
}

func (b *brandes) prepare(f *folded) {
	n := f.order()
	b.folded = f
	b.unseen = scratch.Zeroed(b.unseen, n)
	b.queue = scratch.Zeroed(b.queue, n+1)
	b.rest = scratch.Zeroed(b.rest, n+1)
	b.arcs = scratch.Zeroed(b.arcs, len(f.to)/2+1)
	b.paths = scratch.Zeroed(b.paths, n)
	b.share = scratch.Zeroed(b.share, n)
	b.mean = scratch.Zeroed(b.mean, n)
	for class := range b.mean {
		b.mean[class] = float64(f.weight[class]) / f.copies[class]
	}
}

// accumulate adds the dependencies of the source's class on one member of every other class.
func (b *brandes) accumulate(source int32, through []float64) {
	b.search(source)
	paths, share, copies, arcs := b.paths, b.share, b.copies, b.arcs
	clear(paths)
	clear(share)
	paths[source] = 1
	// paths counts the shortest paths to all members of a class together.
	first, greatest := 0, 0.0
	for _, last := range b.levels {
		for _, a := range arcs[first:last] {
			paths[a.to] += paths[a.from] * copies[a.to]
		}
		first = last
	}
	for v, count := range paths {
		if count > greatest {
			greatest = count
		}
		share[v] = b.mean[v] * copies[v] / count
	}
	if greatest > 1e280 {
		b.accumulateInLogs(source, arcs[:first], through)
		return
	}
	// share becomes the weight at or behind a class, per path that arrives.
	for i := first - 1; i >= 0; i-- {
		a := arcs[i]
		share[a.from] += share[a.to] * copies[a.to]
	}
	sources, kept := float64(b.weight[source]), through[source]
	for v, count := range paths {
		through[v] += sources * (share[v] - b.mean[v]*copies[v]/count) * count / copies[v]
	}
	through[source] = kept
}

// accumulateInLogs is the slow form for path counts that would overflow.
func (b *brandes) accumulateInLogs(source int32, arcs []arc, through []float64) {
	logPaths, behind := b.paths, b.share
	for v := range logPaths {
		logPaths[v], behind[v] = math.Inf(-1), 0
	}
	logPaths[source] = 0
	for _, a := range arcs {
		x := logPaths[a.to]
		y := logPaths[a.from] + math.Log(b.copies[a.to])
		logPaths[a.to] = max(x, y) + math.Log1p(math.Exp(-math.Abs(x-y)))
	}
	for i := len(arcs) - 1; i >= 0; i-- {
		a := arcs[i]
		fraction := math.Exp(logPaths[a.from]-logPaths[a.to]) * b.copies[a.to]
		behind[a.from] += fraction * (float64(b.weight[a.to]) + behind[a.to])
	}
	behind[source] = 0
	for v, x := range behind {
		through[v] += float64(b.weight[source]) * x / b.copies[v]
	}
}

// search fills arcs and levels with the shortest paths from source.
func (b *brandes) search(source int32) {
	unseen := b.unseen
	queue := b.queue
	arcs := b.arcs
	start := b.start
	to := b.to
	for v := range unseen {
		unseen[v] = 1
	}
	unseen[source], queue[0] = 0, source
	b.levels = b.levels[:0]
	frontierArcs := start[source+1] - start[source]
	unseenArcs := int32(len(to)) - frontierArcs
	for head, tail, count := 0, 1, 0; tail < len(unseen); {
		first := count
		if frontierArcs <= unseenArcs+int32(len(unseen)/4) {
			count = arcsForward(arcs, count, queue[head:tail], start, to, unseen)
		} else {
			count = arcsBackward(arcs, count, b.unseenVertices(), start, to, unseen)
		}
		head = tail
		for _, a := range arcs[first:count] {
			queue[tail] = a.to
			tail += int(unseen[a.to])
			unseen[a.to] = 0
		}
		frontierArcs = 0
		for _, v := range queue[head:tail] {
			frontierArcs += start[v+1] - start[v]
		}
		unseenArcs -= frontierArcs
		b.levels = append(b.levels, count)
	}
}

func (b *brandes) unseenVertices() []int32 {
	count := 0
	for v, flag := range b.unseen {
		b.rest[count] = int32(v)
		count += int(flag)
	}
	return b.rest[:count]
}

func arcsForward(arcs []arc, count int, frontier, start, to []int32, unseen []uint8) int {
	for _, v := range frontier {
		for _, w := range to[start[v]:start[v+1]] {
			arcs[count] = arc{v, w}
			count += int(unseen[w])
		}
	}
	return count
}

// arcsBackward relies on every seen neighbour of an unseen vertex being in the frontier.
func arcsBackward(arcs []arc, count int, rest, start, to []int32, unseen []uint8) int {
	for _, w := range rest {
		for _, v := range to[start[w]:start[w+1]] {
			arcs[count] = arc{v, w}
			count += int(unseen[v] ^ 1)
		}
	}
	return count
}

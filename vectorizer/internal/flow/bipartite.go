// Package flow solves the transport problems behind curvature and the distances between diagrams.
package flow

import (
	"math"
	"slices"
)

// Bipartite finds maximum flows from supplies to demands over links without a capacity,
// by Dinic's algorithm. Its buffers are reused from one call to the next.
type Bipartite struct {
	Supply, Demand []int64

	// Nodes are the supplies, then the demands. Arc i^1 is the reverse of arc i.
	left         []int64
	head, cursor []int32
	level, queue []int32
	arcs         []arc
	work         int
}

type arc struct {
	to, next int32
	room     int64
}

// MaxFlow returns the greatest flow over the links that links reports.
func (b *Bipartite) MaxFlow(links func(link func(supply, demand int32))) (total int64) {
	supplies := int32(len(b.Supply))
	b.left = append(append(b.left[:0], b.Supply...), b.Demand...)
	b.head, b.arcs = filled(b.head, len(b.left)), b.arcs[:0]
	links(func(from, to int32) {
		to += supplies
		sent := min(b.left[from], b.left[to])
		b.left[from], b.left[to], total = b.left[from]-sent, b.left[to]-sent, total+sent
		b.arcs = append(b.arcs, arc{to, b.head[from], math.MaxInt64 - sent}, arc{from, b.head[to], sent})
		b.head[from] = int32(len(b.arcs) - 2)
		b.head[to] = int32(len(b.arcs) - 1)
	})
	for b.layer() {
		b.cursor = append(b.cursor[:0], b.head...)
		for v := range supplies {
			sent := b.send(v, b.left[v])
			b.left[v], total = b.left[v]-sent, total+sent
		}
	}
	return total
}

// layer finds the distances from the unspent supplies and reports whether an unmet demand is in reach.
func (b *Bipartite) layer() (reached bool) {
	b.work += len(b.arcs) + len(b.left)
	b.level, b.queue = filled(b.level, len(b.left)), b.queue[:0]
	for v := range b.Supply {
		if b.left[v] > 0 {
			b.level[v], b.queue = 0, append(b.queue, int32(v))
		}
	}
	for i := 0; i < len(b.queue); i++ {
		v := b.queue[i]
		reached = reached || int(v) >= len(b.Supply) && b.left[v] > 0
		for a := b.head[v]; a >= 0; a = b.arcs[a].next {
			if w := b.arcs[a].to; b.arcs[a].room > 0 && b.level[w] < 0 {
				b.level[w], b.queue = b.level[v]+1, append(b.queue, w)
			}
		}
	}
	return reached
}

func (b *Bipartite) send(v int32, offered int64) (sent int64) {
	if int(v) >= len(b.Supply) {
		sent = min(offered, b.left[v])
		b.left[v] -= sent
	}
	for sent < offered && b.cursor[v] >= 0 {
		i := b.cursor[v]
		if a := &b.arcs[i]; a.room > 0 && b.level[a.to] == b.level[v]+1 {
			taken := b.send(a.to, min(offered-sent, a.room))
			a.room -= taken
			b.arcs[i^1].room += taken
			sent += taken
			if sent == offered {
				break
			}
		}
		b.cursor[v] = b.arcs[i].next
	}
	return sent
}

// CoveredEnds returns how many of the two nodes are in the last flow's least vertex cover.
func (b *Bipartite) CoveredEnds(supply, demand int32) (count int32) {
	if b.level[supply] < 0 {
		count++
	}
	if b.level[len(b.Supply)+int(demand)] >= 0 {
		count++
	}
	return count
}

// TakeWork returns the operations done since the last call.
func (b *Bipartite) TakeWork() (operations int) {
	operations, b.work = b.work, 0
	return operations
}

func filled(buffer []int32, n int) []int32 {
	buffer = slices.Grow(buffer[:0], n)[:n]
	for i := range buffer {
		buffer[i] = -1
	}
	return buffer
}

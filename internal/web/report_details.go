package web

import (
	"cmp"
	"container/heap"
	"fmt"
	"maps"
	"slices"
)

// A part is a kind of content that a report can keep or leave out.
type part string

const (
	evidencePart  part = "evidence" // an alert's findings, accounts, cells and evidence
	viewsPart     part = "views"
	transfersPart part = "transfers"
	casesPart     part = "cases"
)

// A detail is one part of one window.
type detail struct {
	graph    string
	sequence int64
	part     part
	rank     rank
	packed   []byte
}

func (d detail) key() string { return fmt.Sprintf("%s/%d/%s", d.graph, d.sequence, d.part) }

// size is what the detail adds to the file.
func (d detail) size() int { return entrySize(d.key(), d.packed) }

func entrySize(key string, packed []byte) int { return len(key) + len(`"":"",`) + encodedSize(packed) }

// compare puts first what a report gives up first: ordinary windows' views, then alerts' views,
// and last the accounts, which are what a reader acts on.
func (d detail) compare(other detail) int {
	switch d.part {
	case other.part:
		return cmp.Or(
			d.rank.compare(other.rank),
			cmp.Compare(d.sequence, other.sequence),
			cmp.Compare(d.graph, other.graph),
		)
	case viewsPart:
		return -1
	}
	return 1
}

// details keeps the most wanted details that fit in a number of bytes.
type details struct {
	kept    detailHeap
	bytes   int
	offered map[part]int
	// floor is the most wanted detail that was dropped. Nothing below it is kept.
	floor *detail
}

// offer counts a detail, and reports whether it is worth packing and adding.
func (s *details) offer(d detail) bool {
	if s.offered == nil {
		s.offered = map[part]int{}
	}
	s.offered[d.part]++
	return s.floor == nil || d.compare(*s.floor) > 0
}

func (s *details) add(d detail, limit int) {
	if d.size() > limit {
		return // It would push out everything below it, and then itself.
	}
	heap.Push(&s.kept, d)
	s.bytes += d.size()
	s.shrink(limit)
}

func (s *details) shrink(limit int) {
	for s.bytes > limit && len(s.kept) > 0 {
		dropped := heap.Pop(&s.kept).(detail)
		s.bytes -= dropped.size()
		s.floor = &dropped
	}
}

func (s *details) leftOut() map[part]int {
	counts := maps.Clone(s.offered)
	for _, d := range s.kept {
		counts[d.part]--
	}
	return counts
}

// detailHeap implements heap.Interface, with the least wanted on top.
type detailHeap []detail

func (h detailHeap) Len() int           { return len(h) }
func (h detailHeap) Less(i, j int) bool { return h[i].compare(h[j]) < 0 }
func (h detailHeap) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *detailHeap) Push(d any)        { *h = append(*h, d.(detail)) }

func (h *detailHeap) Pop() any {
	last := len(*h) - 1
	d := (*h)[last]
	*h = slices.Delete(*h, last, last+1)
	return d
}

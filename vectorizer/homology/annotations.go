package homology

import (
	"slices"

	"github.com/graphsaw/graphsaw/vectorizer/internal/scratch"
)

// annotations keeps a basis of the first cohomology (Dey, Fan and Wang, 2014). Each edge has a
// label, a set of loops, such that the labels around a cycle add up to its class. A loop that
// dies is replaced by its relation when a label is next read, so a death costs nothing at once.
// Label 0 is the empty set, and a loop's number is the label that holds it alone.
type annotations struct {
	labels         []label
	lists          [][]int32 // of loops, increasing, so the youngest is last
	numbers        []int32   // 0, 1, 2, …, from which a living loop takes its list
	left, right    []int32
	living, deaths int32
	effort         int
}

// A label is small and holds no pointer, since a sparse graph has one for most of its edges.
type label struct {
	list    int32 // in lists, unless the label is a living loop
	birth   int32 // -1 unless the label is a living loop
	checked int32 // the number of deaths when its list last held living loops only
}

// storageCost is the work charged per stored entry, which makes the work limit bound memory too.
const storageCost = 32

// reset makes room for the labels of that many edges.
func (a *annotations) reset(edges int) {
	clear(a.lists)
	a.labels = scratch.Sized(a.labels, edges+1)[:1]
	a.lists = append(a.lists[:0], nil)
	a.labels[0] = label{birth: -1}
	a.numbers = scratch.Sized(a.numbers, edges+1)
	a.living = 0
	a.deaths = 0
	a.effort = 0
}

func (a *annotations) create(step int) int32 {
	id := int32(len(a.labels))
	a.labels = append(a.labels, label{birth: int32(step)})
	a.numbers[id] = id
	a.living++
	return id
}

// holding returns the label of a list of living loops, which it keeps.
func (a *annotations) holding(loops []int32) label {
	if len(loops) == 0 {
		return label{birth: -1}
	}
	a.effort += storageCost * len(loops)
	a.lists = append(a.lists, loops)
	return label{list: int32(len(a.lists) - 1), birth: -1, checked: a.deaths}
}

func (a *annotations) eachLiving(visit func(birth int)) {
	for _, l := range a.labels {
		if l.birth >= 0 {
			visit(int(l.birth))
		}
	}
}

// read returns a label in terms of living loops.
func (a *annotations) read(id int32) []int32 {
	l := &a.labels[id]
	if l.birth >= 0 {
		return a.numbers[id : id+1]
	}
	loops := a.lists[l.list]
	if l.checked == a.deaths {
		return loops
	}
	l.checked = a.deaths
	a.effort += len(loops)
	dead := func(loop int32) bool { return a.labels[loop].birth < 0 }
	if !slices.ContainsFunc(loops, dead) {
		return loops
	}
	current := slices.DeleteFunc(slices.Clone(loops), dead)
	var spare []int32
	for _, loop := range loops {
		if dead(loop) {
			current, spare = a.add(spare[:0], current, a.read(loop)), current
		}
	}
	a.effort += storageCost * max(len(current)-len(loops), 0)
	a.lists[l.list] = current
	return current
}

// sum returns a label for x + y.
func (a *annotations) sum(x, y int32) int32 {
	switch {
	case x == y || a.living == 0:
		return 0
	case len(a.read(x)) == 0:
		return y
	case len(a.read(y)) == 0:
		return x
	}
	a.left = a.add(a.left[:0], a.read(x), a.read(y))
	a.labels = append(a.labels, a.holding(slices.Clone(a.left)))
	return int32(len(a.labels) - 1)
}

// fill adds a triangle whose edges have these labels. It returns the birth step of the loop
// that dies, the youngest in the boundary, or -1 if the boundary was already trivial.
func (a *annotations) fill(x, y, z int32) int {
	a.effort += 2
	if x == y && z == 0 || x == z && y == 0 || y == z && x == 0 {
		return -1
	}
	a.left = a.add(a.left[:0], a.read(x), a.read(y))
	a.right = a.add(a.right[:0], a.left, a.read(z))
	if len(a.right) == 0 {
		return -1
	}
	last := len(a.right) - 1
	youngest := &a.labels[a.right[last]]
	birth := youngest.birth
	a.living--
	a.deaths++
	*youngest = a.holding(slices.Clone(a.right[:last]))
	return int(birth)
}

// add appends the symmetric difference of two increasing lists to result.
func (a *annotations) add(result, x, y []int32) []int32 {
	a.effort += 4 + 2*(len(x)+len(y))
	for len(x) > 0 && len(y) > 0 {
		switch {
		case x[0] < y[0]:
			result, x = append(result, x[0]), x[1:]
		case x[0] > y[0]:
			result, y = append(result, y[0]), y[1:]
		default:
			x, y = x[1:], y[1:]
		}
	}
	return append(append(result, x...), y...)
}

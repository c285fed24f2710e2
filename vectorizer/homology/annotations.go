package homology

import "slices"

// annotations keeps a basis of the first cohomology (Dey, Fan and Wang, 2014). Each edge has a
// label, a set of loops, such that the labels around a cycle add up to its class. A loop that
// dies is replaced by its relation when a label is next read, so a death costs nothing at once.
// Label 0 is the empty set, and a loop's number is the label that holds it alone.
type annotations struct {
	labels         []label
	singles        []int32
	left, right    []int32
	living, deaths int
	effort         int
}

type label struct {
	loops   []int32 // increasing, so the youngest is last
	birth   int32   // -1 unless the label is a living loop
	checked int     // the number of deaths when loops last held living loops only
}

// storageCost is the work charged per stored entry, which makes the work limit bound memory too.
const storageCost = 32

func (a *annotations) reset() {
	a.labels = append(a.labels[:0], label{birth: -1})
	a.singles, a.living, a.deaths, a.effort = a.singles[:0], 0, 0, 0
}

func (a *annotations) create(step int) int32 {
	id := int32(len(a.labels))
	a.singles = append(a.singles, id)
	a.labels = append(a.labels, label{loops: a.singles[len(a.singles)-1:], birth: int32(step)})
	a.living++
	return id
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
	if l.checked == a.deaths || l.birth >= 0 {
		return l.loops
	}
	l.checked = a.deaths
	a.effort += len(l.loops)
	dead := func(loop int32) bool { return a.labels[loop].birth < 0 }
	if !slices.ContainsFunc(l.loops, dead) {
		return l.loops
	}
	current := slices.DeleteFunc(slices.Clone(l.loops), dead)
	var spare []int32
	for _, loop := range l.loops {
		if dead(loop) {
			current, spare = a.add(spare[:0], current, a.read(loop)), current
		}
	}
	a.effort += storageCost * max(len(current)-len(l.loops), 0)
	l.loops = current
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
	loops := a.add(nil, a.read(x), a.read(y))
	a.effort += storageCost * len(loops)
	a.labels = append(a.labels, label{loops: loops, birth: -1, checked: a.deaths})
	return int32(len(a.labels) - 1)
}

// fill adds a triangle whose edges have these labels. It returns the birth step of the loop
// that dies, the youngest in the boundary, or -1 if the boundary was already trivial.
func (a *annotations) fill(x, y, z int32) int {
	if a.effort += 2; x == y && z == 0 || x == z && y == 0 || y == z && x == 0 {
		return -1
	}
	a.left = a.add(a.left[:0], a.read(x), a.read(y))
	if a.right = a.add(a.right[:0], a.left, a.read(z)); len(a.right) == 0 {
		return -1
	}
	last := len(a.right) - 1
	youngest := &a.labels[a.right[last]]
	birth := youngest.birth
	a.living--
	a.deaths++
	a.effort += storageCost * last
	*youngest = label{loops: slices.Clone(a.right[:last]), birth: -1, checked: a.deaths}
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

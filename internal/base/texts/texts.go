// Package texts lists byte strings without pointers, so that millions of ids cost the garbage collector nothing.
package texts

import "slices"

// A List holds byte strings end to end. The zero value is empty.
type List struct {
	data []byte
	ends []int
}

// Len returns the number of strings.
func (l *List) Len() int { return len(l.ends) }

// Bytes returns the total length of the strings.
func (l *List) Bytes() int { return len(l.data) }

// At returns string i. The caller must not change its length.
func (l *List) At(i int32) []byte {
	if i == 0 {
		return l.data[:l.ends[0]]
	}
	return l.data[l.ends[i-1]:l.ends[i]]
}

// Strings returns copies of some of the strings, and "" for a number past the end. They share one allocation, so any
// one keeps all alive.
func (l *List) Strings(numbers []int32) []string {
	whole := string(l.data)
	texts := make([]string, len(numbers))
	for i, number := range numbers {
		if int(number) < len(l.ends) {
			end := l.ends[number]
			texts[i] = whole[end-len(l.At(number)) : end]
		}
	}
	return texts
}

// Append adds a copy of text and returns its number.
func (l *List) Append(text []byte) int32 {
	// Doubling copies a quarter as much as append's own growth.
	if len(l.data)+len(text) > cap(l.data) {
		l.data = slices.Grow(l.data, len(l.data)+len(text))
	}
	if len(l.ends) == cap(l.ends) {
		l.ends = slices.Grow(l.ends, len(l.ends))
	}
	l.data = append(l.data, text...)
	l.ends = append(l.ends, len(l.data))
	return int32(len(l.ends) - 1)
}

// Reset empties the list and keeps its memory.
func (l *List) Reset() {
	l.data = l.data[:0]
	l.ends = l.ends[:0]
}

// All returns every string. The caller must not change them.
func (l *List) All() [][]byte {
	all := make([][]byte, l.Len())
	for i := range all {
		all[i] = l.At(int32(i))
	}
	return all
}

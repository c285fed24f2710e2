// Package scratch reuses working memory between graphs. On a small graph, allocating the
// buffers would cost more than the mathematics.
package scratch

import "sync"

// A Pool holds workspaces of one type. The zero value is ready to use.
type Pool[T any] struct{ pool sync.Pool }

// Get returns a new workspace, or one in the state that its last user left it in.
func (p *Pool[T]) Get() *T {
	if space, reused := p.pool.Get().(*T); reused {
		return space
	}
	return new(T)
}

// Put gives a workspace back. Nothing may refer to its memory afterwards.
func (p *Pool[T]) Put(space *T) { p.pool.Put(space) }

// Sized returns n values of any content, in buffer's memory if that is large enough.
func Sized[T any](buffer []T, n int) []T {
	if n <= cap(buffer) {
		return buffer[:n]
	}
	return make([]T, n, max(n, cap(buffer)+cap(buffer)/2))
}

// Zeroed is Sized with every value zero.
func Zeroed[T any](buffer []T, n int) []T {
	if n <= cap(buffer) {
		clear(buffer[:n])
	}
	return Sized(buffer, n)
}

package store

import (
	"slices"
	"strings"
)

// conditions builds a WHERE clause. Users' text goes only into its arguments.
type conditions struct {
	terms     []string
	arguments []any
}

func (c *conditions) add(term string, arguments ...any) {
	c.terms = append(c.terms, term)
	c.arguments = append(c.arguments, arguments...)
}

func (c conditions) sql() string {
	if len(c.terms) == 0 {
		return ""
	}
	return "WHERE " + strings.Join(c.terms, " AND ")
}

// with returns the arguments, followed by those of the rest of the statement.
func (c conditions) with(later ...any) []any { return slices.Concat(c.arguments, later) }

// limitOf turns a limit of 0 into SQLite's word for none.
func limitOf(limit int) int {
	if limit <= 0 {
		return -1
	}
	return limit
}

// decodeAll returns the values of a query of one column of JSON. The list is never nil.
func decodeAll[T any](s *session, query string, arguments ...any) []T {
	texts := column[[]byte](s, query, arguments...)
	values := make([]T, len(texts))
	for i, text := range texts {
		s.decode(text, &values[i])
	}
	return values
}

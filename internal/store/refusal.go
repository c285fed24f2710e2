package store

import "fmt"

// The kinds of Refusal.
const (
	// Invalid is a question that can never be answered.
	Invalid = "invalid"
	// Missing names something that is not stored.
	Missing = "missing"
	// NoGraph names a graph that does not exist.
	NoGraph = "no_graph"
	// Changed is a verdict on something that is no longer as the analyst saw it.
	Changed = "changed"
)

// A Refusal is a fault of the question, and not of the store.
type Refusal struct {
	Kind    string `json:"kind"`
	Message string `json:"message"`
}

func (r *Refusal) Error() string { return r.Message }

// Refuse returns a Refusal.
func Refuse(kind, format string, values ...any) error {
	return &Refusal{kind, fmt.Sprintf(format, values...)}
}

package web

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"

	"github.com/graphsaw/graphsaw/schemas"
)

// The default and the greatest number of windows in one timeline.
const (
	defaultLast = 1_000
	maxLast     = 50_000
)

type api struct {
	source  Source
	options Options
}

// access tells the page who is reading, and what to offer them.
func (a api) access(w http.ResponseWriter, r *http.Request) {
	visitor := visitorOf(r)
	writeValue(w, r, struct {
		ReadOnly bool     `json:"read_only"`
		Name     string   `json:"name,omitempty"`
		Role     string   `json:"role,omitempty"`
		SignOut  string   `json:"sign_out,omitempty"`
		Analysts []string `json:"analysts,omitempty"`
	}{a.options.ReadOnly || visitor.Role == Viewer, visitor.Name, visitor.Role, visitor.signOut, a.options.People.analysts()})
}

func (a api) graphs(w http.ResponseWriter, r *http.Request) {
	graphs, err := a.source.Graphs(r.Context())
	if err != nil {
		writeFailure(w, fmt.Errorf("list the graphs: %w", err))
		return
	}
	writeValue(w, r, append([]schemas.Status{}, graphs...))
}

func (a api) timeline(r *http.Request, graph string) (any, error) {
	last, err := countOf(r, "last", defaultLast, maxLast)
	if err != nil {
		return nil, err
	}
	// Collected first, so that a failure half way is an error and not a short timeline.
	scores := []schemas.Score{}
	err = a.source.Timeline(r.Context(), graph, last, func(score schemas.Score) error {
		scores = putScore(scores, score.Brief())
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("read the timeline: %w", err)
	}
	return scores[max(len(scores)-last, 0):], nil
}

// putScore adds a score to a timeline, in place of an earlier score of the same window.
func putScore(timeline []schemas.Score, score schemas.Score) []schemas.Score {
	i, found := slices.BinarySearchFunc(timeline, score.Sequence, func(other schemas.Score, sequence int64) int {
		return cmp.Compare(other.Sequence, sequence)
	})
	if !found {
		return slices.Insert(timeline, i, score)
	}
	timeline[i] = score
	return timeline
}

func (a api) window(r *http.Request, graph string) (any, error) {
	sequence, err := sequenceOf(r)
	if err != nil {
		return nil, err
	}
	return a.storedWindow(r.Context(), graph, sequence)
}

func (a api) storedWindow(ctx context.Context, graph string, sequence int64) (schemas.Score, error) {
	score, stored, err := a.source.Window(ctx, graph, sequence)
	if err != nil {
		return score, fmt.Errorf("read the window: %w", err)
	}
	if !stored {
		return score, refuse(http.StatusNotFound, "window %d of %s is not stored", sequence, graph)
	}
	return score, nil
}

package web

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"

	"github.com/graphsaw/graphsaw/schemas"
)

// The default and the greatest number of windows in one timeline.
const (
	defaultLast = 1_000
	maxLast     = 50_000
)

type api struct{ source Source }

func (a api) graphs(w http.ResponseWriter, r *http.Request) {
	graphs, err := a.source.Graphs(r.Context())
	if err != nil {
		writeError(w, http.StatusServiceUnavailable, "list the graphs: "+err.Error())
		return
	}
	writeJSON(w, http.StatusOK, append([]schemas.Status{}, graphs...))
}

func (a api) timeline(w http.ResponseWriter, r *http.Request) {
	graph, ok := graphOf(w, r)
	if !ok {
		return
	}
	last := defaultLast
	if query := r.URL.Query(); query.Has("last") {
		var err error
		if last, err = strconv.Atoi(query.Get("last")); err != nil || last < 1 || last > maxLast {
			writeError(w, http.StatusBadRequest, fmt.Sprintf("last must be a whole number from 1 to %d", maxLast))
			return
		}
	}
	// Collected first, so that a failure half way is an error and not a short timeline.
	scores := []schemas.Score{}
	err := a.source.Timeline(r.Context(), graph, last, func(score schemas.Score) error {
		scores = append(scores, score.Brief())
		return nil
	})
	if err != nil {
		writeError(w, http.StatusServiceUnavailable, "read the timeline: "+err.Error())
		return
	}
	writeJSON(w, http.StatusOK, scores)
}

func (a api) window(w http.ResponseWriter, r *http.Request) {
	graph, ok := graphOf(w, r)
	if !ok {
		return
	}
	sequence, err := strconv.ParseInt(r.PathValue("sequence"), 10, 64)
	if err != nil || sequence < 1 {
		writeError(w, http.StatusBadRequest, "a window's sequence number is a whole number from 1")
		return
	}
	switch score, stored, err := a.source.Window(r.Context(), graph, sequence); {
	case err != nil:
		writeError(w, http.StatusServiceUnavailable, "read the window: "+err.Error())
	case !stored:
		writeError(w, http.StatusNotFound, fmt.Sprintf("window %d of %s is not stored", sequence, graph))
	default:
		writeJSON(w, http.StatusOK, score)
	}
}

// graphOf refuses a name that a source could mistake for a wildcard or for several tokens of a subject.
func graphOf(w http.ResponseWriter, r *http.Request) (string, bool) {
	graph := r.PathValue("graph")
	if err := schemas.CheckName(graph); err != nil {
		writeError(w, http.StatusBadRequest, err.Error())
		return "", false
	}
	return graph, true
}

func writeJSON(w http.ResponseWriter, status int, value any) {
	body, err := json.Marshal(value)
	if err != nil {
		writeError(w, http.StatusInternalServerError, "encode the answer: "+err.Error())
		return
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_, _ = w.Write(append(body, '\n')) // It fails only if the reader has gone.
}

func writeError(w http.ResponseWriter, status int, message string) {
	writeJSON(w, status, map[string]string{"error": message})
}

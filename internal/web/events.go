package web

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"sync"
	"time"

	"github.com/graphsaw/graphsaw/schemas"
)

const (
	// heartbeat keeps proxies from closing a quiet stream.
	heartbeat = 15 * time.Second
	// patience is how long a reader may block one write before it is dropped.
	patience = 30 * time.Second
)

// events streams new scores, case alerts, verdicts and remarks. It replays nothing: a reader that was away reads
// the lists again.
func (a api) events(w http.ResponseWriter, r *http.Request) {
	only := r.URL.Query().Get("graph")
	if err := schemas.CheckName(only); only != "" && err != nil {
		writeError(w, http.StatusBadRequest, err.Error())
		return
	}
	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("X-Accel-Buffering", "no") // nginx would hold events back.
	if r.Method == http.MethodHead {
		return
	}

	ctx, cancel := context.WithCancelCause(r.Context())
	messages := make(chan string)
	publish := func(graph, name string, value any) error {
		if only != "" && graph != only {
			return nil
		}
		message, err := event(name, value)
		if err != nil {
			return err
		}
		select {
		case messages <- message:
			return nil
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	// The stream ends as soon as either follower does.
	var followers sync.WaitGroup
	followers.Go(func() { cancel(a.followScores(ctx, publish)) })
	followers.Go(func() { cancel(a.followCases(ctx, publish)) })
	defer followers.Wait()
	defer cancel(nil)
	relay(ctx, w, messages)
}

// A publisher sends one event about a graph.
type publisher func(graph, name string, value any) error

func (a api) followScores(ctx context.Context, publish publisher) error {
	return a.source.Follow(ctx, func(score schemas.Score, isBackfill bool) error {
		return publish(score.Graph, "score", struct {
			schemas.Score
			IsBackfill bool `json:"backfill,omitempty"`
		}{score.Brief(), isBackfill})
	})
}

func (a api) followCases(ctx context.Context, publish publisher) error {
	return a.source.FollowCases(ctx, func(change Change) error {
		if change.Case != nil {
			return publish(change.Case.Graph, "case", struct {
				schemas.Case
				IsBackfill bool `json:"backfill,omitempty"`
			}{change.Case.Brief(), change.IsBackfill})
		}
		if change.Remark != nil {
			return publish(change.Remark.Graph, "remark", change.Remark)
		}
		return publish(change.Verdict.Graph, "verdict", change.Verdict)
	})
}

// relay writes messages until the reader has gone or ctx ends. If a failure ended it, the reader is told.
func relay(ctx context.Context, w http.ResponseWriter, messages <-chan string) {
	ticker := time.NewTicker(heartbeat)
	defer ticker.Stop()
	message := "retry: 2000\n\n"
	for send(w, message) == nil {
		select {
		case message = <-messages:
		case <-ticker.C:
			message = ": still here\n\n"
		case <-ctx.Done():
			if failure := context.Cause(ctx); !errors.Is(failure, context.Canceled) {
				message, _ = event("failure", map[string]string{"error": failure.Error()}) // Text always encodes.
				_ = send(w, message)                                                       // The stream ends either way.
			}
			return
		}
	}
}

func event(name string, value any) (string, error) {
	data, err := json.Marshal(value)
	return fmt.Sprintf("event: %s\ndata: %s\n\n", name, data), err
}

func send(w http.ResponseWriter, message string) error {
	controller := http.NewResponseController(w)
	_ = controller.SetWriteDeadline(time.Now().Add(patience)) // Not every writer has deadlines.
	if _, err := io.WriteString(w, message); err != nil {
		return err
	}
	return controller.Flush()
}

package web

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/graphsaw/graphsaw/schemas"
)

const (
	// heartbeat keeps proxies from closing a quiet stream.
	heartbeat = 15 * time.Second
	// patience is how long a reader may block one write before it is dropped.
	patience = 30 * time.Second
)

// events streams new windows. It replays nothing: a reader that was away reads the timeline again.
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

	ctx, cancel := context.WithCancel(r.Context())
	messages, ended := make(chan string), make(chan struct{})
	var failure error
	go func() {
		defer close(ended)
		failure = a.source.Follow(ctx, func(score schemas.Score) error {
			if only != "" && score.Graph != only {
				return nil
			}
			message, err := event("score", score.Brief())
			if err != nil {
				return err
			}
			select {
			case messages <- message:
				return nil
			case <-ctx.Done():
				return ctx.Err()
			}
		})
	}()
	defer func() { cancel(); <-ended }()

	ticker := time.NewTicker(heartbeat)
	defer ticker.Stop()
	for message := "retry: 2000\n\n"; send(w, message) == nil; {
		select {
		case message = <-messages:
		case <-ticker.C:
			message = ": still here\n\n"
		case <-ended:
			if failure != nil && ctx.Err() == nil {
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

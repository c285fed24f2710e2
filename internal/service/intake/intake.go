// Package intake takes producers' rows over HTTP, and stores them as if they had been published.
// docs/live.md has the answers that it gives.
package intake

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/schemas"
)

// Route is the pattern to serve a Handler at.
const Route = "POST /api/graphs/{graph}/rows"

const (
	// Up to maxRequests bodies are in memory at once. Another request waits for placePatience.
	maxRequests, placePatience = 32, 5 * time.Second
	// A body must arrive within readPatience, and be stored within storePatience.
	readPatience, storePatience = time.Minute, 15 * time.Second
	maxKeyBytes                 = 256
	retryAfterSeconds           = "2"
)

// Config says who may send what.
type Config struct {
	Producers []Producer
	MaxBytes  int64
	// NewSettings returns the settings that a graph will have if it is new.
	NewSettings func(graph string) schemas.Settings
}

// A Handler answers requests to Route.
type Handler struct {
	config Config
	bus    *bus.Bus
	places chan struct{}
}

// NewHandler returns a handler that stores rows on a bus.
func NewHandler(b *bus.Bus, config Config) *Handler {
	return &Handler{config: config, bus: b, places: make(chan struct{}, maxRequests)}
}

// A refusal is an error with the status that reports it. Any other error means that JetStream failed.
type refusal struct {
	error
	status int
}

func refuse(status int, format string, values ...any) error {
	return refusal{fmt.Errorf(format, values...), status}
}

func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	var answer any
	status := http.StatusAccepted
	answer, err := h.take(w, r)
	if err != nil {
		answer, status = map[string]string{"error": err.Error()}, http.StatusServiceUnavailable
	}
	if refused, ok := errors.AsType[refusal](err); ok {
		status = refused.status
	}
	switch status {
	case http.StatusTooManyRequests, http.StatusServiceUnavailable:
		w.Header().Set("Retry-After", retryAfterSeconds)
	case http.StatusUnauthorized:
		w.Header().Set("WWW-Authenticate", `Bearer realm="graphsaw producers"`)
	}
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(answer) // It fails only if the producer has gone.
}

// take returns once the request's rows are durable.
func (h *Handler) take(w http.ResponseWriter, r *http.Request) (tally, error) {
	graph, key := r.PathValue("graph"), r.Header.Get("Idempotency-Key")
	if err := h.admit(r, graph); err != nil {
		return tally{}, err
	}
	if err := schemas.CheckName(graph); err != nil {
		return tally{}, refusal{err, http.StatusBadRequest}
	}
	if len(key) > maxKeyBytes {
		return tally{}, refuse(http.StatusBadRequest, "an Idempotency-Key has at most %d bytes", maxKeyBytes)
	}
	select {
	case h.places <- struct{}{}:
		defer func() { <-h.places }()
	case <-time.After(placePatience):
		return tally{}, refuse(http.StatusTooManyRequests, "%d requests are under way; send this one again", maxRequests)
	}
	body, err := h.readBody(w, r)
	if err != nil {
		return tally{}, err
	}
	ctx, cancel := context.WithTimeout(r.Context(), storePatience)
	defer cancel()
	found, err := h.store(ctx, graph, key, body)
	switch {
	case errors.Is(err, bus.ErrInputFull):
		err = refuse(http.StatusTooManyRequests, "%w; nothing was stored, so send the rows again", err)
	case errors.Is(err, bus.ErrKeyReused):
		err = refuse(http.StatusUnprocessableEntity, "%w; give each request its own Idempotency-Key", err)
	case err != nil && ctx.Err() != nil:
		err = errors.New("the rows were not stored in time, but may be; send them again with the same Idempotency-Key")
	}
	return found, err
}

func (h *Handler) admit(r *http.Request, graph string) error {
	if len(h.config.Producers) == 0 {
		return refuse(http.StatusForbidden, "this server takes no rows over HTTP; give it --producer-token")
	}
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	err := refuse(http.StatusUnauthorized, "send a --producer-token in the header Authorization: Bearer TOKEN")
	for _, producer := range h.config.Producers {
		if !strings.EqualFold(scheme, "Bearer") || !producer.Has(token) {
			continue
		}
		if producer.maySendTo(graph) {
			return nil
		}
		err = refuse(http.StatusForbidden, "this token is for other graphs")
	}
	return err
}

func (h *Handler) readBody(w http.ResponseWriter, r *http.Request) ([]byte, error) {
	limit := min(h.config.MaxBytes, h.bus.MaxPostBytes())
	tooLarge := refuse(http.StatusRequestEntityTooLarge,
		"a request has at most %s; send fewer rows in each, or compress them with gzip", display.Counted(limit, "byte"))
	_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(readPatience)) // Only a test's writer has none.
	if r.ContentLength > limit {
		if r.ContentLength <= 2*limit { // A client that is cut off while it sends may never read the refusal.
			_, _ = io.Copy(io.Discard, r.Body)
		}
		return nil, tooLarge
	}
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, limit))
	if errors.As(err, new(*http.MaxBytesError)) {
		return nil, tooLarge
	} else if err != nil {
		return nil, refuse(http.StatusRequestTimeout, "the body did not arrive whole; send it again")
	}
	return body, nil
}

func (h *Handler) store(ctx context.Context, graph, key string, body []byte) (tally, error) {
	record, err := h.bus.Graph(ctx, graph)
	if err != nil {
		return tally{}, err
	}
	settings := h.config.NewSettings(graph)
	if record != nil {
		settings = record.Current
	}
	found, err := count(ctx, body, settings)
	if err != nil {
		return found, refusal{err, http.StatusBadRequest}
	}
	found.Duplicate, err = h.bus.Post(ctx, graph, key, body)
	return found, err
}

package web

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"github.com/graphsaw/graphsaw/internal/store"
	"github.com/graphsaw/graphsaw/schemas"
)

const (
	// A request gives up after answerPatience, where a stage would wait for ever.
	answerPatience = 25 * time.Second
	// noticeHeader says what is missing from an answer that has no field for that.
	noticeHeader = "Graphsaw-Notice"
)

// A refusal is an error with the HTTP status that reports it. Any other error means that the store failed.
type refusal struct {
	status  int
	message string
}

func (r refusal) Error() string { return r.message }

func refuse(status int, format string, values ...any) error {
	return refusal{status, fmt.Sprintf(format, values...)}
}

// graphRoute makes a handler of a function that answers about the graph in the path with a JSON value.
func graphRoute(answer func(r *http.Request, graph string) (any, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		graph, err := graphOf(r)
		if err != nil {
			writeFailure(w, err)
			return
		}
		ctx, cancel := context.WithTimeout(r.Context(), answerPatience)
		defer cancel()
		value, err := answer(r.WithContext(ctx), graph)
		if err != nil {
			writeFailure(w, err)
			return
		}
		writeValue(w, r, value)
	}
}

// graphOf refuses a name that a source could mistake for a wildcard or for several tokens of a subject.
func graphOf(r *http.Request) (string, error) {
	graph := r.PathValue("graph")
	if err := schemas.CheckName(graph); err != nil {
		return "", refuse(http.StatusBadRequest, "%v", err)
	}
	return graph, nil
}

func sequenceOf(r *http.Request) (int64, error) {
	sequence, err := strconv.ParseInt(r.PathValue("sequence"), 10, 64)
	if err != nil || sequence < 1 {
		return 0, refuse(http.StatusBadRequest, "a window's sequence number is a whole number from 1")
	}
	return sequence, nil
}

// countOf reads a parameter that bounds a list.
func countOf(r *http.Request, name string, usual, most int) (int, error) {
	query := r.URL.Query()
	if !query.Has(name) {
		return usual, nil
	}
	count, err := strconv.Atoi(query.Get(name))
	if err != nil || count < 1 || count > most {
		return 0, refuse(http.StatusBadRequest, "%s must be a whole number from 1 to %d", name, most)
	}
	return count, nil
}

func switchOf(r *http.Request, name string) (bool, error) {
	isOn, err := strconv.ParseBool(cmp.Or(r.URL.Query().Get(name), "false"))
	if err != nil {
		return false, refuse(http.StatusBadRequest, "%s must be true or false", name)
	}
	return isOn, nil
}

// A paged answer is a bare list, so the way to its next page and its notice go in headers.
type paged struct {
	list         any
	next, notice string
}

func (p paged) setHeaders(w http.ResponseWriter, r *http.Request) {
	if p.next != "" {
		parameters := r.URL.Query()
		parameters.Set("after", p.next)
		w.Header().Set("Link", `<?`+parameters.Encode()+`>; rel="next"`)
	}
	if p.notice != "" {
		w.Header().Set(noticeHeader, p.notice)
	}
}

// writeValue answers with JSON and an ETag, which saves a reader that polls from fetching the same value again.
func writeValue(w http.ResponseWriter, r *http.Request, value any) {
	if page, isPaged := value.(paged); isPaged {
		page.setHeaders(w, r)
		value = page.list
	}
	body, err := json.Marshal(value)
	if err != nil {
		writeError(w, http.StatusInternalServerError, "encode the answer: "+err.Error())
		return
	}
	if r.Method == http.MethodGet {
		digest := sha256.Sum256(body)
		tag := fmt.Sprintf(`"%x"`, digest[:12])
		w.Header().Set("ETag", tag)
		if r.Header.Get("If-None-Match") == tag {
			w.WriteHeader(http.StatusNotModified)
			return
		}
	}
	writeJSON(w, http.StatusOK, body)
}

// failedTo says what was being done, unless the error is a refusal, which explains itself.
func failedTo(action string, err error) error {
	if err == nil || errors.As(err, new(*store.Refusal)) || errors.As(err, &refusal{}) {
		return err
	}
	return fmt.Errorf("%s: %w", action, err)
}

func isNoGraph(err error) bool {
	refused, ok := errors.AsType[*store.Refusal](err)
	return ok && refused.Kind == store.NoGraph
}

var refusalStatuses = map[string]int{
	store.Invalid: http.StatusBadRequest,
	store.Missing: http.StatusNotFound,
	store.NoGraph: http.StatusNotFound,
	store.Changed: http.StatusConflict,
}

func writeFailure(w http.ResponseWriter, err error) {
	status := http.StatusServiceUnavailable
	if refused, ok := errors.AsType[refusal](err); ok {
		status = refused.status
	} else if refused, ok := errors.AsType[*store.Refusal](err); ok {
		status = cmp.Or(refusalStatuses[refused.Kind], status)
	}
	writeError(w, status, err.Error())
}

func writeError(w http.ResponseWriter, status int, message string) {
	body, _ := json.Marshal(map[string]string{"error": message}) // Text always encodes.
	writeJSON(w, status, body)
}

func writeJSON(w http.ResponseWriter, status int, body []byte) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_, _ = w.Write(append(body, '\n')) // It fails only if the reader has gone.
}

package web

import (
	"net/http"
	"strconv"

	"github.com/graphsaw/graphsaw/internal/store"
	"github.com/graphsaw/graphsaw/internal/trace"
	"github.com/graphsaw/graphsaw/schemas"
)

// mostTraced bounds the transfers that a request may have a trace read.
const mostTraced = 2_000_000

// trace starts from ?from, which may be repeated, from ?case, or from the transfer that ?id, ?src, ?dst and ?time name.
func (a api) trace(r *http.Request, graph string) (any, error) {
	q, err := traceQueryOf(r)
	if err != nil {
		return nil, err
	}
	if id := r.URL.Query().Get("case"); id != "" {
		if err := checkCaseID(id); err != nil {
			return nil, err
		}
		found, err := a.source.Case(r.Context(), graph, store.CaseRef{ID: id})
		if err != nil {
			return nil, failedTo("read the case", err)
		}
		q = q.WithCase(found.Case)
	}
	if err := trace.Check(q); err != nil {
		return nil, refuse(http.StatusBadRequest, "%v", err)
	}
	result, err := a.source.Trace(r.Context(), graph, q)
	return result, failedTo("trace the money", err)
}

func traceQueryOf(r *http.Request) (q schemas.TraceQuery, err error) {
	parameters := r.URL.Query()
	q = schemas.TraceQuery{From: parameters["from"], Rule: parameters.Get("rule"), Currency: parameters.Get("currency")}
	ref := schemas.TransferRef{ID: parameters.Get("id"), Source: parameters.Get("src"), Target: parameters.Get("dst")}
	for name, into := range map[string]**schemas.Time{"since": &q.Since, "until": &q.Until, "time": &ref.Time} {
		if *into, err = momentOf(r, name); err != nil {
			return q, err
		}
	}
	if ref != (schemas.TransferRef{}) {
		q.Transfers = []schemas.TransferRef{ref}
	}
	for name, into := range map[string]*bool{"backward": &q.Backward, "through_hubs": &q.ThroughHubs} {
		if *into, err = switchOf(r, name); err != nil {
			return q, err
		}
	}
	if parameters.Has("min_share") {
		share, err := strconv.ParseFloat(parameters.Get("min_share"), 64)
		if err != nil {
			return q, refuse(http.StatusBadRequest, "min_share must be a number from 0 to 1")
		}
		q.MinShare = &share
	}
	q.MaxTransfers, err = countOf(r, "max_transfers", trace.MaxTransfers, mostTraced)
	return q, err
}

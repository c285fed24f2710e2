package web

import (
	"fmt"
	"net/http"

	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/schemas"
)

// The default and the greatest number of transfers in one JSON answer. A CSV file has no limit.
const (
	defaultTransfers = 1_000
	maxTransfers     = 50_000
)

func (a api) transfers(r *http.Request, graph string) (any, error) {
	limit, err := countOf(r, "limit", defaultTransfers, maxTransfers)
	if err != nil {
		return nil, err
	}
	list, err := a.windowTransfers(r, graph)
	if err != nil {
		return nil, err
	}
	list.Transfers = append([]schemas.Transfer{}, list.Transfers[:min(len(list.Transfers), limit)]...)
	return list, nil
}

// windowTransfers returns the rows of the window in the path. With ?of=alert it keeps those of the alert's accounts.
func (a api) windowTransfers(r *http.Request, graph string) (schemas.TransferList, error) {
	sequence, err := sequenceOf(r)
	if err != nil {
		return schemas.TransferList{}, err
	}
	scope := r.URL.Query().Get("of")
	if scope != "" && scope != "alert" && scope != "window" {
		return schemas.TransferList{}, refuse(http.StatusBadRequest, "of must be alert or window")
	}
	score, err := a.storedWindow(r.Context(), graph, sequence)
	if err != nil {
		return schemas.TransferList{}, err
	}
	list, err := a.source.Transfers(r.Context(), graph, sequence)
	if err != nil {
		return list, fmt.Errorf("read the row history: %w", err)
	}
	if scope != "alert" {
		return list, nil
	}
	return review.OfAccounts(list, score.Accounts), nil
}

// transfersCSV sends the columns that page/transfers.js writes for a case.
func (a api) transfersCSV(w http.ResponseWriter, r *http.Request) {
	graph, err := graphOf(r)
	if err != nil {
		writeFailure(w, err)
		return
	}
	list, err := a.windowTransfers(r, graph)
	if err != nil {
		writeFailure(w, err)
		return
	}
	if list.Notice != "" && len(list.Transfers) == 0 {
		writeError(w, http.StatusGone, list.Notice) // An empty file would say that there were no rows.
		return
	}
	name := fmt.Sprintf("%s-%s-transfers.csv", graph, r.PathValue("sequence"))
	w.Header().Set("Content-Type", "text/csv; charset=utf-8")
	w.Header().Set("Content-Disposition", fmt.Sprintf("attachment; filename=%q", name))
	_ = review.WriteCSV(w, list.Transfers) // It fails only if the reader has gone.
}

// account takes the id as a parameter, since a path cannot carry ids such as "..".
func (a api) account(r *http.Request, graph string) (any, error) {
	limit, err := countOf(r, "limit", defaultTransfers, maxTransfers)
	if err != nil {
		return nil, err
	}
	id := r.URL.Query().Get("id")
	if id == "" {
		return nil, refuse(http.StatusBadRequest, "name the account, as in accounts?id=ACCOUNT")
	}
	lookup, err := a.source.Account(r.Context(), graph, id, limit)
	if err != nil {
		return nil, fmt.Errorf("look up the account: %w", err)
	}
	return lookup, nil
}

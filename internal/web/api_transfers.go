package web

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/internal/store"
	"github.com/graphsaw/graphsaw/schemas"
)

// defaultTransfers is the usual number of transfers in one JSON answer. A CSV file has no limit.
const defaultTransfers = 1_000

// A selection reads from a request which transfers it is about, and gives a name to their file.
type selection func(r *http.Request, graph string) (q store.TransferQuery, name string, err error)

// ofWindow selects the rows of the window in the path. With ?of=alert it keeps those of the alert's accounts.
func (a api) ofWindow(r *http.Request, graph string) (q store.TransferQuery, name string, err error) {
	sequence, err := sequenceOf(r)
	if err != nil {
		return q, "", err
	}
	scope := r.URL.Query().Get("of")
	if scope != "" && scope != "alert" && scope != "window" {
		return q, "", refuse(http.StatusBadRequest, "of must be alert or window")
	}
	score, err := a.storedWindow(r.Context(), graph, sequence)
	q.From, q.To = &score.Start.Value, &score.End.Value
	if scope == "alert" {
		q.Accounts = score.Accounts
		if len(q.Accounts) == 0 {
			q.To = q.From
		}
	}
	return q, fmt.Sprint(graph, "-", sequence), err
}

// ofAccounts selects by ?account, which may be repeated or left out, by a transfer's ?id, and by ?from and ?to.
func ofAccounts(r *http.Request, graph string) (q store.TransferQuery, name string, err error) {
	q.Accounts, q.ID = r.URL.Query()["account"], account.Pasted(r.URL.Query().Get("id"))
	if q.From, err = timeOf(r, "from"); err != nil {
		return q, "", err
	}
	q.To, err = timeOf(r, "to")
	if name = graph; len(q.Accounts) == 1 {
		name += "-" + schemas.SafeName(q.Accounts[0])
	}
	return q, name, err
}

func timeOf(r *http.Request, name string) (*int64, error) {
	time, err := momentOf(r, name)
	if time == nil {
		return nil, err
	}
	return &time.Value, nil
}

func momentOf(r *http.Request, name string) (*schemas.Time, error) {
	text := r.URL.Query().Get(name)
	var time schemas.Time
	if text == "" {
		return nil, nil
	} else if json.Unmarshal([]byte(text), &time) != nil && json.Unmarshal([]byte(strconv.Quote(text)), &time) != nil {
		return nil, refuse(http.StatusBadRequest, "%s must be a time such as 2025-01-31T12:00:00Z, or a step", name)
	}
	return &time, nil
}

// transfers answers with a page of a selection.
func (a api) transfers(selected selection) http.HandlerFunc {
	return graphRoute(func(r *http.Request, graph string) (any, error) {
		limit, err := countOf(r, "limit", defaultTransfers, store.MaxTransfers)
		if err != nil {
			return nil, err
		}
		q, _, err := selected(r, graph)
		if err != nil {
			return nil, err
		}
		q.Limit, q.After = limit, r.URL.Query().Get("after")
		if q.Backward, err = switchOf(r, "backward"); err != nil {
			return nil, err
		}
		list, err := a.source.Transfers(r.Context(), graph, q)
		return list, failedTo("read the transfers", err)
	})
}

// transfersCSV sends all of a selection, with the columns that page/transfers.js writes for a case.
func (a api) transfersCSV(selected selection) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		graph, err := graphOf(r)
		if err != nil {
			writeFailure(w, err)
			return
		}
		q, name, err := selected(r, graph)
		if err != nil {
			writeFailure(w, err)
			return
		}
		ask := func(q store.TransferQuery) (schemas.TransferList, error) {
			ctx, cancel := context.WithTimeout(r.Context(), answerPatience)
			defer cancel()
			return a.source.Transfers(ctx, graph, q)
		}
		file, hasBegun := review.NewCSV(w), false
		err = store.EachPage(q, ask, func(list schemas.TransferList) error {
			if !hasBegun && list.Notice != "" && len(list.Transfers) == 0 {
				return refuse(http.StatusGone, "%s", list.Notice) // An empty file would say that there were no rows.
			} else if !hasBegun {
				beginCSV(w, name, list.Notice)
			}
			hasBegun = true
			return file.Write(list)
		})
		if err != nil && hasBegun {
			panic(http.ErrAbortHandler) // The reader must not take a part for the whole.
		} else if err != nil {
			writeFailure(w, failedTo("read the transfers", err))
		}
	}
}

func beginCSV(w http.ResponseWriter, name, notice string) {
	w.Header().Set("Content-Type", "text/csv; charset=utf-8")
	w.Header().Set("Content-Disposition", fmt.Sprintf("attachment; filename=%q", name+"-transfers.csv"))
	if notice != "" {
		w.Header().Set(noticeHeader, notice)
	}
}

// account takes the id as a parameter, since a path cannot carry ids such as "..".
func (a api) account(r *http.Request, graph string) (any, error) {
	limit, err := countOf(r, "limit", defaultTransfers, store.MaxTransfers)
	if err != nil {
		return nil, err
	}
	id := r.URL.Query().Get("id")
	if id == "" {
		return nil, refuse(http.StatusBadRequest, "name the account, as in accounts?id=ACCOUNT")
	}
	lookup, err := a.source.Account(r.Context(), graph, id, limit)
	if isNoGraph(err) {
		return store.EmptyLookup(graph, id), nil
	}
	return lookup, failedTo("look up the account", err)
}

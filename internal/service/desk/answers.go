package desk

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/store"
	"github.com/graphsaw/graphsaw/schemas"
)

// An inquiry is one question's access to a graph in a store.
type inquiry struct {
	*Store
	graph string
	// waiting ends when the asker would rather have what the store has than wait for it to catch up.
	waiting context.Context
}

var errBehind = errors.New("the store is still catching up; try again soon, and see graphsaw status")

const casesBehind = "The store is still catching up, so the latest cases and verdicts may be missing."

func isGraph(name string) bool { return schemas.CheckName(name) == nil }

// exists refuses a graph that has no settings, for which no file must be made.
func (in inquiry) exists(ctx context.Context) error {
	if isGraph(in.graph) {
		if record, err := in.bus.Graph(ctx, in.graph); err != nil || record != nil {
			return err
		}
	}
	return store.Refuse(store.NoGraph, "there is no graph named %.70s", in.graph)
}

// casebook reads the graph's casebook once it is up to date. If the asker cannot wait for that, it returns errBehind,
// after reading what is there if that will do.
func (in inquiry) casebook(ctx context.Context, takesPart bool, read func(*store.Casebook) error) error {
	if err := in.exists(ctx); err != nil {
		return err
	}
	var behind error
	if err := in.updateCasebook(in.waiting, in.graph); errors.Is(err, context.DeadlineExceeded) {
		behind = errBehind
	} else if err != nil {
		return err
	}
	if behind != nil && !takesPart {
		return behind
	}
	if err := in.folder.Casebooks.Use(in.graph, read); err != nil {
		return err
	}
	return behind
}

func answerCases(ctx context.Context, in inquiry, q store.CaseQuery) (page store.CasePage, err error) {
	err = in.casebook(ctx, true, func(book *store.Casebook) (err error) {
		page, err = book.Cases(ctx, q)
		return err
	})
	if errors.Is(err, errBehind) {
		page.Notice, err = casesBehind, nil
	}
	return page, err
}

// fromCasebook makes an answer of a query that only a casebook that is up to date can answer.
func fromCasebook[Q, A any](
	query func(*store.Casebook, context.Context, Q) (A, error),
) func(context.Context, inquiry, Q) (A, error) {
	return func(ctx context.Context, in inquiry, q Q) (answer A, err error) {
		err = in.casebook(ctx, false, func(book *store.Casebook) (err error) {
			answer, err = query(book, ctx, q)
			return err
		})
		return answer, err
	}
}

type accountQuery struct {
	ID    string
	Limit int
}

func answerAccount(ctx context.Context, in inquiry, q accountQuery) (lookup schemas.AccountLookup, err error) {
	if lookup, err = lookUp(ctx, in, account.Pasted(q.ID), q.Limit); err != nil || lookup.Account == q.ID {
		return lookup, err
	}
	if lookup.Total == 0 && len(lookup.Cases)+len(lookup.Verdicts) == 0 { // The spaces may be part of the id.
		if exact, err := lookUp(ctx, in, q.ID, q.Limit); err != nil || exact.Total > 0 {
			return exact, err
		}
	}
	return lookup, nil
}

func lookUp(ctx context.Context, in inquiry, id string, limit int) (lookup schemas.AccountLookup, err error) {
	casesErr := in.casebook(ctx, true, func(book *store.Casebook) (err error) {
		lookup, err = book.Account(ctx, in.graph, id)
		return err
	})
	if casesErr != nil && !errors.Is(casesErr, errBehind) {
		return lookup, casesErr
	}
	latest := store.TransferQuery{Accounts: []string{id}, Backward: true, Limit: limit}
	lookup.TransferList, err = answerTransfers(ctx, in, latest)
	if err == nil {
		err = addProfile(ctx, in, &lookup)
	}
	if casesErr != nil {
		lookup.Notice = sentences(casesBehind, lookup.Notice)
	}
	return lookup, err
}

func sentences(all ...string) string {
	return strings.Join(strings.Fields(strings.Join(all, " ")), " ")
}

// answerTransfers asks for the open rows before it catches up, so a window that closes between is found in the log.
func answerTransfers(ctx context.Context, in inquiry, q store.TransferQuery) (list schemas.TransferList, err error) {
	if err := in.exists(ctx); err != nil {
		return list, err
	}
	isStored := func() bool {
		known := in.progressOf(in.graph)
		return known != nil && known.Sequence > 0 && q.Span().Through < known.Through
	}
	var open store.Unclosed
	var openErr error
	if !isStored() {
		open, openErr = in.askOpen(ctx, in.graph, q)
	}
	lack, err := in.awaitWindow(open.Epoch, open.Closed)
	switch {
	case errors.Is(err, errBehind) && !q.Whole:
		var lag int64
		in.with(in.graph, func(g *followed) { lag = g.lag() })
		lack = fmt.Sprintf("The store is %s behind, whose transfers are missing.", display.Counted(max(lag, 1), "window"))
	case err != nil:
		return list, err
	case openErr != nil && !isStored():
		lack = fmt.Sprintf("The open window could not be read: %v.", openErr)
	}
	err = in.folder.Ledgers.Use(in.graph, func(ledger *store.Ledger) (err error) {
		list, err = ledger.Transfers(ctx, q, open)
		return err
	})
	list.Notice = sentences(list.Notice, lack)
	return list, err
}

// awaitWindow brings the ledger up to date, and says in a sentence if it still lacks a window that has closed.
func (in inquiry) awaitWindow(epoch, sequence int64) (lack string, err error) {
	const tries, pause = 10, 30 * time.Millisecond // Its owner stores a window within a tenth of a second.
	for range tries {
		if err := in.updateLedger(in.waiting, in.graph); errors.Is(err, context.DeadlineExceeded) {
			return "", errBehind
		} else if err != nil {
			return "", err
		}
		if known := in.progressOf(in.graph); sequence == 0 || known != nil && known.Has(epoch, sequence) {
			return "", nil
		}
		_ = bus.Pause(in.waiting, pause)
	}
	return "The transfers of the latest closed windows are missing, since the row history no longer holds them.", nil
}

// A health is how well a store has one graph.
type health struct {
	Lag, OpenAlerts int64
	Limit           *schemas.Limit
}

// answerHealth leaves out the graphs of which there is nothing to say.
func answerHealth(ctx context.Context, in inquiry, _ struct{}) (map[string]health, error) {
	// A verdict that has just been given should show. The next round reports whatever fails here.
	const patience = time.Second
	waiting, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	_ = in.followCases(waiting)
	in.mutex.Lock()
	defer in.mutex.Unlock()
	all := map[string]health{}
	for graph, g := range in.graphs {
		if h := (health{g.lag(), g.openAlerts, limitOf(g.ledger)}); h != (health{}) {
			all[graph] = h
		}
	}
	return all, nil
}

func answerForget(ctx context.Context, in inquiry, _ struct{}) (struct{}, error) {
	if !isGraph(in.graph) {
		return struct{}{}, in.exists(ctx)
	}
	return struct{}{}, in.forget(ctx, in.graph)
}

package casebook

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"

	acct "github.com/graphsaw/graphsaw/internal/base/account"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/schemas"
)

// The lookup of an account stops after searchedBytes of the history, and lists up to maxAlerts.
const searchedBytes, maxAlerts = 256 << 20, 1000

func (b *Book) history(ctx context.Context, graph string) (*bus.History, error) {
	record, err := b.bus.Graph(ctx, graph)
	if record == nil {
		return &bus.History{}, err
	}
	return b.bus.History(ctx, graph, record.Epoch)
}

// read returns a window's snapshot. The error wraps bus.ErrGone if the history does not hold its rows.
func read(ctx context.Context, history *bus.History, e bus.Envelope) (s schemas.Snapshot, size int, err error) {
	data, err := history.Read(ctx, e)
	if err != nil {
		return s, 0, err
	}
	if s, err = schemas.DecodeSnapshot(data); err == nil && !s.HasRows() {
		err = bus.ErrGone
	}
	return s, len(data), err
}

// Transfers returns all the rows of a window's latest form, or a notice that the history does not hold them.
func (b *Book) Transfers(ctx context.Context, graph string, sequence int64) (schemas.TransferList, error) {
	list := schemas.TransferList{Transfers: []schemas.Transfer{}}
	history, err := b.history(ctx, graph)
	if err != nil {
		return list, err
	}
	e, err := history.Window(sequence)
	var snapshot schemas.Snapshot
	if err == nil {
		snapshot, _, err = read(ctx, history, e)
	}
	if errors.Is(err, bus.ErrGone) {
		list.Notice = "The row history no longer holds this window's transfers."
		return list, nil
	}
	list.Transfers = append(list.Transfers, snapshot.Transfers(e.Clock(), func(_, _ string) bool { return true })...)
	list.Total = int64(len(list.Transfers))
	return list, err
}

// Account looks up an account, with up to limit of its latest transfers.
func (b *Book) Account(ctx context.Context, graph, account string, limit int) (schemas.AccountLookup, error) {
	cases, casesErr := b.Cases(ctx, graph)
	verdicts, verdictsErr := b.Verdicts(ctx, graph)
	lookup := review.NewBook(verdicts).Lookup(graph, account, cases)
	if err := errors.Join(casesErr, verdictsErr); err != nil {
		return lookup, err
	}
	key := acct.Canonical([]byte(account))
	isAccount := func(id string) bool {
		return id == account || len(id) == len(key) && bytes.Equal(acct.Canonical([]byte(id)), key)
	}
	alerts, err := b.alertsOf(ctx, graph, isAccount)
	if err != nil {
		return lookup, err
	}
	lookup.Alerts = append(lookup.Alerts, alerts...)
	lookup.TransferList, err = b.transfersOf(ctx, graph, isAccount, limit)
	return lookup, err
}

// alertsOf returns the brief alerts that name an account, newest first, and of each window the latest.
func (b *Book) alertsOf(
	ctx context.Context,
	graph string,
	isAccount func(string) bool,
) (alerts []schemas.Score, err error) {
	err = b.bus.Alerts(ctx, bus.Query{Graph: graph}, func(m bus.Message) error {
		alert, err := m.Score()
		if alert.Revision > 0 {
			alerts = slices.DeleteFunc(alerts, func(earlier schemas.Score) bool { return earlier.ID == alert.ID })
		}
		if slices.ContainsFunc(alert.Accounts, isAccount) {
			alerts = append(alerts[max(len(alerts)+1-maxAlerts, 0):], alert.Brief())
		}
		return err
	})
	slices.Reverse(alerts)
	return alerts, err
}

// transfersOf searches the history from its newest window, until it has found more transfers than limit.
func (b *Book) transfersOf(
	ctx context.Context, graph string, isAccount func(string) bool, limit int,
) (schemas.TransferList, error) {
	list := schemas.TransferList{Transfers: []schemas.Transfer{}}
	history, err := b.history(ctx, graph)
	if err != nil {
		return list, err
	}
	involves := func(source, target string) bool { return isAccount(source) || isAccount(target) }
	windows := latestForms(history)
	var oldest bus.Envelope
	searched := 0
	for _, e := range windows {
		if len(list.Transfers) > limit || searched > searchedBytes {
			list.Notice = fmt.Sprintf("Transfers before %s were not searched.", oldest.Start)
			break
		}
		snapshot, size, err := read(ctx, history, e)
		if errors.Is(err, bus.ErrGone) {
			break
		} else if err != nil {
			return list, err
		}
		list.Transfers = append(snapshot.Transfers(e.Clock(), involves), list.Transfers...)
		searched += size
		oldest = e
	}
	list.Total = int64(len(list.Transfers))
	list.Transfers = append([]schemas.Transfer{}, list.Transfers[max(len(list.Transfers)-limit, 0):]...)
	switch {
	case list.Notice != "" || oldest.Sequence == 1:
	case oldest.Sequence > 1:
		list.Notice = fmt.Sprintf("The row history no longer holds the transfers before %s.", oldest.Start)
	default:
		list.Notice = "The row history holds none of this graph's windows."
	}
	return list, nil
}

// latestForms returns the latest form of each window, newest window first.
func latestForms(history *bus.History) []bus.Envelope {
	var windows []bus.Envelope
	for _, e := range slices.Backward(history.Envelopes) {
		if e.IsWindow() && (len(windows) == 0 || e.Sequence < windows[len(windows)-1].Sequence) {
			windows = append(windows, e)
		}
	}
	return windows
}

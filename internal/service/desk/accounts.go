package desk

import (
	"context"
	"errors"

	"github.com/graphsaw/graphsaw/internal/base/directory"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/store"
	"github.com/graphsaw/graphsaw/schemas"
)

// AccountsKind is the side record that holds a packed directory.Table. Each entry replaces the account's earlier one.
const AccountsKind = "accounts"

// asideOf reads a side record. Names that are lost or damaged are passed over, with a warning.
func (r *logReader) asideOf(ctx context.Context, record bus.Record, offset store.Offset) (store.Aside, error) {
	aside := store.Aside{Epoch: record.Epoch, Side: record.Side, Offset: offset}
	if record.Kind != AccountsKind {
		return aside, nil
	}
	data, err := r.bus.Body(ctx, record)
	if err != nil && !errors.Is(err, bus.ErrGone) {
		return aside, err
	}
	aside.Accounts = new(directory.Table)
	if err := aside.Accounts.Unpack(data); err != nil {
		r.bus.Log.Warn().
			Str("graph", record.Graph).
			Msgf("the store lacks some names and tags (%v); a rebuild restores them", err)
	}
	return aside, nil
}

// addProfile completes a lookup that has its transfers.
func addProfile(ctx context.Context, in inquiry, lookup *schemas.AccountLookup) (err error) {
	latest := lookup.TransferList
	if latest.Next != "" && len(latest.Transfers) < store.ProfileTransfers {
		q := store.TransferQuery{Accounts: []string{lookup.Account}, Backward: true, Limit: store.ProfileTransfers}
		if latest, err = answerTransfers(ctx, in, q); err != nil {
			return err
		}
	}
	err = in.folder.Ledgers.Use(in.graph, func(ledger *store.Ledger) (err error) {
		lookup.AccountProfile, err = ledger.Profile(ctx, lookup.Account, latest)
		return err
	})
	if err != nil || lookup.Total > 0 || lookup.Info != nil || lookup.Account == "" {
		return err
	}
	const mostCited = 200
	cited, err := answerTransfers(ctx, in, store.TransferQuery{ID: lookup.Account, Limit: mostCited})
	lookup.Cited = cited.Transfers
	lookup.AddNames(cited.Names)
	return err
}

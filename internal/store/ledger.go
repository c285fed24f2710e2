package store

import (
	"context"
	"errors"
	"time"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/schemas"
)

// An index by account alone would have every window write to all of its pages. So the index is cut into parts, each
// a run of windows. A window then writes only to the last part, and a lookup seeks once in each.
const ledgerTables = `
CREATE TABLE transfers (
	number INTEGER PRIMARY KEY, -- rises with time
	time INTEGER NOT NULL, -- Unix milliseconds, or steps
	src TEXT NOT NULL,
	dst TEXT NOT NULL,
	amount REAL, -- null if it is unknown
	currency TEXT,
	id TEXT,
	ignored INTEGER -- 1 if it takes no part in detection
);
CREATE TABLE parts (
	part INTEGER PRIMARY KEY, -- a run of transfers
	first_number INTEGER NOT NULL, last_number INTEGER NOT NULL,
	first_time INTEGER NOT NULL, last_time INTEGER NOT NULL,
	first_closed INTEGER NOT NULL, last_closed INTEGER NOT NULL -- when its windows closed, in Unix seconds
);
CREATE TABLE legs (
	part INTEGER,
	account INTEGER, -- the hash of the sender's id, the receiver's, or the transfer's own
	number INTEGER,
	PRIMARY KEY (part, account, number)
) WITHOUT ROWID;
`

// A Ledger holds the transfers of one graph's closed windows. It is safe for concurrent use.
type Ledger struct{ database }

// OpenLedger opens or makes a file, or with "" a ledger in memory. The caller must Close it.
func OpenLedger(path string) (*Ledger, error) {
	ledger := new(Ledger)
	return ledger, ledger.open(path, ledgerTables+accountTables)
}

// The causes for which a ledger lacks its earlier transfers.
const (
	// Missed ones had left the row history before the ledger read it, or were never in it.
	Missed = "missed"
	Aged   = "aged"
	// Crowded ones made room for later ones.
	Crowded = "crowded"
)

// LedgerProgress says how much of its graph a ledger has.
type LedgerProgress struct {
	// Epoch rises when the graph is deleted or rebuilt.
	Epoch int64 `json:"epoch,omitempty"`
	// Sequence is the last window, and Through its end. Offset is its place in the log.
	Sequence int64  `json:"sequence,omitempty"`
	Through  int64  `json:"through,omitempty"`
	Offset   Offset `json:"offset,omitzero"`
	// Lack is empty, or the cause for which transfers before Since are missing.
	Lack  string `json:"lack,omitempty"`
	Since int64  `json:"since,omitempty"`
	// Expiry is the time from which the age of the oldest transfers counts, in Unix seconds, or 0 if there are none.
	Expiry int64 `json:"expiry,omitempty"`
	// Zone and Steps are the graph's clock.
	Zone  string `json:"zone,omitempty"`
	Steps bool   `json:"steps,omitempty"`
	// Width is that of the last window.
	Width int64 `json:"width,omitempty"`
	// Side is the last Aside. HasMissed is set if some may have left the log before the ledger read them.
	Side      uint64 `json:"side,omitempty"`
	HasMissed bool   `json:"has_missed,omitempty"`
	// HasAccounts is set once any account has a name, a tag or a column, and HasWatched once any is watched.
	HasWatched  bool            `json:"has_watched,omitempty"`
	HasAccounts bool            `json:"has_accounts,omitempty"`
	Subnets     account.Subnets `json:"subnets,omitzero"`
}

// IsEmpty reports whether the ledger has taken nothing.
func (p LedgerProgress) IsEmpty() bool { return p.Sequence == 0 && p.Side == 0 }

// Time puts a time on the graph's clock.
func (p LedgerProgress) Time(value int64) schemas.Time {
	header := schemas.Header{Zone: p.Zone}
	if !p.Steps {
		header.Start.Zone = time.UTC
	}
	return schemas.Time{Value: value, Zone: header.Clock()}
}

// Progress returns how much it has.
func (l *Ledger) Progress(ctx context.Context) (progress LedgerProgress, err error) {
	err = l.read(ctx, func(s *session) { s.loadProgress(&progress) })
	return progress, err
}

// change is a transaction that keeps the progress up to date.
func (l *Ledger) change(ctx context.Context, work func(*session, *LedgerProgress)) error {
	return l.write(ctx, func(s *session) {
		var p LedgerProgress
		s.loadProgress(&p)
		work(s, &p)
		p.Expiry = 0
		s.row("SELECT last_closed FROM parts ORDER BY part LIMIT 1", nil, &p.Expiry)
		s.saveProgress(p)
	})
}

// DropOldest removes the oldest part of the transfers, for a cause.
func (l *Ledger) DropOldest(ctx context.Context, cause string) error {
	err := l.change(ctx, func(s *session, p *LedgerProgress) {
		var part, lastNumber, lastTime int64
		if !s.row("SELECT part, last_number, last_time FROM parts ORDER BY part LIMIT 1", nil,
			&part, &lastNumber, &lastTime) {
			return
		}
		s.exec("DELETE FROM transfers WHERE number <= ?", lastNumber)
		s.exec("DELETE FROM legs WHERE part = ?", part)
		s.exec("DELETE FROM parts WHERE part = ?", part)
		s.shrink()
		if p.Lack == "" || p.Since <= lastTime {
			p.Lack, p.Since = cause, lastTime+1
		}
	})
	return errors.Join(err, l.checkpoint())
}

// dropFrom removes the transfers from a time on.
func (s *session) dropFrom(time int64) {
	var part, number int64
	if !s.row(`SELECT part, number FROM parts CROSS JOIN transfers ON number BETWEEN first_number AND last_number
		WHERE last_time >= ?1 AND time >= ?1 ORDER BY part, number LIMIT 1`, []any{time}, &part, &number) {
		return
	}
	if !s.row("SELECT 1 FROM transfers WHERE number < ? LIMIT 1", []any{number}, new(int)) {
		s.exec("DELETE FROM transfers") // Without a condition, SQLite frees whole pages unread.
		s.exec("DELETE FROM legs")
	}
	s.exec("DELETE FROM transfers WHERE number >= ?", number)
	s.exec("DELETE FROM legs WHERE part >= ? AND number >= ?", part, number)
	s.exec("DELETE FROM parts WHERE first_number >= ?", number)
	s.exec(`UPDATE parts SET last_number = ?1, last_time = (SELECT time FROM transfers WHERE number = ?1)
		WHERE part = ?2`, number-1, part)
}

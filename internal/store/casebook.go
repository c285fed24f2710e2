package store

import (
	"context"
	"encoding/binary"
	"maps"
	"slices"

	"github.com/cespare/xxhash/v2"
	"github.com/klauspost/compress/s2"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/schemas"
)

// The comments stay in the file, where the .schema command of sqlite3 shows them.
const casebookTables = `
CREATE TABLE cases (
	place INTEGER PRIMARY KEY,
	id TEXT NOT NULL UNIQUE,
	origin TEXT NOT NULL, -- state, or alert until its window closes, or record if only a verdict has kept it
	revision INTEGER NOT NULL,
	score REAL NOT NULL,
	level INTEGER NOT NULL, -- 0 if it is no alert, 1 for a warning, 2 if it is critical
	kind TEXT NOT NULL,
	end_time INTEGER NOT NULL, -- Unix milliseconds, or steps
	accounts INTEGER NOT NULL,
	listed INTEGER NOT NULL DEFAULT 0, -- whether the inbox has it
	standing TEXT NOT NULL DEFAULT 'open',
	reason TEXT NOT NULL DEFAULT '',
	latest INTEGER NOT NULL DEFAULT 0, -- the number of the last verdict that bears on it
	assignee TEXT NOT NULL DEFAULT '',
	words TEXT NOT NULL,
	brief TEXT NOT NULL -- JSON
);
CREATE INDEX cases_by_score ON cases (score DESC, id, kind, level) WHERE listed;
CREATE INDEX cases_by_standing ON cases (standing, score DESC, id, kind, level) WHERE listed;
CREATE INDEX cases_by_end ON cases (end_time DESC, id, standing, kind, level) WHERE listed;
CREATE INDEX cases_by_size ON cases (accounts DESC, id, standing, kind, level) WHERE listed;
CREATE INDEX cases_by_assignee ON cases (assignee, score DESC, id) WHERE listed AND assignee != '';
CREATE TABLE case_details (
	place INTEGER PRIMARY KEY,
	prints BLOB, -- the fingerprints of its transfers
	whole BLOB NOT NULL -- JSON in an S2 block
);
CREATE TABLE merged (
	id TEXT, -- a case that the one at place has absorbed
	place INTEGER,
	PRIMARY KEY (id, place)
) WITHOUT ROWID;
CREATE TABLE case_links (
	link INTEGER, -- the hash of an id, an account or a transfer through which verdicts bear on the case
	place INTEGER,
	PRIMARY KEY (link, place)
) WITHOUT ROWID;

CREATE TABLE tallies (
	standing TEXT, kind TEXT, level INTEGER,
	cases INTEGER NOT NULL, -- how many are listed
	PRIMARY KEY (standing, kind, level)
) WITHOUT ROWID;
CREATE TRIGGER tally_change AFTER UPDATE OF listed, standing, kind, level ON cases BEGIN
	UPDATE tallies SET cases = cases - old.listed WHERE (standing, kind, level) = (old.standing, old.kind, old.level);
	INSERT INTO tallies VALUES (new.standing, new.kind, new.level, new.listed)
		ON CONFLICT DO UPDATE SET cases = cases + new.listed;
END;
CREATE TRIGGER tally_removal AFTER DELETE ON cases BEGIN
	UPDATE tallies SET cases = cases - old.listed WHERE (standing, kind, level) = (old.standing, old.kind, old.level);
END;

CREATE TABLE verdicts (
	number INTEGER PRIMARY KEY,
	topic INTEGER NOT NULL, -- the hash of its case's id, or its account's number
	lacks_case INTEGER NOT NULL, -- whether it is on a case that judged does not have
	verdict TEXT NOT NULL -- JSON
);
CREATE INDEX verdicts_by_topic ON verdicts (topic);
CREATE INDEX verdicts_lacking ON verdicts (topic) WHERE lacks_case;
CREATE TABLE judged (
	number INTEGER PRIMARY KEY, -- a verdict's, whose case was then as in case_details
	prints BLOB,
	whole BLOB NOT NULL
);
CREATE TABLE judged_links (link INTEGER, topic INTEGER, PRIMARY KEY (link, topic)) WITHOUT ROWID;

CREATE TABLE remarks (
	number INTEGER PRIMARY KEY,
	topic INTEGER NOT NULL,
	remark TEXT NOT NULL -- JSON: a comment or an assignment
);
CREATE INDEX remarks_by_topic ON remarks (topic);

CREATE TABLE alerts (sequence INTEGER PRIMARY KEY, accounts TEXT NOT NULL, brief TEXT NOT NULL);
CREATE TABLE alert_accounts (account INTEGER, sequence INTEGER, PRIMARY KEY (account, sequence)) WITHOUT ROWID;
`

// A Casebook holds one graph's cases, verdicts and window alerts. It is safe for concurrent use.
type Casebook struct{ database }

// OpenCasebook opens or makes a file, or with "" a casebook in memory. The caller must Close it.
func OpenCasebook(path string) (*Casebook, error) {
	book := new(Casebook)
	return book, book.open(path, casebookTables)
}

// CasebookProgress says how much of its graph a casebook has.
type CasebookProgress struct {
	// Epoch rises when the graph is deleted or rebuilt.
	Epoch int64 `json:"epoch,omitempty"`
	// Offsets has the last message of each source that it follows.
	Offsets map[string]Offset `json:"offsets,omitempty"`
	// Latest is the number of the last entry of the record.
	Latest int64 `json:"latest,omitempty"`
}

// Progress returns how much it has.
func (b *Casebook) Progress(ctx context.Context) (progress CasebookProgress, err error) {
	err = b.read(ctx, func(s *session) { s.loadProgress(&progress) })
	return progress, err
}

// A Change is one transaction on a casebook. Anything may be added twice, and its sources in any order.
type Change struct {
	*session
	// Progress is saved with the change.
	Progress CasebookProgress
	// unsettled has the places of the cases whose standing must be worked out again.
	unsettled map[int64]bool
}

// Change makes all the additions of a function, or none.
func (b *Casebook) Change(ctx context.Context, add func(*Change)) error {
	return b.write(ctx, func(s *session) {
		c := &Change{session: s, unsettled: map[int64]bool{}}
		c.Progress.Offsets = map[string]Offset{}
		s.loadProgress(&c.Progress)
		add(c)
		for _, place := range slices.Sorted(maps.Keys(c.unsettled)) {
			c.settle(place)
		}
		s.saveProgress(c.Progress)
	})
}

// BeginEpoch drops the cases and alerts that a rebuild replaces. The judged cases stay, as they were judged.
func (c *Change) BeginEpoch(epoch int64) {
	c.Progress.Epoch = epoch
	for _, table := range []string{"cases", "case_details", "merged", "case_links", "alerts", "alert_accounts"} {
		c.exec("DELETE FROM " + table)
	}
	clear(c.unsettled)
	var whole []byte
	c.each("SELECT whole FROM judged ORDER BY number", nil, []any{&whole}, func() { c.put(c.unpack(whole), fromRecord) })
}

// AddAlert takes a window's whole alert, in place of any earlier one of that window.
func (c *Change) AddAlert(alert schemas.Score) {
	c.exec(`DELETE FROM alert_accounts WHERE sequence = ?1
		AND account IN (SELECT value FROM alerts, json_each(accounts) WHERE sequence = ?1)`, alert.Sequence)
	accounts := c.list(account.NumbersOf(alert.Accounts))
	c.exec("INSERT OR REPLACE INTO alerts VALUES (?, ?, ?)", alert.Sequence, accounts, c.encode(alert.Brief()))
	c.exec("INSERT OR IGNORE INTO alert_accounts SELECT value, ? FROM json_each(?)", alert.Sequence, accounts)
}

// caseTopic hashes a case's id for the column that also holds accounts' numbers. The zero byte keeps them apart.
func caseTopic(id string) uint64 { return xxhash.Sum64String("\x00" + id) }

func topicOf(v schemas.Verdict) uint64 {
	if v.Case != "" {
		return caseTopic(v.Case)
	}
	return account.NumberOf(v.Account)
}

func (s *session) pack(whole schemas.Case) []byte {
	whole.Flows = nil
	return s2.Encode(nil, []byte(s.encode(whole)))
}

func (s *session) unpack(packed []byte) (whole schemas.Case) {
	text, err := s2.Decode(nil, packed)
	s.fail(err)
	s.decode(text, &whole)
	return whole
}

func packHashes(hashes []uint64) (packed []byte) {
	for _, hash := range hashes {
		packed = binary.LittleEndian.AppendUint64(packed, hash)
	}
	return packed
}

func unpackHashes(packed []byte) (hashes []uint64) {
	for ; len(packed) >= 8; packed = packed[8:] {
		hashes = append(hashes, binary.LittleEndian.Uint64(packed))
	}
	return hashes
}

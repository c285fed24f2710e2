// Package store answers an investigation's questions from SQLite. A graph has a Casebook, with its cases, verdicts
// and alerts, and a Ledger, with its transfers. They are separate files, so a large window never delays a verdict.
// Both are copies of what is kept elsewhere, and can be made again.
package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
	"strings"
	"sync"

	"modernc.org/sqlite"
	codes "modernc.org/sqlite/lib"
)

// layoutVersion is that of the tables. A file of any other is made again.
const layoutVersion = 1

var errOtherLayout = errors.New("another release of graphsaw made it")

// isUnusable reports whether an error says that a file must be made again.
func isUnusable(err error) bool {
	if failure, ok := errors.AsType[*sqlite.Error](err); ok {
		code := failure.Code() & 0xff // The rest is detail.
		return code == codes.SQLITE_CORRUPT || code == codes.SQLITE_NOTADB
	}
	return errors.Is(err, errOtherLayout)
}

// A database has one writer at a time, and readers who never wait for it.
type database struct {
	db      *sql.DB
	writing sync.Mutex
}

// open opens a file, or with "" a database in memory, and makes its tables if it is new.
func (d *database) open(path, tables string) (err error) {
	name, connections := ":memory:", 1
	if path != "" {
		if path, err = filepath.Abs(path); err != nil {
			return err
		}
		// A power cut may undo the last transactions. Each holds its own progress, so they are then made again.
		const options = "_pragma=busy_timeout(10000)&_pragma=synchronous(NORMAL)&_pragma=journal_size_limit(4194304)"
		address := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"), RawQuery: options}
		name, connections = address.String(), 4
	}
	if d.db, err = sql.Open("sqlite", name); err != nil {
		return err
	}
	d.db.SetMaxOpenConns(connections)
	if err := d.prepare(tables); err != nil {
		return errors.Join(err, d.db.Close())
	}
	return nil
}

func (d *database) prepare(tables string) error {
	var version int
	if err := d.db.QueryRow("PRAGMA user_version").Scan(&version); err != nil || version == layoutVersion {
		return err
	} else if version != 0 {
		return errOtherLayout
	}
	_, err := d.db.Exec(fmt.Sprintf(`
		PRAGMA auto_vacuum = INCREMENTAL;
		PRAGMA journal_mode = WAL;
		BEGIN;
		CREATE TABLE progress (value TEXT NOT NULL);
		INSERT INTO progress VALUES ('{}');
		%s
		PRAGMA user_version = %d;
		COMMIT;`, tables, layoutVersion))
	return err
}

// Close closes the database.
func (d *database) Close() error { return d.db.Close() }

// A session is a transaction that keeps its first error, and does nothing after that.
type session struct {
	ctx        context.Context
	tx         *sql.Tx
	statements map[string]*sql.Stmt
	err        error
}

func (d *database) read(ctx context.Context, work func(*session)) error {
	// The driver gives up a connection whose context ends, which would be the end of a database in memory.
	tx, err := d.db.BeginTx(context.WithoutCancel(ctx), nil)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }() // It fails after a commit.
	s := &session{ctx: ctx, tx: tx, statements: map[string]*sql.Stmt{}}
	if work(s); s.err != nil {
		return s.err
	}
	return tx.Commit()
}

func (d *database) write(ctx context.Context, work func(*session)) error {
	d.writing.Lock()
	defer d.writing.Unlock()
	return d.read(ctx, work)
}

func (s *session) fail(err error) {
	if s.err == nil {
		s.err = err
	}
}

// statement returns nil after an error.
func (s *session) statement(query string) *sql.Stmt {
	if s.fail(s.ctx.Err()); s.err == nil && s.statements[query] == nil {
		s.statements[query], s.err = s.tx.Prepare(query)
	}
	if s.err != nil {
		return nil
	}
	return s.statements[query]
}

func (s *session) exec(query string, arguments ...any) {
	if statement := s.statement(query); statement != nil {
		_, s.err = statement.Exec(arguments...)
	}
}

// each scans every row of a query into some variables, and calls visit, which must not use the same query.
func (s *session) each(query string, arguments, into []any, visit func()) {
	statement := s.statement(query)
	if statement == nil {
		return
	}
	rows, err := statement.Query(arguments...)
	if s.fail(err); err != nil {
		return
	}
	for s.err == nil && rows.Next() {
		if s.fail(rows.Scan(into...)); s.err == nil {
			visit()
		}
	}
	s.fail(errors.Join(rows.Err(), rows.Close()))
}

// row scans a query's only row, and reports whether there is one.
func (s *session) row(query string, arguments []any, into ...any) (found bool) {
	s.each(query, arguments, into, func() { found = true })
	return found
}

// column returns the values of a query of one column.
func column[T any](s *session, query string, arguments ...any) (values []T) {
	var value T
	s.each(query, arguments, []any{&value}, func() { values = append(values, value) })
	return values
}

func (s *session) encode(value any) string {
	text, err := json.Marshal(value)
	s.fail(err)
	return string(text)
}

func (s *session) decode(text []byte, into any) {
	if s.err == nil {
		s.err = json.Unmarshal(text, into)
	}
}

// list returns hashes as a JSON array for json_each. SQLite's integers have a sign.
func (s *session) list(hashes []uint64) string {
	signed := make([]int64, len(hashes))
	for i, hash := range hashes {
		signed[i] = int64(hash)
	}
	return s.encode(signed)
}

func (s *session) loadProgress(into any) {
	var text []byte
	s.row("SELECT value FROM progress", nil, &text)
	s.decode(text, into)
}

func (s *session) saveProgress(progress any) {
	s.exec("UPDATE progress SET value = ?", s.encode(progress))
}

// checkpoint moves the journal into the file, whose size is then true.
func (d *database) checkpoint() error {
	_, err := d.db.Exec("PRAGMA wal_checkpoint(PASSIVE)")
	return err
}

// shrink gives the free pages back to the file system.
func (s *session) shrink() { s.each("PRAGMA incremental_vacuum", nil, nil, func() {}) }

// An Offset is a place in a stream: a message's sequence, and when it was stored, in Unix nanoseconds.
type Offset struct {
	Sequence uint64 `json:"sequence,omitempty"`
	Stored   int64  `json:"stored,omitempty"`
}

// epoch returns the epoch of the graph that the file has.
func (d *database) epoch(ctx context.Context) (int64, error) {
	var progress struct{ Epoch int64 }
	err := d.read(ctx, func(s *session) { s.loadProgress(&progress) })
	return progress.Epoch, err
}

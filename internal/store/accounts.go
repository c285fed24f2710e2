package store

import (
	"maps"
	"slices"
	"strings"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/internal/base/directory"
	"github.com/graphsaw/graphsaw/schemas"
)

const accountTables = `
CREATE TABLE accounts (
	number INTEGER PRIMARY KEY, -- the hash of its id, which may be a subnet
	id TEXT NOT NULL,
	name TEXT NOT NULL,
	tags TEXT NOT NULL, -- joined by commas
	columns TEXT, -- JSON
	words TEXT NOT NULL -- its name and tags in lower case, in which a search looks
);
`

// maxMatches bounds the accounts that a search by name returns.
const maxMatches = 50

// An Aside is a record of a graph's log that is no window.
type Aside struct {
	Epoch int64
	// Side rises with each of them.
	Side   uint64
	Offset Offset
	// Accounts has the entries that it replaces, if any.
	Accounts *directory.Table
}

func (s *session) addAsides(p *LedgerProgress, asides []Aside) {
	for _, aside := range asides {
		if aside.Side <= p.Side {
			continue
		}
		var entries []directory.Entry
		for record := range aside.Accounts.All {
			entries = append(entries, record.Entry())
		}
		s.putAccounts(p, entries)
		p.Side, p.Offset = aside.Side, aside.Offset
		if p.Sequence == 0 {
			p.Epoch = aside.Epoch
		}
	}
}

func (s *session) putAccounts(p *LedgerProgress, entries []directory.Entry) {
	const values = "(?, ?, ?, ?, ?, ?)"
	insertAll(s, "REPLACE INTO accounts", values, entries, func(to []any, e directory.Entry) []any {
		p.HasAccounts = true
		p.HasWatched = p.HasWatched || slices.Contains(e.Tags, directory.Watch)
		p.Subnets.Add(e.ID)
		var columns any
		if len(e.Columns) > 0 {
			columns = s.encode(e.Columns)
		}
		tags := strings.Join(e.Tags, ",")
		return append(to, int64(account.NumberOf(e.ID)), e.ID, e.Name, tags, columns, strings.ToLower(e.Name+"\n"+tags))
	})
}

// recoverAccounts takes names and tags from a window, for a ledger that began too late to read them in the log.
func (s *session) recoverAccounts(p *LedgerProgress, snapshot schemas.Snapshot) {
	var entries []directory.Entry
	for v := range max(len(snapshot.Names), len(snapshot.Tags)) {
		e := directory.Entry{ID: snapshot.IDs[v]}
		if len(snapshot.Names) > 0 {
			e.Name = snapshot.Names[v]
		}
		if len(snapshot.Tags) > 0 {
			e.Tags = directory.ParseTags(snapshot.Tags[v])
		}
		if len(e.Name)+len(e.Tags) > 0 && s.describe(*p, e.ID) == nil {
			entries = append(entries, e)
		}
	}
	s.putAccounts(p, entries)
}

// accountInfos returns the accounts that the end of a statement chooses.
func (s *session) accountInfos(clauses string, arguments ...any) (infos []schemas.AccountInfo) {
	var id, name, tags string
	var columns []byte
	s.each("SELECT id, name, tags, columns FROM accounts "+clauses, arguments, []any{&id, &name, &tags, &columns}, func() {
		info := schemas.AccountInfo{ID: id, Name: name, Tags: directory.ParseTags(tags)}
		if columns != nil {
			s.decode(columns, &info.Columns)
		}
		infos = append(infos, info)
	})
	return infos
}

// describe joins an account's entry with those of the subnets that hold it, as directory.Table does. It returns nil
// if there is none.
func (s *session) describe(p LedgerProgress, id string) *schemas.AccountInfo {
	if !p.HasAccounts {
		return nil
	}
	var joined *schemas.AccountInfo
	for _, number := range slices.AppendSeq([]account.Number{account.NumberOf(id)}, p.Subnets.Holding(id)) {
		for _, info := range s.accountInfos("WHERE number = ?", int64(number)) {
			if joined == nil {
				joined = &schemas.AccountInfo{ID: id, Columns: info.Columns}
			}
			if joined.Name == "" {
				joined.Name = info.Name
			}
			joined.Tags = directory.ParseTags(slices.Concat(joined.Tags, info.Tags)...)
		}
	}
	return joined
}

// namesIn returns the name of each account of some transfers that has one.
func (s *session) namesIn(p LedgerProgress, transfers []schemas.Transfer) map[string]string {
	if !p.HasAccounts {
		return nil
	}
	names := map[string]string{}
	for _, t := range transfers {
		names[t.Source], names[t.Target] = "", ""
	}
	for id := range names {
		if info := s.describe(p, id); info != nil {
			names[id] = info.Name
		}
	}
	maps.DeleteFunc(names, func(_, name string) bool { return name == "" })
	return names
}

// matching returns the accounts whose name or tags have some text, in capitals or not. Short names come first, so
// the one that is the text does.
func (s *session) matching(text string) []schemas.AccountInfo {
	words := strings.ToLower(directory.CleanName(text))
	if words == "" {
		return nil
	}
	return s.accountInfos("WHERE instr(words, ?) ORDER BY length(name), name, id LIMIT ?", words, maxMatches)
}

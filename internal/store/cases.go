package store

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/schemas"
)

// Where a stored case came from.
const (
	fromState = "state"
	// An alert may be a provisional window's, which the closed window need not bear out.
	fromAlert  = "alert"
	fromRecord = "record"
)

// AddState takes the state that a closed window gave a case.
func (c *Change) AddState(state schemas.Case) { c.put(state, fromState) }

// AddCaseAlert takes a case that was published as an alert.
func (c *Change) AddCaseAlert(alert schemas.Case) { c.put(alert, fromAlert) }

// A storedCase is what writing needs to know of a row of cases. Its place is 0 if there is none.
type storedCase struct {
	review.Subject
	place, revision int64
	origin          string
}

func (s *session) storedAt(place int64) storedCase {
	var stored storedCase
	var brief, prints []byte
	if s.row("SELECT place, origin, revision, brief, prints FROM cases JOIN case_details USING (place) WHERE place = ?",
		[]any{place}, &stored.place, &stored.origin, &stored.revision, &brief, &prints) {
		var names struct {
			ID               string
			Accounts, Merged []string
		}
		s.decode(brief, &names)
		stored.ID, stored.Merged = names.ID, names.Merged
		stored.Accounts, stored.Transfers = account.NumbersOf(names.Accounts), unpackHashes(prints)
	}
	return stored
}

// placeOf returns 0 if no case has the id.
func (s *session) placeOf(id string) (place int64) {
	s.row("SELECT place FROM cases WHERE id = ?", []any{id}, &place)
	return place
}

// absorbers returns the origins of the cases that have absorbed one.
func (s *session) absorbers(id string) []string {
	return column[string](s, "SELECT origin FROM merged JOIN cases USING (place) WHERE merged.id = ?", id)
}

// isOutdated reports whether the casebook has something later than a state of a case.
func (c *Change) isOutdated(next schemas.Case, origin string, old storedCase) bool {
	isLive := old.place != 0 && old.origin != fromRecord
	switch {
	case slices.Contains(c.absorbers(next.ID), fromState):
		return true
	case !isLive:
		return false
	case origin == fromState:
		return old.revision > next.Revision
	}
	return origin == fromRecord || old.revision >= next.Revision
}

func (c *Change) put(next schemas.Case, origin string) {
	old := c.storedAt(c.placeOf(next.ID))
	if c.isOutdated(next, origin, old) {
		return
	}
	var place int64
	c.row(`INSERT INTO cases (id, origin, revision, score, level, kind, end_time, accounts, words, brief)
		VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10)
		ON CONFLICT (id) DO UPDATE SET (origin, revision, score, level, kind, end_time, accounts, words, brief) =
			(?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10)
		RETURNING place`,
		[]any{
			next.ID, origin, next.Revision, next.Score, levelOf(next), next.Kind, next.End.Value, len(next.Accounts),
			wordsOf(next), c.encode(next.Brief()),
		}, &place)
	subject := review.SubjectOf(next)
	c.exec("INSERT OR REPLACE INTO case_details VALUES (?, ?, ?)", place, packHashes(subject.Transfers), c.pack(next))
	c.relink(place, old.Subject, subject)
	c.unsettled[place] = true
	for _, absorbed := range column[int64](c.session,
		"SELECT place FROM cases WHERE id IN (SELECT value FROM json_each(?1)) AND place != ?2",
		c.encode(next.Merged), place) {
		c.unsettled[absorbed] = true
		if other := c.storedAt(absorbed); origin == fromState || origin == fromRecord && other.origin == fromRecord {
			c.remove(other)
		}
	}
}

func (c *Change) remove(old storedCase) {
	c.relink(old.place, old.Subject, review.Subject{})
	c.exec("DELETE FROM cases WHERE place = ?", old.place)
	c.exec("DELETE FROM case_details WHERE place = ?", old.place)
	delete(c.unsettled, old.place)
}

// relink writes only what differs, since most states of a case add little to the one before.
func (c *Change) relink(place int64, old, next review.Subject) {
	oldLinks := slices.Concat(topicsOf(old), old.Transfers)
	nextLinks := slices.Concat(topicsOf(next), next.Transfers)
	if gone := without(oldLinks, nextLinks); len(gone) > 0 {
		c.exec("DELETE FROM case_links WHERE link IN (SELECT value FROM json_each(?)) AND place = ?", c.list(gone), place)
	}
	if added := without(nextLinks, oldLinks); len(added) > 0 {
		c.exec("INSERT OR IGNORE INTO case_links SELECT value, ? FROM json_each(?)", place, c.list(added))
	}
	for _, id := range without(old.Merged, next.Merged) {
		c.exec("DELETE FROM merged WHERE id = ? AND place = ?", id, place)
		c.unsettled[c.placeOf(id)] = true
	}
	for _, id := range without(next.Merged, old.Merged) {
		c.exec("INSERT OR IGNORE INTO merged VALUES (?, ?)", id, place)
	}
}

func without[T comparable](values, others []T) []T {
	isOther := make(map[T]bool, len(others))
	for _, other := range others {
		isOther[other] = true
	}
	return slices.DeleteFunc(slices.Clone(values), func(value T) bool { return isOther[value] })
}

// topicsOf returns the topics of the verdicts that name a case, those that it absorbed, or its accounts.
func topicsOf(s review.Subject) []uint64 {
	if s.ID == "" {
		return nil
	}
	topics := append(slices.Clone(s.Accounts), caseTopic(s.ID))
	for _, id := range s.Merged {
		topics = append(topics, caseTopic(id))
	}
	return topics
}

// settle works out where a case stands, and whether the inbox has it.
func (c *Change) settle(place int64) {
	stored := c.storedAt(place)
	if stored.place == 0 {
		return
	}
	standing := schemas.Standing{Verdict: schemas.Open}
	var history []schemas.Verdict
	var assignee string
	if c.Progress.Latest != 0 {
		standing, history = c.standingOf(stored.Subject)
		assignee = assigneeAfter(c.remarksOn(stored.Subject, history))
	}
	isAbsorbed := slices.ContainsFunc(c.absorbers(stored.ID), func(origin string) bool { return origin != fromRecord })
	isWithdrawn := stored.origin == fromRecord && standing.Verdict == schemas.Open
	c.exec(`UPDATE cases SET (listed, standing, reason, latest, assignee) = (?1, ?2, ?3, ?4, ?5)
		WHERE place = ?6 AND (listed, standing, reason, latest, assignee) != (?1, ?2, ?3, ?4, ?5)`,
		!isAbsorbed && !isWithdrawn, standing.Verdict, standing.Reason, lastNumber(history), assignee, place)
}

// DropWeakest removes the weaker half of the cases that are no alerts, that nobody has, and that no verdict bears
// on. It returns how many.
func (b *Casebook) DropWeakest(ctx context.Context) (count int, err error) {
	err = b.Change(ctx, func(c *Change) {
		places := column[int64](c.session,
			"SELECT place FROM cases WHERE level = 0 AND latest = 0 AND assignee = '' ORDER BY score")
		count = len(places) / 2
		for _, place := range places[:count] {
			c.remove(c.storedAt(place))
		}
		c.shrink()
	})
	return count, errors.Join(err, b.checkpoint())
}

// The levels of a case.
const (
	noAlert = iota
	warning
	critical
)

func levelOf(c schemas.Case) int {
	switch {
	case !c.Alert:
		return noAlert
	case c.Severity == schemas.Critical:
		return critical
	}
	return warning
}

// wordsOf returns the text in which the inbox's search looks.
func wordsOf(c schemas.Case) string {
	texts := slices.Concat([]string{c.ID, c.Summary}, c.Accounts, c.Merged, slices.Sorted(maps.Values(c.Names)))
	for _, t := range c.Transfers {
		if t.ID != "" {
			texts = append(texts, t.ID)
		}
	}
	return strings.ToLower(strings.Join(texts, "\n"))
}

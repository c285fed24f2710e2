package store

import (
	"context"
	"slices"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/schemas"
)

// AddEntry takes an entry of the record, which must have its Number.
func (c *Change) AddEntry(e review.Entry) {
	c.Progress.Latest = max(c.Progress.Latest, e.Number)
	if e.Remark != nil {
		c.addRemark(*e.Remark)
		return
	}
	number := e.Completes
	if number == 0 {
		number = e.Number
		c.exec("INSERT OR IGNORE INTO verdicts VALUES (?, ?, ?, ?)",
			number, int64(topicOf(e.Verdict)), e.Case != "" && e.Undoes == 0, c.encode(e.Verdict))
	}
	var topic int64
	var lacksCase bool
	if !c.row("SELECT topic, lacks_case FROM verdicts WHERE number = ?", []any{number}, &topic, &lacksCase) {
		return
	}
	if lacksCase && e.Judged != nil && int64(caseTopic(e.Judged.ID)) == topic {
		c.keep(number, topic, *e.Judged)
	}
	c.unsettle(topic)
}

// unsettle has every case worked out again that a topic may bear on.
func (c *Change) unsettle(topic int64) {
	links := []uint64{uint64(topic)}
	for _, prints := range column[[]byte](c.session,
		"SELECT prints FROM verdicts JOIN judged USING (number) WHERE topic = ?", topic) {
		links = append(links, unpackHashes(prints)...)
	}
	for _, place := range column[int64](c.session,
		"SELECT place FROM case_links WHERE link IN (SELECT value FROM json_each(?))", c.list(links)) {
		c.unsettled[place] = true
	}
}

func (c *Change) keep(number, topic int64, judged schemas.Case) {
	prints := review.Fingerprints(judged.Transfers)
	c.exec("UPDATE verdicts SET lacks_case = 0 WHERE number = ?", number)
	c.exec("INSERT INTO judged VALUES (?, ?, ?)", number, packHashes(prints), c.pack(judged))
	c.exec("INSERT OR IGNORE INTO judged_links SELECT value, ? FROM json_each(?)", topic, c.list(prints))
	c.put(judged, fromRecord)
}

// standingOf returns where a case stands, and every verdict that has or has had a say in that, oldest first.
func (s *session) standingOf(subject review.Subject) (schemas.Standing, []schemas.Verdict) {
	var verdicts []schemas.Verdict
	transfers := map[int64][]uint64{}
	hasSay := map[uint64]bool{}
	var text, prints []byte
	s.each(`SELECT verdict, prints FROM verdicts LEFT JOIN judged USING (number)
		WHERE topic IN (
			SELECT value FROM json_each(?)
			UNION SELECT topic FROM judged_links WHERE link IN (SELECT value FROM json_each(?)))
		ORDER BY +number`,
		[]any{s.list(topicsOf(subject)), s.list(subject.Transfers)}, []any{&text, &prints}, func() {
			var v schemas.Verdict
			s.decode(text, &v)
			verdicts = append(verdicts, v)
			transfers[v.Number] = unpackHashes(prints)
			if subject.Bears(review.MarkOf(v, transfers[v.Number])) {
				hasSay[topicOf(v)] = true
			}
		})
	verdicts = slices.DeleteFunc(verdicts, func(v schemas.Verdict) bool { return !hasSay[topicOf(v)] })
	var marks review.Marks
	for _, v := range review.InForce(verdicts) {
		marks.Add(review.MarkOf(v, transfers[v.Number]))
	}
	return subject.Standing(marks.Bearing(subject)), verdicts
}

func lastNumber(verdicts []schemas.Verdict) int64 {
	if len(verdicts) == 0 {
		return 0
	}
	return verdicts[len(verdicts)-1].Number
}

// A VerdictQuery chooses verdicts. They come oldest first.
type VerdictQuery struct {
	// Case or Account, if set, keeps those that name it.
	Case, Account string
	// After is the Number of the last verdict of the page before. Limit is 0 for all.
	After int64
	Limit int
}

// Verdicts lists verdicts, replaced and undone ones included.
func (b *Casebook) Verdicts(ctx context.Context, q VerdictQuery) (verdicts []schemas.Verdict, err error) {
	err = b.read(ctx, func(s *session) { verdicts = s.verdicts(q) })
	return verdicts, err
}

func (s *session) verdicts(q VerdictQuery) []schemas.Verdict {
	var where conditions
	where.add("number > ?", q.After)
	if q.Case != "" {
		where.add("topic = ?", int64(caseTopic(q.Case)))
	}
	if q.Account != "" {
		where.add("topic = ?", int64(account.NumberOf(q.Account)))
	}
	return decodeAll[schemas.Verdict](s, "SELECT verdict FROM verdicts "+where.sql()+" ORDER BY number LIMIT ?",
		where.with(limitOf(q.Limit))...)
}

// Completions returns up to limit entries that give the record the cases that verdicts came without.
func (b *Casebook) Completions(ctx context.Context, limit int) (entries []review.Entry, err error) {
	err = b.read(ctx, func(s *session) {
		var number int64
		var whole []byte
		s.each(`SELECT number, whole FROM verdicts INDEXED BY verdicts_lacking
			CROSS JOIN cases ON id = verdict ->> 'case' CROSS JOIN case_details USING (place)
			WHERE lacks_case LIMIT ?`, []any{limit}, []any{&number, &whole}, func() {
			entries = append(entries, review.Entry{Completes: number, Judged: new(s.unpack(whole))})
		})
	})
	return entries, err
}

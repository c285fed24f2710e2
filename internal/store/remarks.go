package store

import (
	"slices"

	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/schemas"
)

func (c *Change) addRemark(remark schemas.Remark) {
	topic := int64(caseTopic(remark.Case))
	c.exec("INSERT OR IGNORE INTO remarks VALUES (?, ?, ?)", remark.Number, topic, c.encode(remark))
	c.unsettle(topic)
}

// remarksOn returns those on a case, on the cases that it absorbed, and on those whose verdicts bear on it.
func (s *session) remarksOn(subject review.Subject, history []schemas.Verdict) []schemas.Remark {
	topics := []uint64{caseTopic(subject.ID)}
	for _, id := range subject.Merged {
		topics = append(topics, caseTopic(id))
	}
	for _, verdict := range history {
		topics = append(topics, topicOf(verdict))
	}
	return decodeAll[schemas.Remark](s,
		"SELECT remark FROM remarks WHERE topic IN (SELECT value FROM json_each(?)) ORDER BY +number", s.list(topics))
}

// assigneeAfter returns whom the last assignment among some remarks names.
func assigneeAfter(remarks []schemas.Remark) string {
	for _, remark := range slices.Backward(remarks) {
		if remark.Assignee != nil {
			return *remark.Assignee
		}
	}
	return ""
}

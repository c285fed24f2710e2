package webhook

import (
	"cmp"
	"encoding/json"
	"fmt"
	"time"

	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/schemas"
)

// The types of event.
const (
	alertEvent = "alert"
	caseEvent  = "case"
	testEvent  = "test"
)

// Links gives the addresses of pages.
type Links struct {
	Alert func(schemas.Score) string
	Case  func(schemas.Case) string
}

// An event is a window alert or a case alert. Its JSON is the body in the Standard format.
type event struct {
	Type string `json:"type"`
	// Timestamp is when the alert was stored.
	Timestamp time.Time `json:"timestamp"`
	ID        string    `json:"id"`
	Revision  int64     `json:"revision"`
	Graph     string    `json:"graph"`
	Severity  string    `json:"severity"`
	URL       string    `json:"url"`
	Text      string    `json:"text"`
	// Data is the Score or the Case, without its bulky parts.
	Data any `json:"data"`

	// topic names the window or the case.
	topic, summary    string
	reasons, accounts []string
	start, end        schemas.Time
	// subject is that of a case, and epoch that of the graph when the event was stored.
	subject review.Subject
	epoch   int64
}

func (l Links) decodeAlert(data []byte) (event, error) {
	var score schemas.Score
	if err := cmp.Or(json.Unmarshal(data, &score), schemas.CheckVersion("the alert", score.Version)); err != nil {
		return event{}, err
	}
	score.Evidence, score.Views = nil, nil
	e := event{
		Type:     alertEvent,
		ID:       score.ID,
		Revision: score.Revision,
		Graph:    score.Graph,
		Severity: score.Severity,
		URL:      l.Alert(score),
		Data:     score,
		summary:  score.Summary,
		accounts: score.Accounts,
		start:    score.Start,
		end:      score.End,
	}
	e.topic = "window " + score.Start.String()
	if score.Revision > 0 {
		e.topic += " (revised)"
	}
	e.Text = e.line(e.topic)
	return e, nil
}

func (l Links) decodeCase(data []byte) (event, error) {
	var found schemas.Case
	if err := cmp.Or(json.Unmarshal(data, &found), schemas.CheckVersion("the case", found.Version)); err != nil {
		return event{}, err
	}
	e := event{
		Type:     caseEvent,
		ID:       found.ID,
		Revision: found.Revision,
		Graph:    found.Graph,
		Severity: found.Severity,
		URL:      l.Case(found),
		Data:     found.Brief(),
		topic:    "case " + found.ID,
		summary:  found.Summary,
		reasons:  found.Reasons,
		subject:  review.SubjectOf(found),
		accounts: found.Accounts,
		start:    found.Start,
		end:      found.End,
	}
	e.Text = e.line("case " + chatText(found.ID))
	return e, nil
}

// line returns the event's Text. topic must be safe for a chat tool already.
func (e event) line(topic string) string {
	return fmt.Sprintf("[%s] %s, %s: %s %s", e.Severity, chatText(e.Graph), topic, chatText(e.summary), e.URL)
}

// body returns the request that carries the event in a format.
func (e event) body(format Format, now time.Time) any {
	if format == Alertmanager {
		return []postableAlert{e.postableAlert(now)}
	}
	if chat, isChat := chatBodies[format]; isChat {
		return chat(e)
	}
	return e
}

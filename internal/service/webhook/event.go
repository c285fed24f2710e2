package webhook

import (
	"cmp"
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/schemas"
)

// The types of event.
const (
	alertEvent = "alert"
	caseEvent  = "case"
)

const (
	// An alert stays firing in Alertmanager for firingFor. Nothing here resolves one, since its rows are in the past.
	firingFor = time.Hour
	// Alertmanager's annotations name up to annotatedAccounts accounts.
	annotatedAccounts = 20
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

	summary    string
	accounts   []string
	start, end schemas.Time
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
	subject := "window " + score.Start.String()
	if score.Revision > 0 {
		subject += " (revised)"
	}
	e.Text = e.line(subject)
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
		summary:  found.Summary,
		accounts: found.Accounts,
		start:    found.Start,
		end:      found.End,
	}
	e.Text = e.line("case " + chatText(found.ID))
	return e, nil
}

// line returns what a chat tool shows. subject must be safe for one already.
func (e event) line(subject string) string {
	return fmt.Sprintf("[%s] %s, %s: %s %s", e.Severity, chatText(e.Graph), subject, chatText(e.summary), e.URL)
}

// body returns the request that carries the event in a format.
func (e event) body(format Format, now time.Time) ([]byte, error) {
	if format == Alertmanager {
		return json.Marshal([]postableAlert{e.postableAlert(now)})
	}
	return json.Marshal(e)
}

// A postableAlert is an alert of Alertmanager's API, version 2.
type postableAlert struct {
	Labels       map[string]string `json:"labels"`
	Annotations  map[string]string `json:"annotations"`
	StartsAt     time.Time         `json:"startsAt"`
	EndsAt       time.Time         `json:"endsAt"`
	GeneratorURL string            `json:"generatorURL"`
}

// postableAlert keeps the revision out of the labels, so that a case that grows updates its alert.
func (e event) postableAlert(now time.Time) postableAlert {
	name := "GraphsawAlert"
	if e.Type == caseEvent {
		name = "GraphsawCase"
	}
	accounts := strings.Join(e.accounts[:min(len(e.accounts), annotatedAccounts)], ", ")
	if more := len(e.accounts) - annotatedAccounts; more > 0 {
		accounts += " and " + display.Count(more) + " more"
	}
	return postableAlert{
		Labels: map[string]string{"alertname": name, "graph": e.Graph, "id": e.ID, "severity": e.Severity},
		// Alertmanager's templates pass annotations on to chat tools unescaped.
		Annotations: map[string]string{
			"summary":  chatText(e.summary),
			"accounts": chatText(accounts),
			"start":    e.start.String(),
			"end":      e.end.String(),
		},
		StartsAt:     now,
		EndsAt:       now.Add(firingFor),
		GeneratorURL: e.URL,
	}
}

package webhook

import (
	"strings"
	"time"

	"github.com/graphsaw/graphsaw/internal/base/display"
)

// firingFor is how long an event of each type fires. A case ends sooner if it gets a verdict.
var firingFor = map[string]time.Duration{alertEvent: time.Hour, caseEvent: 24 * time.Hour, testEvent: 10 * time.Minute}

var alertNames = map[string]string{alertEvent: "GraphsawAlert", caseEvent: "GraphsawCase", testEvent: "GraphsawTest"}

const (
	// Alertmanager's annotations name up to annotatedAccounts accounts.
	annotatedAccounts = 20
	// A resolved alert ended clockSkew ago, since Alertmanager ignores an earlier end that is not past by its own clock.
	clockSkew = time.Minute
)

// A postableAlert is an alert of Alertmanager's API, version 2.
type postableAlert struct {
	Labels       map[string]string `json:"labels"`
	Annotations  map[string]string `json:"annotations"`
	StartsAt     time.Time         `json:"startsAt"`
	EndsAt       time.Time         `json:"endsAt"`
	GeneratorURL string            `json:"generatorURL"`
}

// postableAlert keeps the revision out of the labels, so that a case that grows updates its alert.
func (e event) postableAlert(start time.Time) postableAlert {
	accounts := strings.Join(e.accounts[:min(len(e.accounts), annotatedAccounts)], ", ")
	if more := len(e.accounts) - annotatedAccounts; more > 0 {
		accounts += " and " + display.Count(more) + " more"
	}
	return postableAlert{
		Labels: map[string]string{"alertname": alertNames[e.Type], "graph": e.Graph, "id": e.ID, "severity": e.Severity},
		// Alertmanager's templates pass annotations on to chat tools unescaped.
		Annotations: map[string]string{
			"summary":  chatText(e.summary),
			"accounts": chatText(accounts),
			"start":    e.start.String(),
			"end":      e.end.String(),
		},
		StartsAt:     start,
		EndsAt:       start.Add(firingFor[e.Type]),
		GeneratorURL: e.URL,
	}
}

func (a postableAlert) resolved(now time.Time) postableAlert {
	a.EndsAt = now.Add(-clockSkew)
	if a.StartsAt.After(a.EndsAt) {
		a.StartsAt = a.EndsAt
	}
	return a
}

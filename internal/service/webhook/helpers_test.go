package webhook

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/rs/zerolog"

	"github.com/graphsaw/graphsaw/internal/bus/broker"
	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/schemas"
)

const prefix = schemas.DefaultPrefix

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// A deployment is a JetStream server with the two streams, and the problems that its senders report.
type deployment struct {
	t        *testing.T
	js       jetstream.JetStream
	problems sync.Map
	// refusals has the reason for each alert that was set aside, and settled the ids of the cases with a verdict.
	refusals, settled sync.Map
}

func deploy(t *testing.T) *deployment {
	t.Helper()
	server, err := broker.Start(broker.Embedding{}, zerolog.Nop())
	must(t, err)
	t.Cleanup(server.Close)
	js, err := jetstream.New(server.Conn)
	must(t, err)
	for name, subject := range map[string]string{
		prefix.AlertStream(): prefix.Alerts("*", "*"),
		prefix.CaseStream():  prefix.Cases("*", "*"),
	} {
		_, err := js.CreateStream(t.Context(), jetstream.StreamConfig{Name: name, Subjects: []string{subject}})
		must(t, err)
	}
	return &deployment{t: t, js: js}
}

func (d *deployment) start(format Format, urls ...string) *Sender {
	d.t.Helper()
	config := Config{
		Prefix: prefix,
		Links: Links{
			Alert: func(s schemas.Score) string { return "https://page.example/" + s.ID },
			Case:  func(c schemas.Case) string { return "https://page.example/" + c.ID },
		},
		Log:      zerolog.Nop(),
		Registry: prometheus.NewRegistry(),
		Report:   func(source, problem string) { d.problems.Store(source, problem) },
		Record: func(_ context.Context, r Refusal) error {
			d.refusals.Store(r.Reason.Error(), true)
			return nil
		},
		IsSettled: func(_ context.Context, _ string, _ int64, subject review.Subject) bool {
			_, isSettled := d.settled.Load(subject.ID)
			return isSettled
		},
		ResendEvery: 200 * time.Millisecond,
	}
	for _, url := range urls {
		receiver, err := NewReceiver(format, url)
		must(d.t, err)
		config.Receivers = append(config.Receivers, receiver)
	}
	sender, err := Start(d.t.Context(), d.js, config)
	must(d.t, err)
	d.t.Cleanup(sender.Stop)
	return sender
}

func (d *deployment) reported() string {
	var all strings.Builder
	for _, problem := range d.problems.Range {
		all.WriteString(problem.(string))
	}
	return all.String()
}

func (d *deployment) publish(subject string, value any, header nats.Header) {
	d.t.Helper()
	data, err := json.Marshal(value)
	must(d.t, err)
	_, err = d.js.PublishMsg(d.t.Context(), &nats.Msg{Subject: subject, Data: data, Header: header})
	must(d.t, err)
}

func alertOf(sequence int64) schemas.Score {
	return schemas.Score{
		Version:  schemas.Version,
		Window:   schemas.Window{Graph: "g", Sequence: sequence, Start: schemas.Time{Value: sequence}},
		Alert:    true,
		ID:       fmt.Sprintf("g-%d", sequence),
		Severity: schemas.Warning,
		Summary:  "A ring of 3 accounts, around <!channel>.",
		Accounts: []string{"<!channel>", "b", "c"},
		Evidence: &schemas.Evidence{},
	}
}

func (d *deployment) alert(sequences ...int64) {
	d.t.Helper()
	for _, sequence := range sequences {
		d.publish(prefix.Alerts("g", schemas.Warning), alertOf(sequence), nil)
	}
}

func (d *deployment) caseAlert(revision int64) {
	d.t.Helper()
	d.publish(prefix.Cases("g", schemas.Critical), schemas.Case{
		Version:   schemas.Version,
		Graph:     "g",
		ID:        "g-c7",
		Revision:  revision,
		Alert:     true,
		Severity:  schemas.Critical,
		Summary:   fmt.Sprintf("9,400.50 went from a through %d accounts.", revision),
		Accounts:  []string{"a", "b"},
		Transfers: []schemas.Transfer{{Source: "a", Target: "b"}},
	}, nil)
}

// A request is what a test's receiver got.
type request struct {
	event
	deliveryID string
	body       string
	accepted   bool
}

// An endpoint is a receiver that keeps its requests.
type endpoint struct {
	url      string
	mutex    sync.Mutex
	requests []request
}

// listen answers each request with the status that answer gives. earlier counts the requests before it.
func listen(t *testing.T, answer func(r request, earlier int) int) *endpoint {
	t.Helper()
	e := &endpoint{}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		got := request{deliveryID: r.Header.Get("Webhook-Id"), body: string(body)}
		if err := json.Unmarshal(body, &got.event); err != nil {
			t.Errorf("the body %s: %v", body, err)
		}
		e.mutex.Lock()
		defer e.mutex.Unlock()
		status := answer(got, len(e.requests))
		got.accepted = status == http.StatusOK
		e.requests = append(e.requests, got)
		w.WriteHeader(status)
	}))
	t.Cleanup(server.Close)
	e.url = server.URL
	return e
}

func acceptAll(request, int) int { return http.StatusOK }

func (e *endpoint) all() []request {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	return slices.Clone(e.requests)
}

// await waits until the endpoint has accepted as many requests as there are ids, and checks that they have those ids.
func (e *endpoint) await(t *testing.T, ids ...string) []request {
	t.Helper()
	var accepted []request
	eventually(t, fmt.Sprint(ids), func() bool {
		accepted = slices.DeleteFunc(e.all(), func(r request) bool { return !r.accepted })
		return len(accepted) >= len(ids)
	})
	var got []string
	for _, r := range accepted {
		got = append(got, r.ID)
	}
	if !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(ids))) {
		t.Fatalf("the receiver accepted %v, want %v", got, ids)
	}
	return accepted
}

// Package webhook posts window alerts and case alerts to HTTP receivers, at least once each.
// docs/webhooks.md gives the formats and the rules for retries.
package webhook

import (
	"context"
	"fmt"
	"net/http"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/rs/zerolog"

	"github.com/graphsaw/graphsaw/schemas"
)

// Config says what is sent where. Every field but Secrets and ResendEvery is needed.
type Config struct {
	Prefix schemas.Prefix
	// Receivers must have different names.
	Receivers []Receiver
	Secrets   []Secret
	Links     Links
	// IsSettled and ResendEvery serve Alertmanagers. The default interval is 15 s.
	IsSettled   Judge
	ResendEvery time.Duration

	Log      zerolog.Logger
	Registry prometheus.Registerer
	// Report is told what is wrong with one source of problems, or "" once nothing is. It must not block.
	Report func(source, problem string)
	// Record returns once a refusal is stored.
	Record func(context.Context, Refusal) error
}

// A Refusal is an alert that was set aside, since a receiver will not take it.
type Refusal struct {
	Receiver string
	// Subject and Stored are those of the alert's message.
	Subject string
	Stored  time.Time
	Reason  error
}

// A Sender delivers to every receiver. Processes that have the same receiver share its deliveries.
type Sender struct {
	client *http.Client
	queues []*queue
	stop   context.CancelFunc
	done   sync.WaitGroup
}

// Start returns once every receiver has its durable consumers, so that it misses no alert that is stored later.
// ctx bounds only that. The caller must Stop the sender.
func Start(ctx context.Context, js jetstream.JetStream, config Config) (*Sender, error) {
	s := &Sender{client: newClient()}
	sources := []source{
		{eventType: alertEvent, stream: config.Prefix.AlertStream(), decode: config.Links.decodeAlert},
		{eventType: caseEvent, stream: config.Prefix.CaseStream(), decode: config.Links.decodeCase},
	}
	var resenders []*resender
	for _, receiver := range config.Receivers {
		for _, source := range sources {
			q := newQueue(js, s.client, config, receiver, source)
			if err := q.attachPatiently(ctx); err != nil {
				return nil, fmt.Errorf("%s needs a consumer on the stream %s: %w", receiver.Name, source.stream, err)
			}
			s.queues = append(s.queues, q)
			if receiver.format == Alertmanager {
				q.firing = newFiringSet(config.IsSettled)
				resenders = append(resenders, newResender(q, config.ResendEvery))
			}
		}
	}
	ctx, s.stop = context.WithCancel(context.WithoutCancel(ctx))
	for _, q := range s.queues {
		s.done.Go(func() { q.run(ctx) })
	}
	for _, r := range resenders {
		s.done.Go(func() { r.run(ctx) })
	}
	return s, nil
}

// Stop does not wait for receivers. A request that it cuts short is made again, by whichever process comes next.
func (s *Sender) Stop() {
	s.stop()
	s.done.Wait()
	s.client.CloseIdleConnections()
}

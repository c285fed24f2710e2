// Command subscriber prints graphsaw's alerts and cases through durable consumers, so it misses none while it is away.
//
//	go run ./examples/subscriber case-desk
package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"os"
	"os/signal"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"
)

// A finding has the fields that this program needs, which alerts and cases share. The JSON Schemas in schemas/ have
// them all. A case comes again when it has grown, with the same ID.
type finding struct {
	ID, Severity, Summary string
}

func main() {
	if err := subscribe(); err != nil && !errors.Is(err, context.Canceled) {
		log.Fatal(err)
	}
}

func subscribe() error {
	if len(os.Args) != 2 {
		return errors.New("usage: subscriber NAME")
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	url := cmp.Or(os.Getenv("NATS_URL"), nats.DefaultURL)
	conn, err := nats.Connect(url, nats.MaxReconnects(-1), nats.CustomInboxPrefix("_INBOX.subscriber"))
	if err != nil {
		return err
	}
	defer conn.Close()
	js, err := jetstream.New(conn)
	if err != nil {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return consume(ctx, js, "graphsaw_alerts", "graphsaw.alerts.>", os.Args[1]) })
	group.Go(func() error { return consume(ctx, js, "graphsaw_cases", "graphsaw.cases.>", os.Args[1]) })
	return group.Wait()
}

// consume prints a stream's messages. The server remembers under name which of them have been acknowledged.
func consume(ctx context.Context, js jetstream.JetStream, stream, subject, name string) error {
	consumer, err := js.CreateOrUpdateConsumer(ctx, stream, jetstream.ConsumerConfig{
		Durable: name, FilterSubject: subject, AckPolicy: jetstream.AckExplicitPolicy,
	})
	if err != nil {
		return fmt.Errorf("%s: %w", stream, err)
	}
	messages, err := consumer.Messages(jetstream.PullMaxMessages(1), jetstream.WithMessagesErrOnMissingHeartbeat(false))
	if err != nil {
		return err
	}
	defer messages.Stop()
	for {
		msg, err := messages.Next(jetstream.NextContext(ctx))
		if err != nil {
			return err
		}
		var f finding
		if json.Unmarshal(msg.Data(), &f) == nil && f.ID != "" {
			// Findings about the past have this header. A program that pages people should skip them.
			past := ""
			if msg.Headers().Get("Graphsaw-Backfill") == "true" {
				past = " (from a backfill)"
			}
			fmt.Printf("%s %s: %s%s\n", f.ID, f.Severity, f.Summary, past)
		}
		// Acknowledge after acting. A crash in between brings the message again.
		if err := msg.DoubleAck(context.WithoutCancel(ctx)); err != nil {
			log.Print(err)
		}
	}
}

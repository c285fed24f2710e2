// Command subscriber prints graphsaw's alerts through a durable consumer, so it misses none while it is away.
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
)

// alert has the fields that this program needs. schemas/score.schema.json has them all.
type alert struct {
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
	conn, err := nats.Connect(
		cmp.Or(os.Getenv("NATS_URL"), nats.DefaultURL),
		nats.MaxReconnects(-1),
		nats.CustomInboxPrefix("_INBOX.subscriber"),
	)
	if err != nil {
		return err
	}
	defer conn.Close()
	js, err := jetstream.New(conn)
	if err != nil {
		return err
	}
	// The server remembers under this name which alerts have been acknowledged.
	consumer, err := js.CreateOrUpdateConsumer(ctx, "graphsaw_alerts", jetstream.ConsumerConfig{
		Durable: os.Args[1], FilterSubject: "graphsaw.alerts.>", AckPolicy: jetstream.AckExplicitPolicy,
	})
	if err != nil {
		return err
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
		var a alert
		if json.Unmarshal(msg.Data(), &a) == nil && a.ID != "" {
			fmt.Printf("%s %s: %s\n", a.ID, a.Severity, a.Summary)
		}
		// Acknowledge after acting. A crash in between brings the alert again, with the same id.
		if err := msg.DoubleAck(context.WithoutCancel(ctx)); err != nil {
			log.Print(err)
		}
	}
}

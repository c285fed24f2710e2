// Command producer sends JSON rows from standard input to graphsaw, one a line, with a plain NATS client.
//
//	echo '{"src": "ann", "dst": "bob", "time": "2025-01-31T12:00:00Z"}' | go run ./examples/producer payments
package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"log"
	"os"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/nats-io/nuid"
)

func main() {
	if err := produce(); err != nil {
		log.Fatal(err)
	}
}

func produce() error {
	if len(os.Args) != 2 {
		return errors.New("usage: producer GRAPH < rows.jsonl")
	}
	conn, err := nats.Connect(cmp.Or(os.Getenv("NATS_URL"), nats.DefaultURL), nats.MaxReconnects(-1))
	if err != nil {
		return err
	}
	defer conn.Close()
	js, err := jetstream.New(conn)
	if err != nil {
		return err
	}
	// A message may hold many lines, which is much faster: each one costs a sync.
	lines := bufio.NewScanner(os.Stdin)
	for lines.Scan() {
		if err := publish(js, "graphsaw.in.edges."+os.Args[1], lines.Bytes()); err != nil {
			return err
		}
	}
	return lines.Err()
}

// publish returns once the rows are durable. It tries again while the service is away or full.
// The id keeps a retry from being stored twice, within the stream's two minutes of deduplication.
func publish(js jetstream.JetStream, subject string, rows []byte) error {
	id, began := nuid.Next(), time.Now()
	for {
		_, err := js.Publish(context.Background(), subject, rows, jetstream.WithMsgID(id))
		if err == nil || time.Since(began) > 100*time.Second {
			return err
		}
		time.Sleep(time.Second)
	}
}

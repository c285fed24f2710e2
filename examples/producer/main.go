// Command producer sends JSON rows from standard input to graphsaw, one a line, with a plain NATS client.
// It fails if graphsaw rejects any.
//
//	echo '{"src": "ann", "dst": "bob", "time": "2025-05-06T09:00:00Z"}' | go run ./examples/producer payments
package main

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"os"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/nats-io/nuid"
)

// rejectionWait is how long a rejection is waited for after the last row.
const rejectionWait = 2 * time.Second

func main() {
	if err := produce(); err != nil {
		log.Fatal(err)
	}
}

func produce() error {
	if len(os.Args) != 2 {
		return errors.New("usage: producer GRAPH < rows.jsonl")
	}
	graph := os.Args[1]
	conn, err := nats.Connect(cmp.Or(os.Getenv("NATS_URL"), nats.DefaultURL), nats.MaxReconnects(-1))
	if err != nil {
		return err
	}
	defer conn.Close()
	js, err := jetstream.New(conn)
	if err != nil {
		return err
	}
	// An acknowledgement says that a row is stored. Whether it can be used is decided a moment later.
	rejections, err := conn.SubscribeSync("graphsaw.rejected." + graph)
	if err != nil {
		return err
	}
	// A message may hold many lines, which is much faster: each one costs a sync.
	lines := bufio.NewScanner(os.Stdin)
	for lines.Scan() {
		if err := publish(js, "graphsaw.in.edges."+graph, lines.Bytes()); err != nil {
			return err
		}
	}
	return errors.Join(lines.Err(), firstRejection(rejections))
}

// publish returns once the rows are durable. It tries again while the service is away or full.
// The id keeps a retry from being stored twice, within the stream's two minutes of deduplication.
func publish(js jetstream.JetStream, subject string, rows []byte) error {
	id := nuid.Next()
	began := time.Now()
	for {
		_, err := js.Publish(context.Background(), subject, rows, jetstream.WithMsgID(id))
		if err == nil || time.Since(began) > 100*time.Second {
			return err
		}
		time.Sleep(time.Second)
	}
}

// firstRejection returns an error if the graph has rejected anything. A lasting producer would listen all the time.
func firstRejection(rejections *nats.Subscription) error {
	msg, err := rejections.NextMsg(rejectionWait)
	if errors.Is(err, nats.ErrTimeout) { // There was none, or this NATS user may not hear them.
		return nil
	} else if err != nil {
		return err
	}
	var rejection struct{ Reason, Original string }
	if err := json.Unmarshal(msg.Data, &rejection); err != nil {
		return err
	}
	return fmt.Errorf("graphsaw rejected %.200q: %s", rejection.Original, rejection.Reason)
}

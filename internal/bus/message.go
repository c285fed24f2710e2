package bus

import (
	"encoding/json"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/graphsaw/graphsaw/schemas"
)

const (
	// noteHeader holds JSON about the body: envelopes, a brief score or case, or a batch's place in its file.
	noteHeader = "Graphsaw-Note"
	// epochHeader and numberHeader order a graph's outputs. Epoch 0 is left out.
	epochHeader, numberHeader = "Graphsaw-Epoch", "Graphsaw-Number"
	// reachHeader is the highest sequence that the graph has scored. It is left out if it equals the number.
	reachHeader = "Graphsaw-Reach"
	// provisionalHeader is "true" on a score that a later one may replace.
	provisionalHeader = "Graphsaw-Provisional"
	// inputIDHeader is the same on every attempt to store one of graphsaw's own input messages.
	inputIDHeader = "Graphsaw-Id"
)

// A Message is one stored message.
type Message struct {
	Subject string
	Header  nats.Header
	Data    []byte
	// Sequence is its place in the stream. For a stage, it keeps rising even if the stream is made anew.
	Sequence uint64
	// Stored is the server's time when it took the message.
	Stored time.Time
	// Pending counts the messages that its reader had still to get.
	Pending uint64
}

// Note decodes the JSON in the message's header.
func (m Message) Note(into any) error {
	return json.Unmarshal([]byte(m.Header.Get(noteHeader)), into)
}

// Input returns the kind and the graph of a message in the input stream.
func (m Message) Input() (kind, graph string) {
	tokens := strings.Split(m.Subject, ".")
	if len(tokens) < 2 {
		return "", m.Subject
	}
	return tokens[len(tokens)-2], tokens[len(tokens)-1]
}

// Epoch returns the epoch of a score, an alert, a case or a state record.
func (m Message) Epoch() int64 { return m.integer(epochHeader) }

// Number returns the number with which a stage published the message, or 0 if none did.
func (m Message) Number() int64 { return m.integer(numberHeader) }

// Backfill reports whether a score, an alert or a case is about the past.
func (m Message) Backfill() bool { return m.Header.Get(schemas.BackfillHeader) == "true" }

func (m Message) integer(header string) int64 {
	value, _ := strconv.ParseInt(m.Header.Get(header), 10, 64)
	return value
}

func newMessage(subject string, note any, data []byte) (*nats.Msg, error) {
	msg := &nats.Msg{Subject: subject, Header: nats.Header{}, Data: data}
	if note == nil {
		return msg, nil
	}
	text, err := json.Marshal(note)
	msg.Header.Set(noteHeader, string(text))
	return msg, err
}

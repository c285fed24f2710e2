package bus

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/graphsaw/graphsaw/schemas"
)

const (
	// noteHeader holds JSON about the body: an Envelope, a brief score, or a batch's place in its file.
	noteHeader = "Graphsaw-Note"
	// numberHeader orders the messages of one subject.
	numberHeader = "Graphsaw-Number"
	// headerRoom is kept free in a message for its headers.
	headerRoom = 64 << 10
)

// A Message is one stored message.
type Message struct {
	Subject string
	Header  nats.Header
	Data    []byte
	// Sequence is its place in the stream, and Stored the server's time when it took it.
	Sequence uint64
	Stored   time.Time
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
	return tokens[len(tokens)-2], tokens[len(tokens)-1]
}

func (m Message) number() int64 {
	number, _ := strconv.ParseInt(m.Header.Get(numberHeader), 10, 64)
	return number
}

func delivered(msg jetstream.Msg) (Message, *jetstream.MsgMetadata, error) {
	meta, err := msg.Metadata()
	if err != nil {
		return Message{}, nil, err
	}
	return Message{
		msg.Subject(),
		msg.Headers(),
		msg.Data(),
		meta.Sequence.Stream,
		meta.Timestamp,
		meta.NumPending,
	}, meta, nil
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

// get returns the zero Message if the stream has none that fits.
func (b *Bus) get(
	ctx context.Context,
	request func(context.Context) (*jetstream.RawStreamMsg, error),
) (Message, error) {
	return ask(ctx, b, "read a message", func(ctx context.Context) (Message, error) {
		raw, err := request(ctx)
		if errors.Is(err, jetstream.ErrMsgNotFound) {
			return Message{}, nil
		} else if err != nil {
			return Message{}, err
		}
		return Message{
			Subject:  raw.Subject,
			Header:   raw.Header,
			Data:     raw.Data,
			Sequence: raw.Sequence,
			Stored:   raw.Time,
		}, nil
	})
}

func (b *Bus) last(ctx context.Context, stream jetstream.Stream, subject string) (Message, error) {
	return b.get(ctx, func(ctx context.Context) (*jetstream.RawStreamMsg, error) {
		return stream.GetLastMsgForSubject(ctx, subject)
	})
}

func (b *Bus) firstFrom(
	ctx context.Context,
	stream jetstream.Stream,
	subject string,
	sequence uint64,
) (Message, error) {
	return b.get(ctx, func(ctx context.Context) (*jetstream.RawStreamMsg, error) {
		return stream.GetMsg(ctx, sequence, jetstream.WithGetMsgSubject(subject))
	})
}

// An Envelope goes with a window's snapshot and with its features. It alone is enough to
// account for the window, whatever becomes of the body.
type Envelope struct {
	Version int `json:"version"`
	schemas.Header
	// Closed is when the input that closed the window was stored, in Unix microseconds.
	Closed int64 `json:"closed"`
	// Object names a snapshot that is in the object store. Error says why there is no snapshot at all.
	Object string `json:"object,omitempty"`
	Error  string `json:"error,omitempty"`
	// Snapshot is the snapshot's place in its stream. Only features have it.
	Snapshot uint64 `json:"snapshot,omitempty"`
}

// ErrNewer is wrapped by the error for a message of a later release, which must wait for one.
var ErrNewer = errors.New("a later graphsaw wrote this")

// Envelope returns the checked envelope of a snapshot or of features.
func (m Message) Envelope() (e Envelope, err error) {
	err = m.Note(&e)
	if e.Version > schemas.Version {
		return e, fmt.Errorf("%w: %w", ErrNewer, schemas.CheckVersion(m.Subject, e.Version))
	}
	if err == nil {
		_, err = e.Analysis.Specs()
	}
	if err == nil &&
		(e.Version < 1 || e.Sequence < 1 || e.Season < 0 || e.Season >= 7*24 || e.Rows < 0 || schemas.CheckName(e.Graph) != nil) {
		err = errors.New("it names no window")
	}
	if err != nil {
		return e, fmt.Errorf("the header %s is damaged (%w); only graphsaw may publish on this subject", noteHeader, err)
	}
	return e, nil
}

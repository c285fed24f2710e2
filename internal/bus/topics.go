package bus

import (
	"context"
	"errors"
	"strings"
	"time"
)

// A Topic is a kind of stored message that a reader follows by offsets of its own, which retention does not wait for.
type Topic string

// The topics. Their names are part of the store's format.
const (
	TopicStates     Topic = "states"
	TopicCaseAlerts Topic = "case_alerts"
	TopicAlerts     Topic = "alerts"
	TopicRecord     Topic = "record"
	// TopicLog gives all the messages of a graph's partition.
	TopicLog Topic = "log"
)

// locateTopic returns a topic's stream, and the filter of a graph, or with * of all.
func (b *Bus) locateTopic(topic Topic, graph string) (stream, string) {
	switch {
	case topic == TopicStates:
		return b.states, b.subject("store", "states", "*", graph)
	case topic == TopicCaseAlerts:
		return b.cases, b.Prefix.Cases(graph, "*")
	case topic == TopicAlerts:
		return b.alerts, b.Prefix.Alerts(graph, "*")
	case topic == TopicRecord:
		return b.checkpoints.stream, b.checkpoints.prefix + verdictKey(graph, "*")
	case graph == "*":
		return b.snapshots, b.subject("snapshots", "*", "*")
	}
	return b.snapshots, b.logSubject(b.PartitionOf(graph), "*")
}

// End returns a sequence that no stored message of a topic is after.
func (b *Bus) End(ctx context.Context, topic Topic) (uint64, error) {
	name, _ := b.locateTopic(topic, "*")
	state, err := b.state(ctx, name, "")
	return state.LastSeq, err
}

// ReadAfter visits a graph's stored messages after a sequence. It is cheap when there are few or none.
func (b *Bus) ReadAfter(ctx context.Context, topic Topic, graph string, after uint64, visit func(Message) error) error {
	name, filter := b.locateTopic(topic, graph)
	const withoutConsumer = 4
	for range withoutConsumer {
		m, err := ask(ctx, b, readMessage, func(ctx context.Context) (Message, error) {
			return b.peek(ctx, name, lookup{Next: filter, From: after + 1})
		})
		if err != nil || m.Sequence == 0 { // If that was a read error, the next call finds the message.
			return err
		}
		if err := visit(m); err != nil {
			return err
		}
		after = m.Sequence
	}
	return b.newCursor(ctx, name, filter, after).each(ctx, false, visit)
}

// Watch visits the headers of every graph's messages after a sequence, until ctx ends.
func (b *Bus) Watch(ctx context.Context, topic Topic, after uint64, visit func(Message)) error {
	name, filter := b.locateTopic(topic, "*")
	headers := b.newCursor(ctx, name, filter, after)
	headers.headersOnly = true
	headers.verify = func(ctx context.Context) error {
		info, err := b.info(ctx, name, "")
		if err == nil && info.State.LastSeq < headers.position {
			headers.position = 0
		}
		return err
	}
	return headers.each(ctx, true, func(m Message) error {
		visit(m)
		return nil
	})
}

// The errors for an offset that no longer fits its stream.
var (
	ErrStreamCut = errors.New("a stream has lost its latest messages, or was restored from a backup")
	ErrStreamNew = errors.New("a stream has been made anew")
)

// CheckOffset takes the sequence of a message that was read, and when it was stored, in Unix nanoseconds.
func (b *Bus) CheckOffset(ctx context.Context, topic Topic, sequence uint64, stored int64) error {
	if sequence == 0 {
		return nil
	}
	name, _ := b.locateTopic(topic, "*")
	info, err := b.info(ctx, name, "")
	if err != nil {
		return err
	}
	fits, err := b.isOffsetOf(ctx, sourceOffset{Position: sequence, Stored: stored}, info)
	isYounger := info.Created.After(time.Unix(0, stored))
	switch {
	case err != nil:
		return err
	case isYounger && (!fits || info.State.FirstSeq > sequence):
		return ErrStreamNew
	case !fits:
		return ErrStreamCut
	}
	return nil
}

// GraphOf returns the graph of a score, an alert, a case, some states or some entries of the record.
func (b *Bus) GraphOf(m Message) string {
	tokens := strings.Split(m.Subject, ".")
	switch {
	case strings.HasPrefix(m.Subject, b.checkpoints.prefix):
		return tokens[len(tokens)-2]
	case tokens[1] == "store":
		return tokens[len(tokens)-1]
	}
	return tokens[2]
}

// Envelopes returns those of a message of the log, or none if it is damaged. It needs only the headers.
func (m Message) Envelopes() (envelopes []Envelope) {
	entries, _ := m.entries()
	for _, entry := range entries {
		envelopes = append(envelopes, entry.Envelope)
	}
	return envelopes
}

// Records returns those of a message of the log, or none if it is damaged, which the stages report.
func (m Message) Records() ([]Record, error) {
	records, _, err := m.records()
	if errors.Is(err, ErrNewer) {
		return nil, err
	}
	return records, nil
}

// Logged returns how far a graph's log has been written, or the zero position if retention has removed all of it.
func (b *Bus) Logged(ctx context.Context, graph string) (LogPosition, error) {
	shared, err := b.sharedPositions(ctx, b.PartitionOf(graph))
	if err != nil {
		return LogPosition{}, err
	}
	return b.logPosition(ctx, graph, shared)
}

package bus

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/graphsaw/graphsaw/schemas"
)

// pipelineGraph is the name under which damaged internal messages are rejected.
const pipelineGraph = "_pipeline"

func (b *Bus) rejection(m Message, subject, graph string, r schemas.Rejection) (*nats.Msg, error) {
	r.Version = schemas.Version
	r.Graph = graph
	r.Subject = subject
	r.Received = m.Stored.UTC()
	data, err := json.Marshal(r)
	return &nats.Msg{Subject: b.storeSubject(b.Prefix.Rejected(graph)), Header: nats.Header{}, Data: data}, err
}

// Reject stores all the rejections of one input message, each once. It fills in where they came from.
func (p *Partition) Reject(ctx context.Context, m Message, rejections []schemas.Rejection) error {
	kind, graph := m.Input()
	subject := p.subject("in", kind, graph)
	if schemas.CheckName(graph) != nil { // A subject needs one writer, so the name tells the partition.
		graph = "_misnamed-" + strconv.Itoa(p.Index)
	}
	for i, r := range rejections {
		msg, err := p.rejection(m, subject, graph, r)
		if err != nil {
			return err
		}
		msg.Header.Set(numberHeader, strconv.FormatUint(m.Sequence<<numberShift+uint64(i), 10))
		stored, err := p.publish(ctx, output{p.rejected, p.Prefix.Rejected(graph), storeRejection}, msg)
		if err != nil {
			return err
		} else if stored {
			p.Metrics.Rejections.Inc()
		}
	}
	return nil
}

func (b *Bus) rejectInternal(ctx context.Context, m Message, reason error) error {
	b.Log.Warn().Str("subject", m.Subject).Msg(reason.Error())
	for i, r := range schemas.Reject(m.Data, reason.Error()) {
		msg, err := b.rejection(m, m.Subject, pipelineGraph, r)
		if err != nil {
			return err
		}
		// Every stage that reads the stream meets the same message.
		id := fmt.Sprintf("%s/%d/%d", m.Subject, m.Stored.UnixNano(), i)
		err = b.retry(ctx, storeRejection, func(ctx context.Context) error {
			_, err := b.js.PublishMsg(ctx, msg, jetstream.WithMsgID(id))
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// RejectDamaged sets aside an internal message that cannot be read, unless a later release wrote it.
func (b *Bus) RejectDamaged(ctx context.Context, m Message, reason error) error {
	if errors.Is(reason, ErrNewer) {
		return reason
	}
	return b.rejectInternal(ctx, m, reason)
}

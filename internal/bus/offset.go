package bus

import (
	"context"
	"errors"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// baseStep is more messages than a stream takes between two checkpoints of one of its readers.
const baseStep = 1 << 28

// A sourceOffset is a place in a stream. It has the time of its message as well as the sequence, since a stream
// that is made anew, or restored from a backup, gives the same sequences to other messages.
type sourceOffset struct {
	Position uint64 `json:"position"`
	// Stored is when the message at Position was stored, in Unix nanoseconds.
	Stored int64 `json:"stored,omitempty"`
	// Base is added to the sequences that a stage sees, so that they keep rising after the stream has been replaced.
	Base uint64 `json:"base,omitempty"`
	// SkipThrough is the time of the last message that was handled before the stream was replaced.
	SkipThrough int64 `json:"skip_through,omitempty"`
}

// advance moves to a message, and reports whether it is new to the stage.
func (o *sourceOffset) advance(m Message) bool {
	o.Position = m.Sequence
	o.Stored = m.Stored.UnixNano()
	return o.Stored > o.SkipThrough
}

// rewound returns the offset at the start of a replaced stream.
func (o sourceOffset) rewound() sourceOffset {
	return sourceOffset{Base: o.Base + o.Position + baseStep, SkipThrough: max(o.Stored, o.SkipThrough)}
}

// isOffsetOf reports whether an offset was taken in a stream as that is now.
func (b *Bus) isOffsetOf(ctx context.Context, o sourceOffset, info jetstream.StreamInfo) (bool, error) {
	stored := time.Unix(0, o.Stored)
	switch state := info.State; {
	case o.Position == 0:
		return true, nil
	case state.LastSeq < o.Position:
		return false, nil
	case state.LastSeq == o.Position && state.Msgs > 0:
		return !state.LastTime.After(stored), nil
	case state.FirstSeq > o.Position || state.Msgs == 0:
		return true, nil // Whichever stream it is, it has nothing left that the offset would skip.
	}
	m, err := b.firstOnce(ctx, stream(info.Config.Name), ">", o.Position)
	return m.Sequence != o.Position || !m.Stored.After(stored), err
}

// verifySource rewinds the partition if its stream is not the one that it has been reading.
func (p *Partition) verifySource(ctx context.Context) error {
	if p.offset.Position == 0 {
		return nil
	}
	info, err := p.info(ctx, p.input.stream, "")
	if err != nil {
		return err
	}
	if same, err := p.isOffsetOf(ctx, p.offset, info); err != nil || same {
		return err
	}
	p.Log.Warn().Str("partition", p.key).Msgf("the stream %s is not the one that the checkpoint was taken in: "+
		"it was made anew, or restored from a backup; every message that it has taken since will be read", p.input.stream)
	p.Metrics.Rewinds.Inc()
	p.offset = p.offset.rewound()
	p.input.position = 0
	p.nextSave = time.Now()
	return nil
}

// IsInputLost reports whether a replay will never come to the input that made the last window of a graph's log.
// m is the message in hand, which is of that graph and has not been handled.
func (p *Partition) IsInputLost(ctx context.Context, logged LogPosition, m Message) (bool, error) {
	if logged.Input == 0 || m.Stored.UnixMicro() <= logged.Closed {
		return false, nil
	}
	if logged.Input <= m.Sequence {
		return true, nil
	}
	// The times alone prove nothing, since the clocks of a cluster's nodes differ.
	cause, err := p.first(ctx, p.input.stream, p.input.filter, logged.Input-p.offset.Base)
	return cause.Stored.UnixMicro() != logged.Closed, err
}

// SaveBefore takes a checkpoint from which a replay begins with m, the message in hand, after some input was lost.
// It returns m with a Sequence that is past all of that input.
func (p *Partition) SaveBefore(ctx context.Context, m Message, logged LogPosition, state State) (Message, error) {
	if err := errors.Join(p.FlushLog(ctx), p.finishSave(ctx, true)); err != nil {
		return m, err
	}
	inHand := p.offset
	if logged.Input >= m.Sequence {
		inHand.Base = logged.Input + baseStep
		p.Metrics.Rewinds.Inc()
	}
	p.offset = p.previous
	p.offset.Base = inHand.Base
	err := p.save(ctx, state)
	p.previous = p.offset
	p.offset = inHand
	m.Sequence = inHand.Position + inHand.Base
	return m, err
}

package bus

import (
	"context"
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

package bus

import (
	"context"
	"errors"
	"fmt"

	"github.com/graphsaw/graphsaw/schemas"
)

// A Row is one window's message in the features stream.
type Row struct {
	Envelope
	Data []byte
}

// Features decodes the row. A row that cannot be decoded gives features that say so.
func (r Row) Features() schemas.Features {
	specs, _ := r.Analysis.Specs() // The envelope has been checked.
	f, err := schemas.DecodeFeatures(r.Data)
	same := len(f.Specs) == len(specs)
	for i := 0; same && i < len(specs); i++ {
		same = f.Specs[i].Cells() == specs[i].Cells() && len(f.Specs[i]) == len(specs[i])
	}
	if err == nil && !same {
		err = errors.New("its views are not those of its header")
	}
	if err != nil {
		return r.Failed(err)
	}
	f.Window = r.Window
	return f
}

// A Reorder puts one graph's features back in the order of their windows, and drops repeats.
// Its fields are part of the checkpoint format.
type Reorder struct {
	// Done is the last window that was passed on.
	Done int64
	// Early holds the messages that came before their turn.
	Early map[int64]Message
}

// Add takes a message whose envelope is e, and passes on every row whose turn has come.
func (r *Reorder) Add(m Message, e Envelope, use func(Row) error) error {
	if e.Sequence > r.Done+1 {
		if r.Early == nil {
			r.Early = map[int64]Message{}
		}
		r.Early[e.Sequence] = m
	}
	for e.Sequence == r.Done+1 {
		if err := use(Row{e, m.Data}); err != nil {
			return fmt.Errorf("window %d of %s: %w", e.Sequence, e.Graph, err)
		}
		r.Done++
		if next, waits := r.Early[r.Done+1]; waits {
			delete(r.Early, r.Done+1)
			m = next
			e, _ = m.Envelope() // It was checked when it came.
		}
	}
	return nil
}

// Open returns the envelope of an internal message. A damaged one is rejected, and gives false.
func (b *Bus) Open(ctx context.Context, m Message) (Envelope, bool, error) {
	e, err := m.Envelope()
	if err == nil || errors.Is(err, ErrNewer) {
		return e, err == nil, err
	}
	return e, false, b.rejectInternal(ctx, m, err)
}

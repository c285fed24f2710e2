package bus

import (
	"context"
	"errors"
	"fmt"

	"github.com/graphsaw/graphsaw/schemas"
)

// PublishFeatures stores a window's features, unless they are stored. Each window has a subject of its own for that.
func (b *Bus) PublishFeatures(ctx context.Context, e Envelope, features schemas.Features) error {
	data, err := features.Encode()
	if err != nil {
		return err
	}
	e.Version = FormatVersion
	msg, err := newMessage(b.featureSubject(e.Graph, e.token()), e, data)
	if err != nil {
		return err
	}
	stored, err := b.storeFirst(ctx, storeFeatures, b.features, msg)
	if stored {
		b.Metrics.Windows.WithLabelValues(Vectorizer).Inc()
	}
	return err
}

// IsVectorized reports whether a window's features are stored, or have been scored and perhaps trimmed.
func (b *Bus) IsVectorized(ctx context.Context, e Envelope) (bool, error) {
	m, err := b.last(ctx, b.features, b.featureSubject(e.Graph, e.token()))
	if err != nil || m.Sequence != 0 {
		return err == nil, err
	}
	scored, err := b.scoredPosition(ctx, e.Graph)
	return scored.covers(e), err
}

// FeaturesOf returns the features behind the score that has a Number.
func (b *Bus) FeaturesOf(ctx context.Context, graph string, number int64) (schemas.Features, error) {
	epoch, err := b.Epoch(ctx, graph)
	if err != nil {
		return schemas.Features{}, err
	}
	window := Envelope{Epoch: epoch, Header: schemas.Header{Number: number}}
	m, err := b.last(ctx, b.features, b.featureSubject(graph, window.token()))
	if err != nil {
		return schemas.Features{}, err
	}
	return schemas.DecodeFeatures(m.Data)
}

// A FeatureRow is one window's message in the features stream.
type FeatureRow struct {
	Envelope
	Data []byte
}

// Features decodes the row. A row that cannot be decoded gives features that say so.
func (r FeatureRow) Features() schemas.Features {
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

// A Reorder puts one graph's features back in the order of its log, and drops repeats and earlier epochs.
// Its fields are part of the checkpoint format.
type Reorder struct {
	Epoch int64
	// Done is the Order of the last window that was passed on.
	Done int64
	// Early holds the messages that came before their turn.
	Early map[int64]Message
}

// IsOutdatedBy reports whether a window begins a later epoch, so that the stage must drop its state of the graph.
func (r *Reorder) IsOutdatedBy(e Envelope) bool { return e.Epoch > r.Epoch }

// Add takes a message whose envelope is e, and passes on every row whose turn has come.
func (r *Reorder) Add(m Message, e Envelope, use func(FeatureRow) error) error {
	if r.IsOutdatedBy(e) {
		*r = Reorder{Epoch: e.Epoch}
	}
	if e.Epoch < r.Epoch {
		return nil
	}
	if e.Order() > r.Done+1 {
		if r.Early == nil {
			r.Early = map[int64]Message{}
		}
		r.Early[e.Order()] = m
	}
	for e.Order() == r.Done+1 {
		if err := use(FeatureRow{e, m.Data}); err != nil {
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

// StandingFeatures returns the envelopes of a graph's stored features, in the order of their windows, up to the
// last that is scored. Each is its window's latest, and there are no holes.
func (b *Bus) StandingFeatures(ctx context.Context, graph string) ([]Envelope, error) {
	epoch, err := b.Epoch(ctx, graph)
	if err != nil {
		return nil, err
	}
	scored, err := b.Scored(ctx, graph)
	if err != nil {
		return nil, err
	}
	standing := map[int64]Envelope{}
	err = b.eachFeatureRow(ctx, graph, true, func(row FeatureRow) error {
		if row.Epoch == epoch && row.Order() > standing[row.Sequence].Order() {
			standing[row.Sequence] = row.Envelope
		}
		return nil
	})
	// Trimming goes by the order of storing, so it may have left holes among the oldest windows.
	first := scored + 1
	for standing[first-1].Sequence != 0 {
		first--
	}
	var envelopes []Envelope
	for sequence := first; sequence <= scored; sequence++ {
		envelopes = append(envelopes, standing[sequence])
	}
	return envelopes, err
}

// ReadFeatures visits the features of some consecutive windows of one graph, in order.
// The error wraps ErrGone if one is no longer stored.
func (b *Bus) ReadFeatures(ctx context.Context, windows []Envelope, visit func(FeatureRow) error) error {
	if len(windows) == 0 {
		return nil
	}
	early := map[int64]FeatureRow{}
	next := int64(0)
	err := b.eachFeatureRow(ctx, windows[0].Graph, false, func(row FeatureRow) error {
		index := row.Sequence - windows[0].Sequence
		if index >= next && index < int64(len(windows)) && windows[index].isSameRecord(row.Envelope) {
			early[index] = row
		}
		for ; early[next].Sequence != 0; next++ {
			if err := visit(early[next]); err != nil {
				return err
			}
			delete(early, next)
		}
		return nil
	})
	if err == nil && next < int64(len(windows)) {
		return fmt.Errorf("window %d: %w", windows[next].Sequence, ErrGone)
	}
	return err
}

func (b *Bus) eachFeatureRow(ctx context.Context, graph string, headersOnly bool, visit func(FeatureRow) error) error {
	messages := b.newCursor(ctx, b.features, b.featureSubject(graph, ">"), 0)
	messages.headersOnly = headersOnly
	return messages.each(ctx, false, func(m Message) error {
		e, err := m.Envelope()
		if errors.Is(err, ErrNewer) {
			return err
		} else if err != nil {
			return nil
		}
		return visit(FeatureRow{e, m.Data})
	})
}

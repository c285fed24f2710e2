package bus

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/graphsaw/graphsaw/schemas"
)

// An Envelope goes with each record of a graph's log, and with a window's features. It alone is enough to
// account for a window, whatever becomes of the body.
type Envelope struct {
	Version int `json:"version"`
	// Of its Header, a side record has only Graph.
	schemas.Header
	// Epoch rises when the graph is deleted or rebuilt. Its windows are then numbered from 1 again.
	Epoch int64 `json:"epoch,omitempty"`
	// Kind is empty for a window, and otherwise says what a side record holds. Side rises with each of those.
	Kind string `json:"kind,omitempty"`
	Side uint64 `json:"side,omitempty"`
	// Input is the sequence of the input that made the record, and Closed when that was stored, in Unix microseconds.
	Input  uint64 `json:"input,omitempty"`
	Closed int64  `json:"closed"`
	// Object names a body that is in the object store. Error says why there is no body at all.
	Object string `json:"object,omitempty"`
	Error  string `json:"error,omitempty"`
	// Packed is set if the body is stored as an S2 block.
	Packed bool `json:"packed,omitempty"`
	// Snapshot is the place in the log of the message that has the window. Only features and history have it.
	Snapshot uint64 `json:"snapshot,omitempty"`
}

// IsWindow reports whether the envelope is a window's, and not a side record's.
func (e Envelope) IsWindow() bool { return e.Kind == "" }

// token tells a window from every other that its graph has emitted. It ends the subject of its features.
func (e Envelope) token() string {
	token := strconv.FormatInt(e.Order(), 10)
	if e.Epoch != 0 {
		token = strconv.FormatInt(e.Epoch, 10) + "-" + token
	}
	if e.Unchanged {
		token += "." + unchangedToken
	}
	return token
}

func (e Envelope) isSameRecord(other Envelope) bool {
	return e.Graph == other.Graph && e.Epoch == other.Epoch && e.Side == other.Side && e.Order() == other.Order()
}

func (e Envelope) check() error {
	const hoursInWeek = 7 * 24
	switch {
	case schemas.CheckName(e.Graph) != nil || e.Epoch < 0:
		return errors.New("it names no graph")
	case !e.IsWindow():
		return nil
	case e.Sequence < 1 || e.Season < 0 || e.Season >= hoursInWeek || e.Rows < 0:
		return errors.New("it names no window")
	}
	_, err := e.Analysis.Specs()
	return err
}

func damagedNote(err error) error {
	return fmt.Errorf("the header %s is damaged (%w); only graphsaw may publish on this subject", noteHeader, err)
}

// Envelope returns the checked envelope of a window's features.
func (m Message) Envelope() (e Envelope, err error) {
	err = m.Note(&e)
	if e.Version > FormatVersion {
		return e, CheckFormat(m.Subject, e.Version)
	}
	if err == nil {
		err = errors.Join(CheckFormat("it", e.Version), e.check())
	}
	if err == nil && !e.IsWindow() {
		err = errors.New("it names no window")
	}
	if err != nil {
		return e, damagedNote(err)
	}
	return e, nil
}

// Open returns the envelope of a window's features. A damaged message is rejected, and gives false.
func (b *Bus) Open(ctx context.Context, m Message) (Envelope, bool, error) {
	e, err := m.Envelope()
	if err == nil || errors.Is(err, ErrNewer) {
		return e, err == nil, err
	}
	return e, false, b.rejectInternal(ctx, m, err)
}

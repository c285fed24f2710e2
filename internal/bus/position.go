package bus

import "cmp"

// A LogPosition says how far a graph's log has been written or read. Its fields are part of the stored formats.
type LogPosition struct {
	Epoch int64 `json:"e,omitempty"`
	// Order is the last window's, and Side the last side record's.
	Order int64  `json:"o,omitempty"`
	Side  uint64 `json:"s,omitempty"`
	// Reach is the highest Sequence of any window.
	Reach int64 `json:"r,omitempty"`
	// Settled and SettledEnd are the Sequence and the end of the last window that is not provisional.
	Settled    int64 `json:"f,omitempty"`
	SettledEnd int64 `json:"t,omitempty"`
	// Input and Closed are those of the last window's envelope.
	Input  uint64 `json:"i,omitempty"`
	Closed int64  `json:"c,omitempty"`
}

// covers reports whether a record is at or before the position.
func (p LogPosition) covers(e Envelope) bool {
	switch {
	case e.Epoch != p.Epoch:
		return e.Epoch < p.Epoch
	case e.IsWindow():
		return e.Order() <= p.Order
	}
	return e.Side <= p.Side
}

// after returns the position after a record that it does not cover.
func (p LogPosition) after(e Envelope) LogPosition {
	if e.Epoch > p.Epoch {
		p = LogPosition{Epoch: e.Epoch}
	}
	if !e.IsWindow() {
		p.Side = e.Side
		return p
	}
	p.Order = e.Order()
	p.Reach = max(p.Reach, e.Sequence)
	p.Input, p.Closed = e.Input, e.Closed
	if !e.Provisional {
		p.Settled, p.SettledEnd = e.Sequence, e.End.Value
	}
	return p
}

// latest returns the later of two positions of one graph.
func (p LogPosition) latest(other LogPosition) LogPosition {
	if cmp.Or(cmp.Compare(p.Epoch, other.Epoch), cmp.Compare(p.Order, other.Order), cmp.Compare(p.Side, other.Side)) < 0 {
		return other
	}
	return p
}

// logPositions has a position for each of some graphs.
type logPositions map[string]LogPosition

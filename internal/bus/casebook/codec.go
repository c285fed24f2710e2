package casebook

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/klauspost/compress/s2"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/schemas"
)

// maxStatesBytes bounds one message of states when it is unpacked.
const maxStatesBytes = 4 << 20

// EncodeCase returns a case as JSON. It leaves out the details if they would pass a limit.
func EncodeCase(c schemas.Case, limit int) ([]byte, error) {
	data, err := json.Marshal(c)
	if err != nil || len(data) <= limit {
		return data, err
	}
	c.Flows, c.Views = nil, nil
	if data, err = json.Marshal(c); err != nil || len(data) <= limit {
		return data, err
	}
	c.Transfers, c.ReasonTransfers = nil, nil
	return json.Marshal(c)
}

// EncodeStates returns the bodies of the messages that hold some states. Each is a byte for the format version,
// and JSON lines in an S2 block.
func EncodeStates(states []schemas.Case, limit int) (bodies [][]byte, err error) {
	const packingRoom = 64
	limit -= packingRoom
	var lines []byte
	pack := func() {
		if len(lines) > 0 {
			bodies = append(bodies, append([]byte{bus.FormatVersion}, s2.Encode(nil, lines)...))
		}
		lines = lines[:0]
	}
	for _, state := range states {
		line, err := encodeState(state, limit)
		if err != nil {
			return nil, err
		}
		if len(lines)+len(line) > limit {
			pack()
		}
		lines = append(append(lines, line...), '\n')
	}
	pack()
	return bodies, nil
}

// DecodeStates reads a message of a graph's states.
func DecodeStates(m bus.Message, graph string) (states []schemas.Case, err error) {
	damaged := fmt.Errorf("message %d on %s does not hold states of cases; only graphsaw may publish there",
		m.Sequence, m.Subject)
	if len(m.Data) == 0 || m.Number() == 0 || schemas.CheckName(graph) != nil {
		return nil, damaged
	}
	if err := bus.CheckFormat(m.Subject, int(m.Data[0])); err != nil {
		return nil, err
	}
	if size, err := s2.DecodedLen(m.Data[1:]); err != nil || size > maxStatesBytes {
		return nil, damaged
	}
	lines, err := s2.Decode(nil, m.Data[1:])
	if err != nil {
		return nil, errors.Join(damaged, err)
	}
	for line := range bytes.Lines(lines) {
		state, ok := decodeState(line)
		if !ok || state.Graph != graph {
			return nil, damaged
		}
		states = append(states, state)
	}
	return states, nil
}

// DecodeAlert reads a case that was published as an alert.
func DecodeAlert(m bus.Message) (c schemas.Case, err error) {
	if err := json.Unmarshal(m.Data, &c); err != nil {
		return c, fmt.Errorf("message %d on %s is not a case: %w", m.Sequence, m.Subject, err)
	}
	return c, schemas.CheckVersion(m.Subject, c.Version)
}

package casebook

import (
	"encoding/binary"
	"encoding/json"
	"slices"
	"strings"

	"github.com/graphsaw/graphsaw/schemas"
)

// A storedState has a case's flows in binary. As JSON numbers, their features would be most of what a state costs.
type storedState struct {
	schemas.Case
	Packed *packedFlows `json:"packed_flows,omitempty"`
}

type packedFlows struct {
	Of   []int     `json:"of"`
	Odds []float32 `json:"odds"`
	// Features are joined by commas, and Values has each flow's in turn, as little-endian float32.
	Features string `json:"features"`
	Values   []byte `json:"values"`
}

// encodeState is EncodeCase for the stream of states.
func encodeState(c schemas.Case, limit int) ([]byte, error) {
	flows := c.Flows
	if c.Flows = nil; flows == nil {
		return EncodeCase(c, limit)
	}
	values, err := binary.Append(nil, binary.LittleEndian, slices.Concat(flows.Values...))
	if err != nil {
		return nil, err
	}
	packed := &packedFlows{Of: flows.Of, Odds: flows.Odds, Features: strings.Join(flows.Features, ","), Values: values}
	line, err := json.Marshal(storedState{c, packed})
	if err == nil && len(line) > limit {
		return EncodeCase(c, limit)
	}
	return line, err
}

func decodeState(line []byte) (c schemas.Case, ok bool) {
	const valueBytes = 4
	var state storedState
	if err := json.Unmarshal(line, &state); err != nil || state.Packed == nil {
		return state.Case, err == nil
	}
	packed := state.Packed
	features := strings.Split(packed.Features, ",")
	isUnknownFlow := func(flow int) bool { return flow < 0 || flow >= len(packed.Odds) }
	if len(packed.Values) != valueBytes*len(features)*len(packed.Odds) || slices.ContainsFunc(packed.Of, isUnknownFlow) {
		return c, false
	}
	values := make([]float32, len(packed.Values)/valueBytes)
	_, err := binary.Decode(packed.Values, binary.LittleEndian, values)
	state.Flows = &schemas.CaseFlows{Of: packed.Of, Odds: packed.Odds, Features: features}
	state.Flows.Values = slices.Collect(slices.Chunk(values, len(features)))
	return state.Case, err == nil
}

package window

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/vectorizer/graph"
)

// savedSeries is the stored form. Its field names are part of the checkpoint format.
type savedSeries struct {
	Position     position
	Open         map[int64]savedBuilder
	Accounts     []byte
	Windows      float64
	LastWithRows int64
	Closed       closedIndex
	Clock        tickClock
	// Format version 2 has none of these.
	IDs          recentIDs
	Forgotten    int64
	HasForgotten bool
}

type savedBuilder struct {
	Keys       [][]byte
	Spellings  map[int32]string
	Edges      []byte
	Attributes map[string][]float64
	// Format version 1 has none of these.
	Times       []int64
	Units       []string
	FromCommand bool
	// Format version 2 has neither of these.
	TransferIDs [][]byte
	Repeats     []uint64
}

// Each account is three 64-bit words, and each row two.
const accountBytes, edgeBytes = 24, 16

var order = binary.LittleEndian

// MarshalBinary saves everything but the rules.
func (s *Series) MarshalBinary() ([]byte, error) {
	saved := savedSeries{
		Position:     s.position,
		Closed:       s.closed,
		Open:         map[int64]savedBuilder{},
		Windows:      s.accounts.windows,
		LastWithRows: s.accounts.last,
		Clock:        s.accounts.clock,
		IDs:          s.ids,
		Forgotten:    s.accounts.forgotten,
		HasForgotten: s.accounts.hasForgotten,
	}
	saved.Accounts = make([]byte, 0, accountBytes*len(s.accounts.known))
	for place, a := range s.accounts.known {
		for _, word := range [...]uint64{s.accounts.numbers.Keys[place], uint64(a.last), math.Float64bits(a.ends)} {
			saved.Accounts = order.AppendUint64(saved.Accounts, word)
		}
	}
	for index, b := range s.open {
		out := savedBuilder{
			Spellings:   b.spellings,
			Attributes:  b.attributes,
			Times:       b.times,
			Units:       b.units,
			FromCommand: b.fromCommand,
			Keys:        b.ids.All(),
			TransferIDs: b.transferIDs.All(),
			Repeats:     b.repeats,
			Edges:       make([]byte, 0, edgeBytes*len(b.edges)),
		}
		for i, e := range b.edges {
			out.Edges = order.AppendUint64(
				order.AppendUint64(out.Edges, uint64(e.Source)<<32|uint64(e.Target)),
				math.Float64bits(b.amounts[i]),
			)
		}
		saved.Open[index] = out
	}
	var data bytes.Buffer
	err := gob.NewEncoder(&data).Encode(saved)
	return data.Bytes(), err
}

// UnmarshalBinary restores what MarshalBinary saved, and keeps the rules.
func (s *Series) UnmarshalBinary(data []byte) error {
	var saved savedSeries
	if err := gob.NewDecoder(bytes.NewReader(data)).Decode(&saved); err != nil {
		return err
	}
	if len(saved.Accounts)%accountBytes != 0 {
		return errors.New("the table of accounts is cut short")
	}
	s.position, s.open = saved.Position, nil
	s.closed = saved.Closed
	s.accounts = accounts{windows: saved.Windows, last: saved.LastWithRows, clock: saved.Clock}
	s.accounts.forgotten, s.accounts.hasForgotten = saved.Forgotten, saved.HasForgotten
	s.ids = saved.IDs
	s.ids.Current.Reserve(0)
	s.ids.Previous.Reserve(0)
	for rest := saved.Accounts; len(rest) > 0; rest = rest[accountBytes:] {
		s.accounts.put(order.Uint64(rest), activity{
			int64(order.Uint64(rest[8:])),
			math.Float64frombits(order.Uint64(rest[16:])),
		})
	}
	for index, in := range saved.Open {
		b := s.builderAt(index)
		b.spellings, b.attributes = in.Spellings, in.Attributes
		vertices := make([]int32, len(in.Keys)) // Two ids of an earlier release may be one account now.
		for v, id := range in.Keys {
			vertices[v] = b.vertex(id)
		}
		for _, id := range in.TransferIDs {
			b.transferIDs.Append(id)
		}
		b.repeats = in.Repeats
		for rest := in.Edges; len(rest) >= edgeBytes; rest = rest[edgeBytes:] {
			b.edges = append(b.edges, graph.Row{Source: vertices[order.Uint32(rest[4:])], Target: vertices[order.Uint32(rest)]})
			b.amounts = append(b.amounts, math.Float64frombits(order.Uint64(rest[8:])))
		}
		b.times = in.Times
		b.units = in.Units
		b.fromCommand = in.FromCommand
		if b.times == nil {
			b.times = slices.Repeat([]int64{unknownTime}, len(b.edges))
		}
	}
	return nil
}

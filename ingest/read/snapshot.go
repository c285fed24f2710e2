package read

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
)

// maxAttributes bounds the names of vertex attributes in one snapshot.
const maxAttributes = 64

// A Snapshot is one whole graph from a producer.
type Snapshot struct {
	Time int64
	// Vertices lists the accounts that were named apart from the edges, with their attributes.
	Vertices []Vertex
}

// A Vertex is an account with its numeric attributes.
type Vertex struct {
	ID         string
	Attributes map[string]float64
}

var errNoSnapshotTime = errors.New(
	`a snapshot needs "time" and "edges", as in {"time": "2024-01-31T00:00:00Z", "edges": [["a", "b"]]}`,
)

// SnapshotMessage reads JSON with "time", "edges" and optional "vertices", or any table of edges
// whose rows all have one time. It gives use each edge; the rows' own times mean nothing.
// A snapshot is whole or nothing, so one bad edge is an error.
func SnapshotMessage(ctx context.Context, data []byte, options Options, use func(*Row) error) (Snapshot, error) {
	var snapshot Snapshot
	sink := Sink{
		Use:    use,
		Reject: func(bad BadRow) error { return fmt.Errorf("edge %s: %s", quote([]byte(bad.Original)), bad.Reason) },
	}
	if !looksLikeJSON(data) {
		count := 0
		sink.Start = func(_ string, _ Clock, timed bool) error {
			if !timed {
				return errors.New("a snapshot in a table needs a time column")
			}
			return nil
		}
		sink.Use = func(row *Row) error {
			count++
			if count > 1 && row.Time != snapshot.Time {
				return fmt.Errorf("row %d has another time than the first; a snapshot has one time", row.Line)
			}
			snapshot.Time = row.Time
			return use(row)
		}
		err := Message(ctx, data, options, sink)
		if err == nil && count == 0 {
			err = errNoSnapshotTime
		}
		return snapshot, err
	}
	var whole struct {
		Time, Edges json.RawMessage
		Vertices    []json.RawMessage
	}
	if err := json.Unmarshal(data, &whole); err != nil || whole.Time == nil || !bytes.HasPrefix(whole.Edges, []byte("[")) {
		return snapshot, errors.Join(errNoSnapshotTime, err)
	}
	times := newTimeParser(unixTimes, options)
	if options.Clock == Steps {
		times.kind = stepNumbers
	}
	var err error
	if snapshot.Time, err = times.parse(scalar(whole.Time)); err != nil {
		return snapshot, fmt.Errorf("the time %s %w", quote(scalar(whole.Time)), err)
	}
	if snapshot.Vertices, err = readVertices(whole.Vertices); err != nil {
		return snapshot, err
	}
	options.Time, options.Header = "none", "no"
	if bytes.HasPrefix(bytes.TrimSpace(whole.Edges[1:]), []byte("[")) {
		options.Source, options.Target = "1", "2"
	}
	return snapshot, Message(ctx, whole.Edges, options, sink)
}

// scalar returns a JSON string without its quotes, and any other value as it is.
func scalar(value json.RawMessage) []byte {
	var text string
	if json.Unmarshal(value, &text) != nil {
		return value
	}
	return trim([]byte(text))
}

// readVertices takes each vertex as an id, or as an object with "id" and numbers.
func readVertices(list []json.RawMessage) ([]Vertex, error) {
	vertices, names := make([]Vertex, len(list)), map[string]bool{}
	for i, raw := range list {
		var members map[string]json.RawMessage
		if json.Unmarshal(raw, &members) == nil {
			raw = members["id"]
			vertices[i].Attributes = map[string]float64{}
		}
		id, err := cleanID("id", scalar(raw))
		if err != nil {
			return nil, fmt.Errorf("vertex %d: %w", i+1, err)
		}
		vertices[i].ID = string(withoutZeroFraction(id))
		for name, value := range members {
			if x, ok := parseNumber(value); ok && name != "id" {
				vertices[i].Attributes[name], names[name] = x, true
			}
		}
		if len(names) > maxAttributes {
			return nil, fmt.Errorf("the vertices have more than the limit of %d attributes", maxAttributes)
		}
	}
	return vertices, nil
}

package schemas

import (
	"encoding/json"
	"strconv"
	"time"
)

// A Time is a moment or a step. In JSON it is an RFC 3339 string or a number.
type Time struct {
	// Value is in Unix milliseconds, or in steps.
	Value int64
	// Zone is the clock that the moment is shown on. It is nil for a step.
	Zone *time.Location
}

// IsStep reports whether the time is a plain number.
func (t Time) IsStep() bool { return t.Zone == nil }

func (t Time) String() string {
	if t.IsStep() {
		return strconv.FormatInt(t.Value, 10)
	}
	moment := time.UnixMilli(t.Value).In(t.Zone)
	if _, offset := moment.Zone(); offset%60 != 0 { // RFC 3339 cannot spell the local mean times of old.
		moment = moment.UTC()
	}
	switch year := moment.Year(); { // The window of a stand-in date such as 9999-12-31 ends past what RFC 3339 can spell.
	case year > 9999:
		return "9999-12-31T23:59:59.999Z"
	case year < 0:
		return "0000-01-01T00:00:00Z"
	}
	return moment.Format(time.RFC3339Nano)
}

// MarshalJSON implements json.Marshaler.
func (t Time) MarshalJSON() ([]byte, error) {
	if t.IsStep() {
		return []byte(t.String()), nil
	}
	return strconv.AppendQuote(nil, t.String()), nil
}

// UnmarshalJSON implements json.Unmarshaler.
func (t *Time) UnmarshalJSON(data []byte) error {
	*t = (Time{})
	if len(data) == 0 || data[0] != '"' {
		return json.Unmarshal(data, &t.Value)
	}
	var moment time.Time
	err := moment.UnmarshalJSON(data)
	_, offset := moment.Zone()
	t.Value, t.Zone = moment.UnixMilli(), time.FixedZone("", offset)
	return err
}

// A Window says which part of which graph a message is about.
type Window struct {
	Graph string `json:"graph"`
	// Sequence numbers a graph's snapshots from 1, without gaps.
	Sequence int64 `json:"sequence"`
	Start    Time  `json:"start"`
	// End is the first time after the window.
	End Time `json:"end"`
	// Gap is the number of empty windows that this record stands for, if it stands for a long run of them.
	Gap int64 `json:"gap,omitempty"`
	// Rows counts repeats and self-loops too.
	Rows     int64 `json:"rows"`
	Vertices int64 `json:"vertices"`
	// Edges counts distinct pairs of different accounts.
	Edges int64 `json:"edges"`
	// Ignored counts those of Rows that the graph's settings keep out of detection. Feature files do not have it.
	Ignored int64 `json:"ignored,omitempty"`
}

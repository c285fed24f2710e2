// Package legacy reads the state of cases that format version 2 stored. It is needed only for upgrades.
package legacy

import (
	"bytes"
	"encoding/gob"
)

// A State is one graph's. Keys are the 64-bit xxHash of an account's or a case's id.
type State struct {
	Finder struct {
		Clock struct{ Now, Tick, Day int64 }
		Pairs struct{ Size uint64 }
	}
	Memory struct {
		Examples Table[Example]
		Today    float64
		Verdicts struct {
			Cases, Accounts Table[Mark]
			Count           int64
		}
		Model  struct{ Number int64 }
		Budget struct{ Credit float64 }
	}
	Waiting struct{ Timed, Untimed []WaitingVerdict }

	// Rows are the recent ones, in the order of time.
	Rows   []Row
	Trails []Trail
}

// A Table has a value for each key.
type Table[V any] struct {
	Keys   []uint64
	Values []V
}

// An Example is the latest state of a case. Its features are FeatureNames, and then the Betti numbers of its views.
type Example struct {
	Merged, Accounts []uint64
	Features         []float32
	Score, Day       float64
	Rows             int
	Absorbed         bool
}

// FeatureNames names the first features of an example.
var FeatureNames = []string{
	"evidence", "evidence_per_pair", "passed_on_evidence", "sibling_evidence", "loop_evidence", "median_amount_rank",
	"top_amount_rank", "amount_spread", "hub", "hub_rows", "repeats", "vertices", "fan_in", "fan_out", "relays", "loops",
	"depth", "days", "median_gap", "habit", "promise",
}

// A Mark is the latest verdict on a case or an account. Its value is 0 for open, 1 for confirmed and 2 for dismissed.
type Mark struct {
	Value  int
	Number int64
	Rows   int
}

// A WaitingVerdict does not count yet.
type WaitingVerdict struct {
	Key         uint64
	OnCase      bool
	Value, Rows int
	Time        int64
}

// A Row is one transfer. Serial and Rank are set only in a trail.
type Row struct {
	Source, Target, Unit string
	Time, Serial         int64
	Amount               float64
	Rank                 float32
}

// A Trail is a set of linked rows that could still grow.
type Trail struct {
	Members []Row
	Links   []Link
	Cases   []Case
}

// A Link joins two rows, by their serial numbers, at the account with a key.
type Link struct {
	Rows    [2]int64
	Account uint64
	Kind    uint8
	Weight  float64
}

// A Case is what has been reported of a trail.
type Case struct {
	ID, Severity string
	Revision     int64
	Rows         int
	Merged       []string
}

// Read reads a gob value, and then the packed lists that follow it.
func Read(data []byte) (s State, err error) {
	rest := bytes.NewBuffer(data)
	if err := gob.NewDecoder(rest).Decode(&s); err != nil {
		return s, err
	}
	if slots := s.Finder.Pairs.Size; slots > 0 { // The table of pairs holds only hashes, which no longer serve.
		rest.Next(int(6*slots + 2))
	}
	if rest.Len() == 0 {
		return s, nil
	}
	r := &reader{rest.Bytes()}
	s.Rows = r.rows(r.accounts(), s.Finder.Clock.Now)
	s.Trails = r.trails(s.Finder.Clock.Now)
	return s, nil
}

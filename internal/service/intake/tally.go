package intake

import (
	"context"
	"errors"
	"fmt"

	"github.com/graphsaw/graphsaw/ingest"
	"github.com/graphsaw/graphsaw/ingest/read"
	"github.com/graphsaw/graphsaw/schemas"
)

// An answer gives the reasons for up to maxProblems bad rows.
const maxProblems = 10

// A tally says what a request holds. Its JSON is the answer to one that is accepted.
type tally struct {
	Rows    int64 `json:"rows"`
	BadRows int64 `json:"bad_rows"`
	// NotTransfers counts the rows that are neither, by what they are.
	NotTransfers map[string]int64 `json:"not_transfers,omitempty"`
	Problems     []string         `json:"problems,omitempty"`
	// Duplicate is set if the rows were stored before, under the same key.
	Duplicate bool `json:"duplicate"`
}

// count reads a body as the graph's owner will, so that the producer hears of a mistake at once.
// It fails if the owner would use nothing of it.
func count(ctx context.Context, body []byte, settings schemas.Settings) (tally, error) {
	found := tally{NotTransfers: map[string]int64{}}
	width, err := ingest.WidthOf(settings)
	if err != nil {
		return found, err
	}
	options := read.Options{Clock: read.Calendar, Zone: width.Zone()}
	if width.Steps() {
		options.Clock = read.Steps
	}
	err = read.Message(ctx, body, options, read.Sink{
		Start: func(_ string, _ read.Clock, timed bool) error {
			if !timed {
				return errors.New("the rows have no time; live rows need src, dst and time")
			}
			return nil
		},
		Use: func(*read.Row) error {
			found.Rows++
			return nil
		},
		Aside: func(kind string, count int64) { found.NotTransfers[kind] += count },
		Reject: func(bad read.BadRow) error {
			if found.BadRows++; found.BadRows <= maxProblems {
				found.Problems = append(found.Problems, fmt.Sprintf("line %d: %s", bad.Line, bad.Reason))
			}
			return nil
		},
	})
	switch {
	case err != nil || found.Rows > 0:
		return found, err
	case found.BadRows > 0:
		return found, errors.New("no row can be used; " + found.Problems[0])
	case len(found.NotTransfers) == 0:
		return found, errors.New("the body has no rows; send JSON with src, dst and time, or CSV with a header")
	}
	return found, nil
}

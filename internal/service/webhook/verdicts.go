package webhook

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/schemas"
)

// A Judge reports whether an alert needs nobody's attention any more, because its case is confirmed or dismissed,
// or its graph is deleted. A window's alert has the zero subject. It is called concurrently.
type Judge func(ctx context.Context, graph string, epoch int64, subject review.Subject) bool

const (
	// A graph's verdicts are read again after verdictsFreshFor, and dropped if nobody asks for verdictsKeptFor.
	verdictsFreshFor, verdictsKeptFor = 2 * time.Second, 10 * time.Minute
	// A graph's whole record may take recordTimeout to read. Any other request has verdictsTimeout.
	verdictsTimeout, recordTimeout = 3 * time.Second, time.Minute
)

// NewJudge returns a judge that follows the record. While that cannot be read, it goes by what it read last.
func NewJudge(b *bus.Bus) Judge {
	var mutex sync.Mutex
	graphs := map[string]*graphVerdicts{}
	return func(ctx context.Context, graph string, epoch int64, subject review.Subject) bool {
		mutex.Lock()
		defer mutex.Unlock()
		if graphs[graph] == nil {
			maps.DeleteFunc(graphs, func(_ string, g *graphVerdicts) bool { return time.Since(g.tried) > verdictsKeptFor })
			graphs[graph] = &graphVerdicts{}
		}
		g := graphs[graph]
		if time.Since(g.tried) > verdictsFreshFor {
			g.refresh(ctx, b, graph)
		}
		if g.isDeleted || epoch < g.born {
			return true
		}
		return subject.ID != "" && subject.Standing(g.marks.Bearing(subject)).Verdict != schemas.Open
	}
}

// graphVerdicts is what is known of one graph's verdicts.
type graphVerdicts struct {
	tried     time.Time
	isDeleted bool
	born      int64
	marks     review.Marks
	// place is the stream sequence that marks has been read up to.
	place uint64
}

// refresh changes nothing if it fails.
func (g *graphVerdicts) refresh(ctx context.Context, b *bus.Bus, graph string) {
	defer func() { g.tried = time.Now() }()
	asking, stopAsking := context.WithTimeout(ctx, verdictsTimeout)
	defer stopAsking()
	record, err := b.Graph(asking, graph)
	if err != nil {
		return
	}
	if g.isDeleted = record == nil; g.isDeleted {
		return
	}
	if record.Born != g.born {
		*g = graphVerdicts{born: record.Born}
	}
	place, err := b.End(asking, bus.TopicRecord)
	if err != nil {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, recordTimeout)
	defer cancel()
	var given []review.Entry
	err = b.Verdicts(ctx, bus.Query{Graph: graph, After: g.place}, func(input int64, entries []review.Entry) error {
		if input > g.born {
			given = append(given, entries...)
		}
		return nil
	})
	if err != nil {
		return
	}
	g.place = place // A verdict that came meanwhile is read twice, which changes no standing.
	for _, entry := range given {
		g.add(entry)
	}
}

// add passes over an entry that has no say in where a case stands.
func (g *graphVerdicts) add(entry review.Entry) {
	transfers := review.Fingerprints(entry.Transfers())
	switch verdict := entry.Verdict.Verdict; {
	case entry.Undoes != 0:
		g.marks.Remove(func(mark review.Mark) bool { return mark.Number == entry.Undoes })
	case entry.Completes != 0:
		marks := slices.Clone(g.marks.All)
		if i := slices.IndexFunc(marks, func(mark review.Mark) bool { return mark.Number == entry.Completes }); i >= 0 {
			marks[i].Transfers, marks[i].Rows = transfers, cmp.Or(marks[i].Rows, int64(len(transfers)))
			g.marks = review.Marks{All: marks}
		}
	case verdict == schemas.Confirmed || verdict == schemas.Dismissed || verdict == schemas.Open:
		g.marks.Add(review.MarkOf(entry.Verdict, transfers))
	}
}

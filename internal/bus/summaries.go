package bus

import (
	"context"
	"strings"

	"github.com/graphsaw/graphsaw/schemas"
)

// A Summary is a small JSON value that one stage keeps of each graph, for status to show.
type Summary[T any] struct{ name string }

// The summaries.
var (
	// IntakeSummary is ingest's.
	IntakeSummary = Summary[Intake]{"intake"}
	// JudgedSummary is the Order of the last window that the trainer judged and had no new score for.
	JudgedSummary = Summary[int64]{"judged"}
	// RevisedAlertSummary is the trainer's too.
	RevisedAlertSummary = Summary[RevisedAlert]{"revised-alert"}
	// CaseModelSummary is that of the cases stage.
	CaseModelSummary = Summary[*schemas.CaseModel]{"cases"}
	// IngestLimits and CaseLimits say what a lack of room keeps those stages from seeing.
	IngestLimits = Summary[[]schemas.Limit]{"ingest-limits"}
	CaseLimits   = Summary[[]schemas.Limit]{"case-limits"}
	// HistoryCuts is retention's.
	HistoryCuts = Summary[*HistoryCut]{"history-cut"}
)

// Intake is what has become of a graph's rows outside its closed windows.
type Intake struct {
	schemas.Intake
	// Resumed is a time up to which every silence is over, if there has been one.
	Resumed *int64 `json:"resumed,omitempty"`
}

// A RevisedAlert says which alert is a graph's latest once a window has been scored again, since the alerts'
// stream cannot take one back. It holds until an alert with a greater Order is stored.
type RevisedAlert struct {
	Order int64 `json:"order"`
	// Latest is brief, and nil if no alert stands.
	Latest *schemas.Score `json:"latest"`
}

// A stamped summary counts only in its epoch.
type stamped[T any] struct {
	Epoch int64 `json:"epoch,omitempty"`
	Value T     `json:"value"`
}

func summaryKey(graph, name string) string { return "summary." + graph + "." + name }

// Save replaces a graph's value.
func (s Summary[T]) Save(ctx context.Context, p *Partition, graph string, epoch int64, value T) error {
	if err := p.verifyIfDue(ctx); err != nil {
		return err
	}
	return s.put(ctx, p.Bus, graph, epoch, value)
}

func (s Summary[T]) put(ctx context.Context, b *Bus, graph string, epoch int64, value T) error {
	return b.checkpoints.put(ctx, summaryKey(graph, s.name), stamped[T]{epoch, value})
}

// Load returns a graph's value, or the zero T if it has none in that epoch.
func (s Summary[T]) Load(ctx context.Context, b *Bus, graph string, epoch int64) (value T, err error) {
	var stored stamped[T]
	if _, err := b.checkpoints.get(ctx, summaryKey(graph, s.name), &stored); err != nil || stored.Epoch != epoch {
		return value, err
	}
	return stored.Value, nil
}

// Each visits the last value of every graph that has one.
func (s Summary[T]) Each(ctx context.Context, b *Bus, visit func(graph string, value T)) error {
	filter := b.checkpoints.prefix + summaryKey("*", s.name)
	return b.newCursor(ctx, b.checkpoints.stream, filter, 0).each(ctx, false, func(m Message) error {
		var stored stamped[T]
		if err := decodeRecord(m, &stored); err != nil {
			return err
		}
		tokens := strings.Split(m.Subject, ".")
		visit(tokens[len(tokens)-2], stored.Value)
		return nil
	})
}

// Judged returns the Order of the last window that the trainer has finished with in a graph's present epoch.
func (b *Bus) Judged(ctx context.Context, graph string) (int64, error) {
	epoch, err := b.Epoch(ctx, graph)
	if err != nil {
		return 0, err
	}
	scored, err := b.scoredPosition(ctx, graph)
	if err != nil {
		return 0, err
	}
	judged, err := JudgedSummary.Load(ctx, b, graph, epoch)
	if scored.Epoch == epoch {
		judged = max(judged, scored.Order)
	}
	return judged, err
}

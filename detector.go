package graphsaw

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"

	"github.com/graphsaw/graphsaw/ingest"
	"github.com/graphsaw/graphsaw/ingest/window"
	"github.com/graphsaw/graphsaw/internal/trace"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer"
	"github.com/graphsaw/graphsaw/trainer/cases"
)

// Config describes a detector. It needs OnWindow, OnCase or KeepTransfers.
type Config struct {
	// Graph names the graph in the results, as 1 to 64 of A-Z, a-z, 0-9, _ and -. The default is "graph".
	Graph string
	// Settings replaces the fields of schemas.DefaultSettings that it sets. The default window is 1d.
	// RankerFile may hold a file that graphsaw train wrote. It is not saved, so give it to Restore too.
	Settings schemas.Settings
	// Workers is the number of windows that are vectorized at once. The default is one for each core.
	Workers int
	// OnWindow receives each window in order, one call at a time. Its error ends the detector's use.
	OnWindow func(Window) error
	// OnCase receives each new state of a case, after the window that gave it and never during another call.
	// Its error ends the detector's use. Without it, no cases are looked for.
	OnCase func(cases.Update) error
	// KeepTransfers keeps every transfer in memory for Trace. Save does not write them.
	// Without OnWindow and OnCase, the detector does nothing else.
	KeepTransfers bool
}

// A Window is the result of one closed window. The caller may keep it, and must not change it.
type Window struct {
	// Score says whether the window is an alert, and if so explains it.
	Score schemas.Score
	// Features has the window's grids. Its Record method gives them as an Arrow record batch.
	Features schemas.Features
	// Snapshot is the window's graph.
	Snapshot schemas.Snapshot
}

// A Detector learns one graph's normal shape and judges each window against it. Each call uses all cores, and
// returns once OnWindow has had the windows that the call closed. It is not safe for concurrent use.
type Detector struct {
	config  Config
	width   window.Width
	ingest  *ingest.Graph
	trainer trainer.Graph
	cases   cases.Graph
	// transfers is empty unless the configuration keeps them.
	transfers trace.Book
	// failure is the error that left the steps out of line with each other, after which nothing works.
	failure error
}

// New returns a detector that has learned nothing.
func New(config Config) (*Detector, error) {
	config.Graph = cmp.Or(config.Graph, "graph")
	windows, err := ingest.New(config.Graph, schemas.DefaultSettings().With(config.Settings))
	if err != nil {
		return nil, err
	}
	return newDetector(config, windows)
}

func newDetector(config Config, windows *ingest.Graph) (*Detector, error) {
	if err := schemas.CheckName(config.Graph); err != nil {
		return nil, err
	}
	if config.OnWindow == nil && config.OnCase == nil && !config.KeepTransfers {
		return nil, errors.New("the configuration needs OnWindow or OnCase, to receive the results")
	}
	if config.OnWindow == nil && config.OnCase != nil {
		config.OnWindow = func(Window) error { return nil }
	}
	if config.Workers < 1 {
		config.Workers = runtime.GOMAXPROCS(0)
	}
	width, err := ingest.WidthOf(windows.Settings())
	if err != nil {
		return nil, err
	}
	d := &Detector{config: config, width: width, ingest: windows}
	return d, d.useRanker()
}

func (d *Detector) useRanker() error {
	ranker, err := cases.RankerOf(d.config.Settings)
	d.cases.UseRanker(ranker)
	return err
}

// Limits lists whatever has made the detector see less than it would with more room.
func (d *Detector) Limits() []schemas.Limit { return append(d.ingest.Limits(), d.cases.Limits()...) }

// AddVerdicts takes analysts' verdicts, from which the ranking of cases learns. Each counts from its time,
// or without one from the next window that closes. An invalid verdict refuses them all.
func (d *Detector) AddVerdicts(verdicts ...schemas.Verdict) error {
	for i, verdict := range verdicts {
		err := verdict.Check()
		if err == nil && verdict.Time != nil && verdict.Time.IsStep() != d.width.Steps() {
			err = fmt.Errorf("its kind of time does not suit the window %s", d.ingest.Settings().Window)
		}
		if err != nil {
			return fmt.Errorf("%w every verdict, for the one at index %d: %w", ErrRefused, i, err)
		}
	}
	for _, verdict := range verdicts {
		d.cases.Learn(verdict)
	}
	return nil
}

// CaseModel describes what the detector has learned from verdicts.
func (d *Detector) CaseModel() schemas.CaseModel { return d.cases.Model() }

// Flush closes the last window. Later rows for it are refused.
func (d *Detector) Flush(ctx context.Context) error {
	return d.run(ctx, func(emit ingest.Emit) error { return refusalOf(d.ingest.Flush(emit)) })
}

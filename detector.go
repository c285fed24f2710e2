package graphsaw

import (
	"cmp"
	"context"
	"errors"
	"runtime"

	"github.com/graphsaw/graphsaw/ingest"
	"github.com/graphsaw/graphsaw/ingest/window"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer"
)

// Config describes a detector. Only OnWindow is needed.
type Config struct {
	// Graph names the graph in the results, as 1 to 64 of A-Z, a-z, 0-9, _ and -. The default is "graph".
	Graph string
	// Settings replaces the fields of schemas.DefaultSettings that it sets. The default window is 1d.
	Settings schemas.Settings
	// Workers is the number of windows that are vectorized at once. The default is one for each core.
	Workers int
	// OnWindow receives each window in order, one call at a time. Its error ends the detector's use.
	OnWindow func(Window) error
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
	if config.OnWindow == nil {
		return nil, errors.New("the configuration needs OnWindow, to receive the results")
	}
	if config.Workers < 1 {
		config.Workers = runtime.GOMAXPROCS(0)
	}
	width, err := ingest.WidthOf(windows.Settings())
	return &Detector{config: config, width: width, ingest: windows}, err
}

// Flush closes the last window. Later rows for it are refused.
func (d *Detector) Flush(ctx context.Context) error {
	return d.run(ctx, func(emit ingest.Emit) error { return refusalOf(d.ingest.Flush(emit)) })
}

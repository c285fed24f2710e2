package schemas

import (
	"sync"
	"time"

	"github.com/graphsaw/graphsaw/vectorizer/homology"
)

// A Header goes with a window from stage to stage. It alone is enough to account for the window,
// whatever becomes of its snapshot.
type Header struct {
	Window
	Analysis Analysis `json:"analysis"`
	// ModelFrom is the first window after the last reset or change of views. The model starts afresh there.
	ModelFrom int64 `json:"model_from,omitempty"`
	// Season is the window's hour of the week, from 0 to 167, and Week tells one week from the next.
	Season int   `json:"season"`
	Week   int64 `json:"week"`
	// Zone names the graph's clock. Empty means UTC.
	Zone string `json:"tz,omitempty"`

	// Number counts the graph's emitted windows from 1. It runs ahead of Sequence once a window has been
	// emitted twice. Use Order, since it is 0 in format version 1.
	Number int64 `json:"number,omitempty"`
	// Provisional is set if only silence closed the window. It is emitted again once later rows close it.
	Provisional bool `json:"provisional,omitempty"`
	// Unchanged is set if the window has been emitted before, as provisional, with the same features.
	Unchanged bool `json:"unchanged,omitempty"`
	// Backfill is set if the window is history, of which nobody should be notified.
	Backfill bool `json:"backfill,omitempty"`

	// FirstRow and LastRow are the times of its earliest and latest rows, if it has any.
	FirstRow int64 `json:"first_row,omitempty"`
	LastRow  int64 `json:"last_row,omitempty"`
	// Cut is set if the end of the input closed the window, so that rows after LastRow may be missing.
	Cut bool `json:"cut,omitempty"`
}

// Order returns the window's place among those that its graph has emitted, which has no gaps.
func (h Header) Order() int64 { return max(h.Number, h.Sequence) }

// zones saves reading a zone's rules for every window.
var zones sync.Map

// Clock returns the zone in which the graph's times are shown, or nil if they are steps.
func (h Header) Clock() *time.Location {
	if h.Start.IsStep() {
		return nil
	}
	if zone, known := zones.Load(h.Zone); known {
		return zone.(*time.Location)
	}
	zone, err := time.LoadLocation(h.Zone)
	if err != nil {
		return h.Start.Zone
	}
	zones.Store(h.Zone, zone)
	return zone
}

// Blank returns the window's features without any values. They have no views if the analysis is invalid.
func (h Header) Blank() Features {
	specs, _ := h.Analysis.Specs()
	return Features{Window: h.Window, Specs: specs, Complex: homology.Complex(h.Analysis.Complex)}
}

// Failed returns the features of a window that could not be vectorized.
func (h Header) Failed(cause error) Features {
	features := h.Blank()
	features.Error = cause.Error()
	return features
}

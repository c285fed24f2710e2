package feed

import (
	"cmp"
	"fmt"
	"time"

	"github.com/graphsaw/graphsaw/ingest/window"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

const defaultIdle = time.Minute

// Rules are a graph's settings, parsed.
type Rules struct {
	window.Rules
	// Idle is 0 if silence closes nothing.
	Idle time.Duration
}

// LoadZone returns the clock that --tz names. An empty name is UTC.
func LoadZone(name string) (*time.Location, error) {
	zone, err := time.LoadLocation(name)
	if err != nil || name == "Local" { // Local would mean another clock on each machine of a cluster.
		return nil, fmt.Errorf("--tz %s: no such zone; give a name such as UTC or America/New_York", name)
	}
	return zone, nil
}

// Parse checks settings. Its errors name the flag to correct.
func Parse(s schemas.Settings) (Rules, error) {
	r := Rules{Rules: window.Rules{MaxOpenBytes: s.MaxOpenBytes, MaxAccounts: s.MaxAccounts}}
	zone, err := LoadZone(s.Zone)
	if err != nil {
		return r, err
	}
	if r.Width, err = window.ParseWidth(s.Window, zone); err != nil {
		return r, err
	}
	switch lateness, err := window.ParseWidth(s.Lateness, zone); {
	case s.Lateness == "":
		r.Lateness = r.Width.Size() / 10
	case s.Lateness == "0" || s.Lateness == "0s":
	case err != nil || lateness.Steps() != r.Width.Steps():
		return r, fmt.Errorf("--lateness %s: write it like the window %s, or give 0", s.Lateness, s.Window)
	default:
		r.Lateness = lateness.Size()
	}
	if s.Idle != "" {
		if r.Idle, err = time.ParseDuration(s.Idle); err != nil || r.Idle < 0 {
			return r, fmt.Errorf("--idle %s: give a duration such as 30s or 2h, or 0 for never", s.Idle)
		}
	} else if !r.Width.Steps() {
		r.Idle = defaultIdle
	}
	if s.MaxAccounts < 0 {
		return r, fmt.Errorf("--max-accounts is %d; give a number above 0", s.MaxAccounts)
	}
	_, err = s.Specs()
	return r, err
}

// Overlay returns base with each field replaced that change sets.
func Overlay(base, change schemas.Settings) schemas.Settings {
	if isSteps(base.Window) != isSteps(cmp.Or(change.Window, base.Window)) {
		base.Lateness = ""
	}
	if len(change.Views) > 0 {
		base.Views = change.Views
	}
	return schemas.Settings{
		Window:   cmp.Or(change.Window, base.Window),
		Zone:     cmp.Or(change.Zone, base.Zone),
		Lateness: cmp.Or(change.Lateness, base.Lateness),
		Idle:     cmp.Or(change.Idle, base.Idle),
		MaxAccounts: cmp.Or(
			change.MaxAccounts,
			base.MaxAccounts,
		),
		MaxOpenBytes: cmp.Or(change.MaxOpenBytes, base.MaxOpenBytes),
		Analysis: schemas.Analysis{
			Views: base.Views, Complex: cmp.Or(change.Complex, base.Complex),
			AlertRate: cmp.Or(change.AlertRate, base.AlertRate), WorkLimit: cmp.Or(change.WorkLimit, base.WorkLimit),
		},
	}
}

func isSteps(width string) bool {
	parsed, _ := window.ParseWidth(width, time.UTC)
	return parsed.Steps()
}

// Defaults returns the settings of a graph that nothing was said about.
func Defaults() schemas.Settings {
	return schemas.Settings{
		Window:      "1d",
		MaxAccounts: schemas.DefaultMaxAccounts,
		Analysis: schemas.Analysis{
			Views:     schemas.DefaultViews(),
			Complex:   "graph",
			AlertRate: 0.02,
			WorkLimit: work.DefaultLimit,
		},
	}
}

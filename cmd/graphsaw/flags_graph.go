package main

import (
	"errors"
	"fmt"

	"github.com/graphsaw/graphsaw/ingest"
	"github.com/graphsaw/graphsaw/internal/base/directory"
	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/vectorizer/view"
)

// analysisFlags say how a graph is scored. One that is not given leaves the graph's setting, or the default.
type analysisFlags struct {
	Window      string   `placeholder:"WIDTH" help:"Width of a window: 30s, 5m, 1h, 1d, 1w, 1mo, or a bare number of steps."`
	AlertRate   *float64 `placeholder:"SHARE" help:"Share of normal windows that may alert. The default is 0.02."`
	Title       string   `group:"Analysis" placeholder:"TEXT" help:"What the page calls the graph, in any script. The default is its name, or the text that a name could not hold."`
	View        []string `group:"Analysis" sep:";" placeholder:"SPEC" help:"A view in place of the default ones: axes joined by commas, each FILTER[:down][:THRESHOLDS]. Repeat for more views. The defaults are ${default_views}"`
	Complex     string   `group:"Analysis" enum:",graph,clique" default:"" placeholder:"graph|clique" help:"graph, the default, keeps every loop; clique fills triangles."`
	WorkLimit   float64  `group:"Analysis" placeholder:"OPERATIONS" help:"Most operations for one filter or sweep on one window. The default is 1e10."`
	MaxAccounts int      `group:"Analysis" placeholder:"N" help:"Most accounts whose past a graph remembers. The default is 4000000."`
	Cases       string   `enum:",on,off" default:"" placeholder:"on|off" help:"Whether to look for small, slow schemes across windows. The default is on."`
	CaseRate    *float64 `placeholder:"N" help:"Budget of case alerts, in cases a week. The default is 5."`
	CaseMemory  size     `group:"Analysis" placeholder:"SIZE" help:"Most memory in which a graph remembers rows for its cases. The default, 4GiB, holds a million rows a day."`
	Ranker      string   `group:"Analysis" placeholder:"MODEL" help:"Rank cases with a file that graphsaw train wrote, or with built-in, the default."`
	Falls       string   `group:"Exemptions" enum:",on,off" default:"" placeholder:"on|off" help:"Whether a fall in volume, or silence, is an alert. The default is on."`
	Ignore      string   `group:"Exemptions" placeholder:"FILE" help:"Accounts or subnets whose rows take no part in detection, one on each line. An empty file clears the list."`
	MinWeight   *float64 `group:"Exemptions" placeholder:"AMOUNT" help:"Rows with a smaller amount take no part in detection."`
}

// liveFlags say when a live graph's windows close.
type liveFlags struct {
	Lateness     string `group:"Live windows" placeholder:"WIDTH" help:"How long a window stays open past its end, in event time. The default is a tenth of the window."`
	Idle         string `group:"Live windows" placeholder:"DURATION" help:"Silence after which finished windows are scored, or 0 for never. The default is 1m, or never for steps."`
	MaxOpenBytes size   `group:"Live windows" placeholder:"SIZE" help:"Most memory in one graph's open windows. The default is 256MiB."`
}

// change returns the settings that were given, checked as far as they can be without the graph's own.
func (f analysisFlags) change(live liveFlags, zone string) (schemas.Settings, error) {
	change := schemas.Settings{
		Title:        display.Shorten(f.Title, longestTitle),
		Window:       f.Window,
		Zone:         zone,
		Lateness:     live.Lateness,
		Idle:         live.Idle,
		MaxAccounts:  f.MaxAccounts,
		MaxOpenBytes: int64(live.MaxOpenBytes),
		MinWeight:    f.MinWeight,
		Analysis: schemas.Analysis{
			Views: f.View, Complex: f.Complex, WorkLimit: f.WorkLimit, Cases: f.Cases, Falls: f.Falls,
			CaseMemory: int64(f.CaseMemory),
		},
	}
	if err := setRanker(&change, f.Ranker); err != nil {
		return change, err
	}
	if f.Ignore != "" {
		var err error
		if change.Ignore, err = readAccountList(f.Ignore); err != nil {
			return change, usageError(fmt.Errorf("--ignore: %w", err))
		}
	}
	if f.CaseRate != nil {
		change.CaseRate = *f.CaseRate
		if change.CaseRate == 0 {
			return change, usageError(errors.New("--case-rate is 0; give a number above 0, or use --cases off"))
		}
	}
	if f.AlertRate != nil {
		change.AlertRate = *f.AlertRate
		if change.AlertRate == 0 {
			return change, usageError(errors.New("--alert-rate is 0; give a share above 0, such as 0.001"))
		}
	}
	trial := schemas.DefaultSettings().With(change)
	if f.Window == "" {
		trial.Lateness = "" // Its unit must suit a window that is not known yet.
	}
	_, err := ingest.WidthOf(trial)
	return change, usageError(err)
}

// checkFilters refuses a filter that only a producer's own snapshots could supply, as a vertex attribute.
func (f analysisFlags) checkFilters(accounts *directory.Table) error {
	specs, err := view.ParseAll(f.View)
	if err != nil {
		return usageError(err)
	}
	return checkAxes(specs, accounts)
}

// warnOfFilters is checkFilters where snapshots with attributes may come.
func (f analysisFlags) warnOfFilters(c *console) {
	if err := f.checkFilters(nil); err != nil {
		c.log.Warn().
			Msgf("%v. It is taken for a column of the graph's accounts or a vertex attribute, and windows without it "+
				"will fail", err)
	}
}

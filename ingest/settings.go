package ingest

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"slices"
	"time"

	"github.com/graphsaw/graphsaw/ingest/window"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/vectorizer/view"
)

const defaultIdle = time.Minute

// maxIgnoreBytes keeps a graph's first and current settings within one NATS message of the default size.
const maxIgnoreBytes = 448 << 10

// rules are a graph's settings, parsed.
type rules struct {
	window.Rules
	// idle is 0 if silence gives no windows.
	idle time.Duration
	// attributes are the filters of the views that graphsaw does not compute.
	attributes []string
}

// WidthOf checks a graph's settings and returns its windows' width. Its errors name the flag to correct.
func WidthOf(settings schemas.Settings) (window.Width, error) {
	r, err := parse(settings)
	return r.Width, err
}

func parse(s schemas.Settings) (r rules, err error) {
	r.MaxOpenBytes, r.MaxAccounts = s.MaxOpenBytes, s.MaxAccounts
	r.MaxKnownBytes = KnownBytes(s)
	if s.MaxAccounts < 0 {
		return r, fmt.Errorf("--max-accounts is %d; give a number above 0", s.MaxAccounts)
	}
	zone, err := window.LoadZone(s.Zone)
	if err != nil {
		return r, err
	}
	if r.Width, err = window.ParseWidth(s.Window, zone); err != nil {
		return r, err
	}
	if r.Lateness, err = parseLateness(s, r.Width); err != nil {
		return r, err
	}
	if r.idle, err = parseIdle(s, r.Width); err != nil {
		return r, err
	}
	if r.Exempt, err = parseExemptions(s); err != nil {
		return r, err
	}
	specs, err := s.Specs()
	r.attributes = slices.DeleteFunc(view.Attributes(specs), func(name string) bool { return name == "usual" })
	return r, err
}

func parseExemptions(s schemas.Settings) (*window.Exemptions, error) {
	minWeight := *cmp.Or(s.MinWeight, new(0.0))
	if !(minWeight >= 0) || math.IsInf(minWeight, 0) {
		return nil, fmt.Errorf("--min-weight is %v; give an amount of 0 or more, such as 0.01", minWeight)
	}
	if len(s.Ignore) > 0 {
		if spelled, _ := json.Marshal(s.Ignore); len(spelled) > maxIgnoreBytes {
			return nil, fmt.Errorf("--ignore lists %d accounts in %d KiB, and the limit is %d KiB; "+
				"list only the busy ones, or filter the rows first", len(s.Ignore), len(spelled)>>10, maxIgnoreBytes>>10)
		}
	}
	return window.Exempt(s.Ignore, minWeight), nil
}

func parseLateness(s schemas.Settings, width window.Width) (int64, error) {
	switch s.Lateness {
	case "":
		return width.Size() / 10, nil
	case "0", "0s":
		return 0, nil
	}
	lateness, err := window.ParseWidth(s.Lateness, width.Zone())
	if err != nil || lateness.Steps() != width.Steps() {
		return 0, fmt.Errorf("--lateness %s: write it like the window %s, or give 0", s.Lateness, s.Window)
	}
	return lateness.Size(), nil
}

func parseIdle(s schemas.Settings, width window.Width) (time.Duration, error) {
	switch {
	case s.Idle == "" && width.Steps():
		return 0, nil
	case s.Idle == "":
		return defaultIdle, nil
	}
	idle, err := time.ParseDuration(s.Idle)
	if err != nil || idle < 0 {
		return 0, fmt.Errorf("--idle %s: give a duration such as 30s or 2h, or 0 for never", s.Idle)
	}
	return idle, nil
}

// Configure applies the settings that change sets, from the next window on. With reset, or with new views,
// the model starts afresh there. It reports whether anything changed. Every error is a Refusal.
func (g *Graph) Configure(change schemas.Settings, reset bool) (changed bool, err error) {
	current := g.state.Settings
	wanted := current.With(change)
	width, err := WidthOf(wanted)
	if err != nil {
		return false, Refusal{err}
	}
	if !sameWindows(width, g.rules.Width) {
		const problem = "the graph %s has --window %s in %s, which cannot change; " +
			"give those, choose another --graph, or run graphsaw rebuild"
		return false, Refusal{fmt.Errorf(problem, g.name, current.Window, cmp.Or(current.Zone, "UTC"))}
	}
	g.listed = Listed{}
	for _, id := range change.Ignore {
		if _, wasListed := slices.BinarySearch(current.Ignore, id); !wasListed {
			g.noteListed(id)
		}
	}
	wanted.Window, wanted.Zone = current.Window, current.Zone // They keep their first spelling.
	if !reset && reflect.DeepEqual(wanted, current) {
		return false, nil
	}
	if reset || wanted.Complex != current.Complex || !slices.Equal(wanted.Views, current.Views) {
		g.state.ModelFrom = g.state.Sequence + 1
	}
	g.withdrawPreview()
	return true, g.adopt(wanted)
}

func sameWindows(a, b window.Width) bool {
	return a.Steps() == b.Steps() && a.Size() == b.Size() && a.Start(1) == b.Start(1) &&
		a.Zone().String() == b.Zone().String()
}

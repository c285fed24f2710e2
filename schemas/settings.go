package schemas

import (
	"cmp"
	"slices"
	"strings"

	"github.com/graphsaw/graphsaw/vectorizer/work"
)

// DefaultMaxAccounts is the default size of a graph's table of accounts.
const DefaultMaxAccounts = 4_000_000

// Settings are one graph's. They are stored when it is first seen.
type Settings struct {
	// Title is shown to people in place of the graph's name, and may have any letters.
	Title string `json:"title,omitempty"`
	// Window is a width such as 1d, or a number of steps. It and Zone never change.
	Window string `json:"window"`
	// Zone is the clock of window edges and of times without a zone. Empty means UTC.
	Zone string `json:"tz,omitempty"`
	// Lateness is how long a live window stays open past its end, written like Window.
	// Empty means a tenth of the window.
	Lateness string `json:"lateness,omitempty"`
	// Idle is the silence after which a live graph's finished windows are scored, such as 30s.
	// 0 means never. Empty means a minute, or never where time is in steps.
	Idle string `json:"idle,omitempty"`
	Analysis
	// MaxAccounts bounds the table of accounts, and MaxOpenBytes the open windows. 0 is no limit.
	MaxAccounts  int   `json:"max_accounts"`
	MaxOpenBytes int64 `json:"max_open_bytes"`
	// The rows of the accounts in Ignore, and those whose amount is less than MinWeight in size, are counted
	// and kept but take no part in detection. In a change, an empty list that is not nil clears Ignore.
	Ignore    []string `json:"ignore,omitzero"`
	MinWeight *float64 `json:"min_weight,omitempty"`
	// RankerFile brings the file of a new Ranker, in a change. With leaves it out, so stored settings have only the name.
	RankerFile []byte `json:"ranker_file,omitempty"`
}

// DefaultViews returns the views of a graph that names none. docs/detection.md says what each one sees.
func DefaultViews() []string {
	const (
		recency = "recency:down:1/2/5/17/65/257"
		hubs    = "degree:down:1/2/3/4/6/9/17"
	)
	return []string{
		recency + "," + hubs,
		"stranger-span:down:0/2/3/5/9," + recency,
		"strangers:down:1/3/5/9/17/33/65," + hubs,
		"newcomers:down:0/3/5/9/17/33,newcomer-span:down:0/2/3/5/9",
		"triangles:down:0/1/2/3/4/6/8/11/15/20/25/32/40/50/64/80/100/128/160/200/256/320/400/512/768/1024/2048/4096",
		"degree:down:1/2/3/4/6/8/12/16/24/32/48/64/128/256/1024",
	}
}

// DefaultSettings returns the settings of a graph that nothing was said about.
func DefaultSettings() Settings {
	return Settings{
		Window:      "1d",
		MaxAccounts: DefaultMaxAccounts,
		Analysis:    Analysis{Views: DefaultViews(), Complex: "graph", AlertRate: 0.02, WorkLimit: work.DefaultLimit},
	}
}

// With returns the settings with each field replaced that change sets.
func (s Settings) With(change Settings) Settings {
	if inSteps(s.Window) != inSteps(cmp.Or(change.Window, s.Window)) {
		s.Lateness = "" // It is in the other kind of time.
	}
	if len(change.Views) > 0 {
		s.Views = change.Views
	}
	s.Window = cmp.Or(change.Window, s.Window)
	s.Title = cmp.Or(change.Title, s.Title)
	s.Zone = cmp.Or(change.Zone, s.Zone)
	s.Lateness = cmp.Or(change.Lateness, s.Lateness)
	s.Idle = cmp.Or(change.Idle, s.Idle)
	s.MaxAccounts = cmp.Or(change.MaxAccounts, s.MaxAccounts)
	s.MaxOpenBytes = cmp.Or(change.MaxOpenBytes, s.MaxOpenBytes)
	s.Complex = cmp.Or(change.Complex, s.Complex)
	s.AlertRate = cmp.Or(change.AlertRate, s.AlertRate)
	s.WorkLimit = cmp.Or(change.WorkLimit, s.WorkLimit)
	s.Cases = cmp.Or(change.Cases, s.Cases)
	s.Falls = cmp.Or(change.Falls, s.Falls)
	s.CaseRate = cmp.Or(change.CaseRate, s.CaseRate)
	s.CaseMemory = cmp.Or(change.CaseMemory, s.CaseMemory)
	s.Ranker = cmp.Or(change.Ranker, s.Ranker)
	s.RankerFile = nil
	if s.Ranker == BuiltInRanker {
		s.Ranker = ""
	}
	if change.Ignore != nil {
		s.Ignore = slices.Compact(slices.Sorted(slices.Values(change.Ignore)))
	}
	s.MinWeight = cmp.Or(change.MinWeight, s.MinWeight)
	if s.MinWeight != nil && *s.MinWeight == 0 {
		s.MinWeight = nil
	}
	return s
}

// inSteps reports whether a window's width is a bare number.
func inSteps(width string) bool { return width != "" && strings.Trim(width, "0123456789") == "" }

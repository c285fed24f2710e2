package schemas

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/graphsaw/graphsaw/vectorizer/homology"
	"github.com/graphsaw/graphsaw/vectorizer/view"
)

// These keep a window's features and its score within a NATS message of the default size.
const maxViews, maxCells, maxViewText = 32, 16384, 8192

// An Analysis says how a window is vectorized and judged. Each snapshot carries its own.
type Analysis struct {
	Views   []string `json:"views"`
	Complex string   `json:"complex"`
	// AlertRate is the share of normal windows that may alert.
	AlertRate float64 `json:"alert_rate"`
	// WorkLimit bounds the operations of each filter and sweep.
	WorkLimit float64 `json:"work_limit"`
	// Cases is Off if no cases are looked for, and Falls if a fall in volume raises no alert. Empty means On.
	Cases string `json:"cases,omitempty"`
	Falls string `json:"falls,omitempty"`
	// CaseRate is the budget of case alerts, in cases a week. 0 means the default.
	CaseRate float64 `json:"case_rate,omitempty"`
	// CaseMemory bounds the bytes in which the graph remembers rows for its cases. 0 means DefaultCaseMemory.
	CaseMemory int64 `json:"case_memory,omitempty"`
	// Ranker names the model that ranks cases, as graphsaw train made it. Empty means BuiltInRanker.
	Ranker string `json:"ranker,omitempty"`
}

const (
	// DefaultCaseMemory holds a million rows a day.
	DefaultCaseMemory = 4 << 30
	// LeastCaseMemory is the least budget that a graph can be given.
	LeastCaseMemory = 1 << 20
)

// BuiltInRanker names the ranker that comes with graphsaw.
const BuiltInRanker = "built-in"

// MemoryForCases returns CaseMemory, or its default.
func (a Analysis) MemoryForCases() int64 { return cmp.Or(a.CaseMemory, DefaultCaseMemory) }

// The values of a setting that is a switch.
const (
	On  = "on"
	Off = "off"
)

func isSwitch(value string) bool { return value == "" || value == On || value == Off }

// Specs checks the analysis and returns its views, which the caller must not change.
func (a Analysis) Specs() ([]view.Spec, error) {
	switch text := strings.Join(a.Views, ";"); {
	case !(a.AlertRate > 0 && a.AlertRate <= 0.5):
		return nil, fmt.Errorf("--alert-rate is %v; give a share above 0 and up to 0.5, such as 0.02", a.AlertRate)
	case !(a.WorkLimit >= 1 && a.WorkLimit <= 1e300):
		return nil, fmt.Errorf("--work-limit is %v; give a number of operations, such as 1e10", a.WorkLimit)
	case a.Complex != string(homology.Graph) && a.Complex != string(homology.Clique):
		return nil, fmt.Errorf("--complex is %q; give graph or clique", a.Complex)
	case !isSwitch(a.Cases):
		return nil, fmt.Errorf("--cases is %q; give on or off", a.Cases)
	case !isSwitch(a.Falls):
		return nil, fmt.Errorf("--falls is %q; give on or off", a.Falls)
	case !(a.CaseRate >= 0 && a.CaseRate <= 1e6):
		return nil, fmt.Errorf("--case-rate is %v; give a number of cases a week, such as 5", a.CaseRate)
	case a.MemoryForCases() < LeastCaseMemory:
		return nil, fmt.Errorf("--case-memory is %d bytes; give 1MiB or more, such as 2GiB", a.CaseMemory)
	case len(a.Views) == 0 || len(a.Views) > maxViews || len(text) > maxViewText:
		return nil, fmt.Errorf("give from 1 to %d views, of at most %d characters in all", maxViews, maxViewText)
	default:
		return checkedSpecs.get(text, parseViews)
	}
}

func parseViews(text string) ([]view.Spec, error) {
	specs, err := view.ParseAll(strings.Split(text, ";"))
	cells := 0
	for _, spec := range specs {
		cells += min(spec.Cells(), maxCells+1)
		if cells > maxCells {
			return nil, fmt.Errorf(
				"the views have more than %d cells in all, the limit for scoring; use fewer thresholds",
				maxCells,
			)
		}
		if slices.ContainsFunc(spec, func(axis view.Axis) bool { return axis.Scale == view.Quantile }) {
			return nil, errors.New(
				"quantile thresholds are fitted on training graphs, so only classify takes them; use ladder or a list",
			)
		}
	}
	return specs, err
}

// A specCache saves parsing the same views in every message.
type specCache struct {
	mutex  sync.Mutex
	byText map[string][]view.Spec
}

var checkedSpecs, describedSpecs specCache

func (c *specCache) get(text string, parse func(string) ([]view.Spec, error)) ([]view.Spec, error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if specs, known := c.byText[text]; known {
		return specs, nil
	}
	specs, err := parse(text)
	if err != nil {
		return nil, err
	}
	if c.byText == nil || len(c.byText) >= 1024 {
		c.byText = map[string][]view.Spec{}
	}
	c.byText[text] = specs
	return specs, nil
}

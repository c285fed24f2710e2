package view

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/graphsaw/graphsaw/vectorizer/filter"
	"github.com/graphsaw/graphsaw/vectorizer/homology"
)

// A Scale says how an axis gets its thresholds.
type Scale int

// The scales.
const (
	// Range takes even steps from each graph's least value to its greatest.
	Range Scale = iota
	// Fixed takes the same values for every graph, so that graphs are comparable.
	Fixed
	// Quantile must be made Fixed, from the values of a set of graphs, before it is computed.
	Quantile
)

// An Axis is one filter with its thresholds, written FILTER[:down][:THRESHOLDS].
type Axis struct {
	Filter string
	// Down sweeps from the greatest threshold to the least.
	Down  bool
	Scale Scale
	// Steps is the number of thresholds.
	Steps int
	// Values holds the thresholds of a Fixed axis in increasing order.
	Values []float64
}

// A Spec is the axes of one view. Each row of cells along the last axis is a filtration.
type Spec []Axis

var ladder = []float64{
	1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024, 1536, 2048, 3072, 4096,
}

// Parse reads axes joined by commas, such as "degree,closeness:down:range5".
// THRESHOLDS is rangeM (range10 by default), ladder, quantileM, or increasing values such as 1/2/5.
func Parse(text string) (Spec, error) {
	var spec Spec
	for part := range strings.SplitSeq(text, ",") {
		axis, err := parseAxis(part)
		if err != nil {
			return nil, fmt.Errorf(
				"view %q: %w; write each axis as FILTER[:down][:THRESHOLDS], such as degree:down:1/2/5",
				text,
				err,
			)
		}
		spec = append(spec, axis)
	}
	return spec, nil
}

// ParseAll parses each text.
func ParseAll(texts []string) ([]Spec, error) {
	specs := make([]Spec, len(texts))
	for i, text := range texts {
		var err error
		if specs[i], err = Parse(text); err != nil {
			return nil, err
		}
	}
	return specs, nil
}

func parseAxis(text string) (Axis, error) {
	words := strings.Split(strings.TrimSpace(text), ":")
	axis := Axis{Filter: words[0], Steps: 10}
	if axis.Filter == "" {
		return axis, errors.New("an axis has no filter")
	}
	words = words[1:]
	if i := slices.Index(words, "down"); i >= 0 {
		axis.Down, words = true, slices.Delete(words, i, i+1)
	}
	if len(words) > 1 {
		return axis, fmt.Errorf("%q has too many parts", text)
	}
	if len(words) == 0 {
		return axis, nil
	}
	return axis, axis.parseThresholds(words[0])
}

func (a *Axis) parseThresholds(word string) error {
	for prefix, scale := range map[string]Scale{"range": Range, "quantile": Quantile} {
		if digits, found := strings.CutPrefix(word, prefix); found {
			steps, err := strconv.Atoi(digits)
			if err != nil || steps < 2 || steps > homology.MaxSteps {
				return fmt.Errorf("%q needs from 2 to %d steps, as in %s10", word, homology.MaxSteps, prefix)
			}
			a.Scale, a.Steps = scale, steps
			return nil
		}
	}
	a.Scale = Fixed
	if word == "ladder" {
		a.Values, a.Steps = slices.Clone(ladder), len(ladder)
		return nil
	}
	for number := range strings.SplitSeq(word, "/") {
		value, err := strconv.ParseFloat(number, 64)
		if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
			return fmt.Errorf("%q is not down, ladder, rangeM, quantileM or a list of numbers", word)
		}
		if len(a.Values) > 0 && value <= a.Values[len(a.Values)-1] {
			return fmt.Errorf("the thresholds %q must increase, even with down", word)
		}
		a.Values = append(a.Values, value)
	}
	a.Steps = len(a.Values)
	if a.Steps > homology.MaxSteps {
		return fmt.Errorf("an axis has more than %d thresholds", homology.MaxSteps)
	}
	return nil
}

// String returns the form that Parse reads. Equal axes give equal text.
func (a Axis) String() string {
	text := a.Filter
	if a.Down {
		text += ":down"
	}
	switch {
	case a.Scale == Range:
		return text + ":range" + strconv.Itoa(a.Steps)
	case a.Scale == Quantile:
		return text + ":quantile" + strconv.Itoa(a.Steps)
	case slices.Equal(a.Values, ladder):
		return text + ":ladder"
	}
	numbers := make([]string, len(a.Values))
	for i, value := range a.Values {
		numbers[i] = strconv.FormatFloat(value, 'g', -1, 64)
	}
	return text + ":" + strings.Join(numbers, "/")
}

// String returns the form that Parse reads. Equal views give equal text.
func (s Spec) String() string {
	parts := make([]string, len(s))
	for i, axis := range s {
		parts[i] = axis.String()
	}
	return strings.Join(parts, ",")
}

// Attributes returns the filters of some views that are not built in, which a graph must carry as vertex attributes.
func Attributes(specs []Spec) (names []string) {
	builtIn := filter.Names()
	for _, axis := range slices.Concat(specs...) {
		if !slices.Contains(builtIn, axis.Filter) && !slices.Contains(names, axis.Filter) {
			names = append(names, axis.Filter)
		}
	}
	return names
}

// Cells returns the size of the view's grid, or math.MaxInt if it is larger.
func (s Spec) Cells() int {
	cells := 1
	for _, axis := range s {
		if axis.Steps > 0 && cells > math.MaxInt/axis.Steps {
			return math.MaxInt
		}
		cells *= axis.Steps
	}
	return cells
}

// Steps returns the step on each axis of a cell of the flattened grid.
func (s Spec) Steps(cell int) []int {
	steps := make([]int, len(s))
	for i := len(s) - 1; i >= 0; i-- {
		steps[i], cell = cell%s[i].Steps, cell/s[i].Steps
	}
	return steps
}

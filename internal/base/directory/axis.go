package directory

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// An Axis is a function on accounts that a view can sweep. COLUMN is a column's number, and 0 where it has none.
// COLUMN=TEXT is 1 where the column holds that text, and tag=TAG is 1 where the account has that tag.
type Axis struct {
	// column is -1 for the tags.
	column  int
	text    string
	isMatch bool
}

// Axis returns the function that a view's filter names, if the table has its column. Letter case is ignored.
func (t *Table) Axis(filter string) (axis Axis, ok bool) {
	name, text, isMatch := strings.Cut(filter, "=")
	column := slices.IndexFunc(t.Columns(), func(other string) bool { return strings.EqualFold(other, name) })
	return Axis{column, strings.ToLower(text), isMatch}, column >= 0 || isMatch && name == "tag"
}

// Of returns an account's value. isNumber is false if the column holds other text, which counts as 0.
func (a Axis) Of(r Record) (value float64, isNumber bool) {
	if a.column < 0 {
		return oneIf(r.HasTag(a.text)), true
	}
	var text string
	r.eachColumn(func(column int, value []byte) {
		if column == a.column {
			text = string(value)
		}
	})
	switch {
	case a.isMatch:
		return oneIf(strings.EqualFold(text, a.text)), true
	case text == "", strings.EqualFold(text, "false"), strings.EqualFold(text, "true"):
		return oneIf(strings.EqualFold(text, "true")), true
	}
	value, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) || mayBeGrouped(text) {
		return 0, false
	}
	return value, true
}

// mayBeGrouped reports whether a number's comma may separate thousands, as in 1,234.
func mayBeGrouped(text string) bool {
	whole, fraction, _ := strings.Cut(strings.TrimPrefix(text, "-"), ",")
	return len(fraction) == 3 && whole != "0"
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

// Attributes returns the values of some accounts on each of the filters that is an Axis of the table.
func (t *Table) Attributes(filters, ids []string) map[string][]float64 {
	attributes := map[string][]float64{}
	for _, filter := range filters {
		axis, ok := t.Axis(filter)
		if !ok {
			continue
		}
		values := make([]float64, len(ids))
		for v, id := range ids {
			values[v], _ = axis.Of(t.Find(id))
		}
		attributes[filter] = values
	}
	return attributes
}

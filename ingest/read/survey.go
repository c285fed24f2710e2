package read

import (
	"cmp"
	"fmt"
)

// A survey reads all the input once to settle the order of day and month, and the decimal mark.
type survey struct {
	dates      int
	dotted     int
	impossible map[string]int // dates that each order cannot read although another can
	unclear    string         // the first date whose meaning depends on the order

	marks         map[byte]int
	unclearAmount string
	openCommas    bool
}

var dateOrders = []string{"dmy", "mdy", "ymd"}

func newSurvey() *survey { return &survey{impossible: map[string]int{}, marks: map[byte]int{}} }

func (s *survey) add(p *parser) error {
	var lastDate string
	return p.table.each(func(r *record) error {
		if r.line <= p.headerLine || isMarked(r.raw) && !p.markedIDs {
			return nil
		}
		r = p.rewrite(r)
		place := func(cell []byte) string { return fmt.Sprintf("%s, line %d: %s", p.table.name, r.line, quote(cell)) }
		if cell := p.timeCell(r); string(cell) != lastDate {
			lastDate = string(cell)
			if parts, ok := scanDate(cell); ok && parts.needsOrder() && s.addDate(parts) && s.unclear == "" {
				s.unclear = place(cell)
			}
		}
		cell := cellAt(*r, p.weight)
		if _, plain := parseDigits(cell); plain || len(cell) == 0 {
			return nil
		}
		// Cents are the usual amount, and prove their mark without a full scan.
		if i := len(cell) - 3; i > 0 && (cell[i] == '.' || cell[i] == ',') {
			if _, ok := parseShortDecimal(cell, cell[i]); ok {
				s.marks[cell[i]]++
				return nil
			}
		}
		if parts, ok := scanAmount(cell); ok {
			s.marks[parts.mark]++
			if parts.open && s.unclearAmount == "" {
				s.unclearAmount = place(cell)
			}
			_, asPoint := amountParser{distrustPoint: p.table.semicolons}.parse(cell)
			s.openCommas = s.openCommas || asPoint != nil
		}
		return nil
	})
}

// addDate reports whether the date's meaning depends on the order.
func (s *survey) addDate(parts dateParts) bool {
	meanings := map[string]wallTime{}
	for _, order := range dateOrders {
		// Only 24-01-31 is a usual way to put a short year first.
		plausible := order != "ymd" || parts.separator == '-' && parts.digits[2] <= 2
		if t, err := parts.resolve(order); err == nil && plausible {
			meanings[order] = t
		}
	}
	distinct := map[wallTime]bool{}
	for _, order := range dateOrders {
		if t, possible := meanings[order]; possible {
			distinct[t] = true
		} else if len(meanings) > 0 {
			s.impossible[order]++
		}
	}
	s.dates++
	if parts.separator == '.' {
		s.dotted++
	}
	return len(distinct) > 1
}

// settle fills in the conventions that options leave open.
func (s *survey) settle(options Options) (Options, error) {
	if options.DateOrder == "" && s.dates > 0 {
		best, second := "dmy", "mdy"
		for _, order := range dateOrders[1:] {
			if s.impossible[order] < s.impossible[best] {
				best, second = order, best
			} else if s.impossible[order] < s.impossible[second] {
				second = order
			}
		}
		// Dates with dots have their day first wherever they are used.
		proven := s.impossible[second] > 100*s.impossible[best] ||
			s.impossible[best] == 0 && (s.unclear == "" || s.dotted == s.dates)
		if !proven {
			return options, fmt.Errorf(
				"%s: the dates do not settle whether the day or the month comes first; give --date-order dmy, mdy or ymd",
				cmp.Or(s.unclear, "the input mixes both orders"),
			)
		}
		options.DateOrder = best
	}
	if options.Decimal != "" {
		return options, nil
	}
	points, commas := s.marks['.'] > 0, s.marks[','] > 0
	if s.unclearAmount != "" && points == commas && (commas || s.openCommas) {
		const format = "%s: the amounts do not settle whether that mark is decimal or separates thousands; " +
			"give --decimal point or --decimal comma"
		return options, fmt.Errorf(format, s.unclearAmount)
	}
	options.Decimal = "point"
	if commas && !points {
		options.Decimal = "comma"
	}
	return options, nil
}

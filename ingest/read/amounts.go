package read

import (
	"bytes"
	"cmp"
	"errors"
	"regexp"
	"strconv"
	"strings"

	"github.com/graphsaw/graphsaw/internal/base/money"
)

var (
	errNotAmount   = errors.New("is not an amount")
	errDecimalOpen = errors.New("could have a decimal mark or a thousands separator; write amounts as 1234.5")

	// decorated splits an amount into what comes before its digits, the digits, an exponent and what follows.
	decorated = regexp.MustCompile(
		`^([-+( ]*(?:[A-Z]{1,3}\p{Sc}|\p{Sc}|[A-Z]{3,5} |kr\.?|Fr\.)?[-+( ]*)` +
			`([\d.,][\d.,' ]*?)([eE][-+]?\d+)?` +
			`( ?(?:\p{Sc}|[A-Z]{3,5}|kr\.?|zł|Kč)?[-)]?)$`,
	)
	// accountingZero is how a spreadsheet's accounting format shows 0, as in "$ -" or "- €".
	accountingZero = regexp.MustCompile(
		`^(([A-Z]{0,3}\p{Sc}|[A-Z]{3}|kr\.?)\p{Zs}*[-–—]|[-–—]\p{Zs}*(\p{Sc}|[A-Z]{3}|kr\.?|zł|Kč))$`,
	)
	// unclear is a single mark with three digits after it, as in 1,234.
	unclear = regexp.MustCompile(`^[1-9]\d{0,2}[.,]\d{3}$`)
	grouped = regexp.MustCompile(`^\d{1,3}([.,' ]\d{2,3})*[.,' ]\d{3}$`)

	plainSigns = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "\u2009", " ", "’", "'", "−", "-")
)

func isAbsent(cell []byte) bool {
	if len(cell) > 4 || len(cell) > 0 && isDigit(cell[0]) {
		return false
	}
	switch string(bytes.ToLower(cell)) {
	case "", "-", "na", "n/a", "#n/a", "nan", "null", "none", "nil", `\n`:
		return true
	}
	return false
}

func isAmount(cell []byte) bool {
	parts, ok := scanAmount(cell)
	return ok && len(parts.digits) > 0 || isNumber(cell) || len(cell) < 20 && accountingZero.Match(toUTF8(cell))
}

type amountParts struct {
	digits, exponent string
	negative         bool
	// mark is the decimal mark that this spelling proves, or 0.
	mark byte
	// open is set if the value depends on which mark is the decimal one.
	open bool
}

func scanAmount(cell []byte) (parts amountParts, ok bool) {
	if len(cell) > 400 {
		return parts, false
	}
	match := decorated.FindStringSubmatch(plainSigns.Replace(string(toUTF8(cell))))
	if match == nil {
		return parts, false
	}
	around := match[1] + match[4]
	parts = amountParts{digits: match[2], exponent: match[3], negative: strings.ContainsAny(around, "-(")}
	last := strings.LastIndexAny(parts.digits, ".,")
	switch {
	case last < 0:
	case strings.Count(parts.digits, parts.digits[last:last+1]) > 1:
		parts.mark = '.' + ',' - parts.digits[last]
	case !unclear.MatchString(parts.digits) || parts.exponent != "":
		parts.mark = parts.digits[last]
	case strings.ContainsAny(match[1], "$£") && !strings.Contains(match[1], "R"):
		parts.mark = '.'
	default:
		parts.open = true
	}
	_, err := parts.value('.')
	return parts, err == nil
}

// value uses the given decimal mark only where the spelling leaves it open.
func (p amountParts) value(mark byte) (float64, error) {
	if !p.open {
		mark = p.mark
	} else if mark == 0 {
		return 0, errDecimalOpen
	}
	whole, fraction, _ := strings.Cut(p.digits, string(rune(mark)))
	if strings.ContainsAny(whole, ".,' ") {
		if !grouped.MatchString(whole) {
			return 0, errNotAmount
		}
		whole = strings.Map(func(r rune) rune {
			if !isDigit(byte(r)) {
				return -1
			}
			return r
		}, whole)
	}
	x, err := strconv.ParseFloat(whole+"."+fraction+p.exponent, 64)
	if err != nil {
		return 0, errNotAmount
	}
	if p.negative {
		x = -x
	}
	return x, nil
}

// An amountParser reads amounts under one decimal mark.
type amountParser struct {
	mark byte // 0 if it is not known
	// distrustPoint makes 1.234 wait for the mark too, as in files separated by semicolons.
	distrustPoint bool
	// surveyOnComma stops at the first sign of a decimal comma, since it changes what 1.234 means.
	surveyOnComma bool
}

// parse returns money.Unknown for an absent amount.
func (p amountParser) parse(cell []byte) (float64, error) {
	pointIsDecimal := p.mark == '.' || p.mark == 0 && !p.distrustPoint
	if x, ok := parseShortDecimal(cell, cmp.Or(p.mark, '.')); ok && (pointIsDecimal || p.mark == ',') {
		return x, nil
	}
	if whole, ok := parseDigits(cell); ok {
		return float64(whole), nil
	}
	if isAbsent(cell) {
		return money.Unknown(), nil
	}
	x, err := p.parseSpelled(cell, pointIsDecimal)
	return money.Known(x), err
}

// parseSpelled reads an amount that is more than digits and a mark.
func (p amountParser) parseSpelled(cell []byte, pointIsDecimal bool) (float64, error) {
	if bytes.IndexByte(cell, ',') < 0 && (pointIsDecimal || bytes.IndexByte(cell, '.') < 0) {
		if x, ok := parseNumber(cell); ok {
			return x, nil
		}
	}
	parts, ok := scanAmount(cell)
	switch {
	case !ok && accountingZero.Match(toUTF8(cell)):
		return 0, nil
	case !ok:
		return 0, errNotAmount
	case p.mark == 0 && p.surveyOnComma && parts.mark == ',':
		return 0, errDecimalOpen
	case pointIsDecimal && strings.Contains(parts.digits, "."):
		return parts.value('.')
	}
	return parts.value(p.mark)
}

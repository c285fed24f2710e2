package read

import (
	"bytes"
	"math"
	"strconv"
)

// parseNumber reads a finite number, in decimal with a point or a comma, or in hexadecimal.
func parseNumber(cell []byte) (float64, bool) {
	if x, ok := parseShortDecimal(cell, '.'); ok {
		return x, true
	}
	if len(cell) == 0 || len(cell) > 400 || !isDigit(cell[len(cell)-1]) && !bytes.HasPrefix(cell, []byte("0x")) {
		return 0, false
	}
	for i, c := range cell { // Dates would fail below too, but slowly.
		if c == '_' || c == ':' || c == '/' || c == ' ' || c == '-' && i > 0 && cell[i-1]|0x20 != 'e' {
			return 0, false
		}
	}
	text := string(bytes.Replace(cell, []byte(","), []byte("."), 1))
	if bytes.HasPrefix(cell, []byte("0x")) {
		text += "p0"
	}
	x, err := strconv.ParseFloat(text, 64)
	return x, err == nil
}

// parseShortDecimal reads up to 15 digits with at most one mark among them. Both the digits
// and the power of ten are then exact in a float64, so their quotient is correctly rounded.
func parseShortDecimal(cell []byte, mark byte) (float64, bool) {
	if len(cell) == 0 || len(cell) > 15 {
		return 0, false
	}
	var digits int64
	decimals := 0
	for i, c := range cell {
		switch {
		case isDigit(c):
			digits = 10*digits + int64(c-'0')
		case c == mark && decimals == 0 && i < len(cell)-1:
			decimals = len(cell) - 1 - i
		default:
			return 0, false
		}
	}
	if decimals == 0 {
		return float64(digits), true
	}
	return float64(digits) / math.Pow10(decimals), true
}

func parseDigits(cell []byte) (value int64, ok bool) {
	for _, c := range cell {
		if !isDigit(c) {
			return 0, false
		}
		value = value*10 + int64(c-'0')
	}
	return value, len(cell) > 0 && len(cell) <= 18
}

func isDigit(c byte) bool { return c-'0' <= 9 }

func isLetter(c byte) bool { return c|0x20-'a' < 26 }

// isNumber leaves out hexadecimal, which is far more often an address.
func isNumber(cell []byte) bool {
	_, ok := parseNumber(cell)
	return ok && !bytes.HasPrefix(cell, []byte("0x"))
}

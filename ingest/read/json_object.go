package read

import (
	"encoding/json"
	"errors"
	"fmt"
)

var (
	errJSONCut    = errors.New("the JSON ends early")
	errJSONSyntax = errors.New("this is not a valid JSON object")
	errJSONLimit  = fmt.Errorf("the JSON is past the limit of %d levels or %d keys", maxJSONDepth, maxColumns)
)

// An objectParser turns one JSON object into cells, without allocating. Nested objects give
// names such as from.address. Numbers stay text, so none loses a digit, and so do nested arrays.
type objectParser struct {
	keys  *keyTable
	cells [][]byte

	text []byte
	at   int
	key  []byte
	next int // the column that the next key probably names
}

// column returns the position of a key, or none.
func (p *objectParser) column(key []byte) int {
	if names := p.keys.names; p.next < len(names) && names[p.next] == string(key) {
		return p.next
	}
	column := p.keys.column(key)
	p.cells = padded(p.cells, column+1)
	return column
}

// parse reads the object, or the array of values, at the start of text and returns where it stopped.
func (p *objectParser) parse(text []byte) (end int, err error) {
	p.text = text
	p.key = p.key[:0]
	p.at, p.next = 0, 0
	p.cells = append(p.cells[:0], make([][]byte, len(p.keys.names))...)
	switch text[0] {
	case '{':
		err = p.members(0, true)
	case '[':
		p.cells = p.cells[:0]
		err = p.elements(0, func(value []byte) { p.cells = append(p.cells, value) })
	default:
		err = errJSONSyntax
	}
	return p.at, err
}

// peek returns the next byte that is not white space, or 0 at the end.
func (p *objectParser) peek() byte {
	for ; p.at < len(p.text); p.at++ {
		if c := p.text[p.at]; c > ' ' {
			return c
		}
	}
	return 0
}

func (p *objectParser) unexpected() error {
	if p.at >= len(p.text) {
		return errJSONCut
	}
	return errJSONSyntax
}

// list reads the items between an opening bracket and closer. A trailing comma is allowed.
func (p *objectParser) list(depth int, closer byte, item func() error) error {
	if depth >= maxJSONDepth {
		return errJSONLimit
	}
	for p.at++; p.peek() != closer; {
		if err := item(); err != nil {
			return err
		}
		if c := p.peek(); c == ',' {
			p.at++
		} else if c != closer {
			return p.unexpected()
		}
	}
	p.at++
	return nil
}

func (p *objectParser) members(depth int, keep bool) error {
	prefix := len(p.key)
	return p.list(depth, '}', func() error {
		if p.peek() != '"' {
			return p.unexpected()
		}
		name, err := p.quoted()
		if err != nil {
			return err
		}
		if p.peek() != ':' {
			return p.unexpected()
		}
		p.at++
		p.key = append(p.key[:prefix], name...)
		if p.peek() == '{' {
			p.key = append(p.key, '.')
			return p.members(depth+1, keep)
		}
		column := -1
		if keep && len(p.key) <= 256 {
			column = p.column(p.key)
		}
		value, err := p.value(depth)
		if column >= 0 {
			p.cells[column], p.next = value, column+1
		}
		return err
	})
}

func (p *objectParser) elements(depth int, keep func([]byte)) error {
	return p.list(depth, ']', func() error {
		value, err := p.value(depth)
		if keep != nil {
			keep(value)
			if len(p.cells) > maxColumns {
				return errJSONLimit
			}
		}
		return err
	})
}

func (p *objectParser) value(depth int) ([]byte, error) {
	switch p.peek() {
	case '"':
		text, err := p.quoted()
		return trim(text), err
	case '{':
		return nil, p.members(depth+1, false)
	case '[':
		start := p.at
		err := p.elements(depth+1, nil)
		return p.text[start:p.at], err
	}
	start := p.at
	for p.at < len(p.text) && isBare(p.text[p.at]) {
		p.at++
	}
	word := p.text[start:p.at]
	switch {
	case len(word) == 0 || p.at == len(p.text):
		return nil, p.unexpected()
	case word[0] <= '9':
		return word, nil
	}
	switch string(word) {
	case "null", "NaN": // Python writes NaN and Infinity.
		return nil, nil
	case "true", "false", "Infinity":
		return word, nil
	}
	return nil, errJSONSyntax
}

func isBare(c byte) bool { return isDigit(c) || isLetter(c) || c == '.' || c == '-' || c == '+' }

func (p *objectParser) quoted() ([]byte, error) {
	start, escaped := p.at, false
	for i := start + 1; i < len(p.text); i++ {
		switch p.text[i] {
		case '\\':
			escaped = true
			i++
		case '\n':
			return nil, errJSONSyntax
		case '"':
			p.at = i + 1
			if !escaped {
				return p.text[start+1 : i], nil
			}
			var text string
			if json.Unmarshal(toUTF8(p.text[start:p.at]), &text) != nil {
				return nil, errJSONSyntax
			}
			return []byte(text), nil
		}
	}
	return nil, errJSONCut
}

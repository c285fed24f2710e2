package read

import (
	"bytes"
	"encoding/json"
	"errors"
	"slices"
)

// listSeparators may stand between several receivers in one field.
const listSeparators = ";|,"

// mayBeList is a quick test that nearly every single id fails.
func mayBeList(cell []byte) bool {
	if len(cell) < 2 {
		return false
	}
	if cell[0] == '[' || cell[0] == '{' {
		return true
	}
	if len(cell) > 16 { // Three vectorised searches then beat one loop.
		return bytes.IndexByte(cell, ';') >= 0 || bytes.IndexByte(cell, '|') >= 0 || bytes.IndexByte(cell, ',') >= 0 ||
			hasSeveralAts(cell)
	}
	for _, c := range cell {
		if c == ';' || c == '|' || c == ',' {
			return true
		}
	}
	return false
}

func hasSeveralAts(cell []byte) bool {
	at := bytes.IndexByte(cell, '@')
	return at >= 0 && bytes.IndexByte(cell[at+1:], '@') >= 0
}

// isList recognises a list as JSON or Python writes it. An id such as [deleted] or [::1] is none.
func isList(cell []byte) bool {
	if len(cell) < 2 || cell[0] != '[' || cell[len(cell)-1] != ']' {
		return false
	}
	inside := bytes.TrimSpace(cell[1 : len(cell)-1])
	first, _, _ := bytes.Cut(inside, []byte(","))
	return len(inside) == 0 || bytes.IndexByte([]byte(`"'{[`), inside[0]) >= 0 || isNumber(first) ||
		string(first) == "null"
}

// holdsObjects reports whether a cell is a list of objects or of lists.
func holdsObjects(cell []byte) bool {
	if !isList(cell) {
		return false
	}
	first := bytes.TrimSpace(cell[1:])[0]
	return first == '{' || first == '['
}

// splitList returns the items of a cell that is a list by its spelling alone, and otherwise nil.
// Without brackets, the items must be e-mail addresses or the like: "Smith, John" is one account.
func splitList(cell []byte) [][]byte {
	if !mayBeList(cell) {
		return nil
	}
	if isList(cell) {
		return unquoteAll(splitOutsideQuotes(cell[1:len(cell)-1], ","))
	}
	items := splitOutsideQuotes(withoutBrackets(cell), listSeparators)
	if len(items) == 1 && hasSeveralAts(cell) && !bytes.ContainsAny(cell, `<("`) { // Bare addresses need only spaces.
		items = bytes.Fields(items[0])
	}
	if len(items) == 0 || slices.ContainsFunc(items, func(item []byte) bool { return !shapeOf(item).isAccount() }) {
		return nil
	}
	if len(items) == 1 && cell[0] == '[' { // an IPv6 address
		return nil
	}
	return items
}

// withoutBrackets opens the lists that databases write, [a, b] and {a,b}.
func withoutBrackets(cell []byte) []byte {
	if len(cell) < 2 {
		return cell
	}
	if first, last := cell[0], cell[len(cell)-1]; first == '[' && last == ']' || first == '{' && last == '}' {
		return cell[1 : len(cell)-1]
	}
	return cell
}

// parseLists fills p.receivers if the target is a list. It returns the source, which may be a list of one.
func (p *parser) parseLists(source, target []byte) (sender []byte, err error) {
	// Where both ends are lists of numbers, each is one id, such as the grid cell [3, 4].
	if isList(source) && isList(target) && len(splitList(source)) > 1 && !bytes.ContainsAny(source, `"'`) {
		return source, nil
	}
	if sender, err = onlySender(source); err != nil {
		return nil, err
	}
	if holdsObjects(target) {
		return nil, errors.New("the target is a list of objects, not of ids")
	}
	items := p.splitReceivers(sender, target)
	if items != nil && len(items) == 0 {
		return nil, noReceiversAside
	}
	for _, item := range items {
		receiver, err := p.id("target", item, false)
		if err != nil {
			return nil, err
		}
		p.receivers = append(p.receivers, receiver)
	}
	return sender, nil
}

func onlySender(source []byte) ([]byte, error) {
	if !isList(source) {
		return source, nil
	}
	if senders := splitList(source); len(senders) == 1 && !holdsObjects(source) {
		return senders[0], nil
	}
	return nil, errors.New("the source is a list, and a transfer has one sender")
}

// splitReceivers returns the receivers in a target's cell, or nil if the cell is one id.
func (p *parser) splitReceivers(source, cell []byte) [][]byte {
	if items := splitList(cell); items != nil {
		return items
	}
	if bytes.ContainsAny(source, listSeparators) { // They are part of the ids.
		return nil
	}
	items := unquoteAll(splitOutsideQuotes(withoutBrackets(cell), listSeparators))
	if len(items) > 1 && areSpelledLike(source, items, cell) || len(items) > 0 && p.listsAccounts() {
		return items
	}
	return nil
}

// areSpelledLike reports whether the items differ from an id in their digits alone. 1,234 may be one number.
func areSpelledLike(id []byte, items [][]byte, cell []byte) bool {
	letters := func(text []byte) string { return string(bytes.TrimRight(text, "0123456789")) }
	differs := func(item []byte) bool { return letters(item) != letters(id) || len(letters(item)) == len(item) }
	return !slices.ContainsFunc(items, differs) && !grouped.Match(cell)
}

// listsAccounts reports whether the targets are lists, by the evidence of the sample: they are all in brackets,
// or those with separators are mostly made of ids that also occur alone.
func (p *parser) listsAccounts() bool {
	if p.listsOfAccounts.known {
		return p.listsOfAccounts.value
	}
	sources, targets := p.profile(p.source).values, p.profile(p.target).values
	isNew := func(item []byte) bool { return !sources[string(item)] && !targets[string(item)] }
	lists, ofAccounts := 0, 0
	for _, r := range p.rows {
		cell := cellAt(r, p.target)
		if !mayBeList(cell) || grouped.Match(cell) {
			continue
		}
		if items := splitOutsideQuotes(withoutBrackets(cell), listSeparators); len(items) > 1 {
			lists++
			if !slices.ContainsFunc(items, isNew) {
				ofAccounts++
			}
		}
	}
	isBracketed := func(cell []byte) bool { return len(withoutBrackets(cell)) < len(cell) }
	allBracketed := lists > 0 && mostly(p.rows, p.target, isBracketed) && !mostly(p.rows, p.source, isBracketed)
	p.listsOfAccounts = fact{known: true, value: 2*ofAccounts > lists || allBracketed}
	return p.listsOfAccounts.value
}

// splitOutsideQuotes splits at the separators that are in neither quotes nor brackets. It trims the items and
// leaves out empty ones, but never returns nil. An apostrophe inside a word is no quote.
func splitOutsideQuotes(text []byte, separators string) [][]byte {
	items := [][]byte{}
	add := func(item []byte) {
		if item = bytes.TrimSpace(item); len(item) > 0 {
			items = append(items, item)
		}
	}
	var quote byte
	start, depth := 0, 0
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case quote != 0 && c == '\\':
			i++
		case quote != 0:
			if c == quote {
				quote = 0
			}
		case c == '"' || c == '\'' && (i == 0 || !isLetter(text[i-1])):
			quote = c
		case c == '(' || c == '[' || c == '{':
			depth++
		case c == ')' || c == ']' || c == '}':
			depth = max(depth-1, 0)
		case depth == 0 && bytes.IndexByte([]byte(separators), c) >= 0:
			add(text[start:i])
			start = i + 1
		}
	}
	add(text[start:])
	return items
}

func unquoteAll(items [][]byte) [][]byte {
	for i, item := range items {
		items[i] = unquote(item)
	}
	return items
}

// unquote returns the text of a string in JSON or Python, and anything else as it is.
func unquote(item []byte) []byte {
	if len(item) < 2 || item[0] != item[len(item)-1] || item[0] != '"' && item[0] != '\'' {
		return item
	}
	text := item[1 : len(item)-1]
	var decoded string
	if bytes.IndexByte(text, '\\') >= 0 && json.Unmarshal(item, &decoded) == nil {
		text = []byte(decoded)
	}
	return trim(text)
}

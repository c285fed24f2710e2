package read

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
)

var (
	jsonStart = regexp.MustCompile("^(\\s|(//|#|```)[^\n]*\n)*(\\{\\s*[\"}]|\\[\\s*[\\[{\\]])")
	// jsonWrapper matches an API's answer up to its list of rows, such as {"status": "1", "result": [{…
	jsonWrapper = regexp.MustCompile(
		`^\{(?s:.*?)"(?i:data|result|results|rows|records|items|edges|links|transactions|transfers)"\s*:\s*\[\s*[\[{]`,
	)
)

func looksLikeJSON(head []byte) bool {
	return bytes.HasPrefix(head, []byte(`{"`)) || jsonStart.Match(head[:min(len(head), 4096)])
}

func (u *unpacker) openJSON(t *table, preview, text *textBuffer) error {
	var object *objectParser
	sample := func(wrapped bool) error {
		start := *preview
		object = &objectParser{keys: newKeyTable()}
		t.sample = nil
		return t.takeSample(u.sampleSize, (&jsonReader{text: &start, object: object, wrapped: wrapped}).each)
	}
	err := sample(false)
	// One object that is no row itself may hold a list of rows, or the columns of a data frame.
	isListEntry := u.options.isList && listAccountColumns(object.keys.names) != nil && len(object.keys.names) > 1
	isOneObject := len(t.sample) <= 1 && !namesEnds(object.keys.names, u.options) && !isListEntry
	wrapped := isOneObject && jsonWrapper.Match(bytes.TrimSpace(preview.data))
	if wrapped {
		err = sample(true)
		t.names = listedColumns(preview.data)
	} else if looksLikeFrame(preview.data, t.sample, isOneObject) && (text.ended || u.live == nil) {
		return u.openFrame(t, text)
	}
	object.keys.settle(t)
	t.form = append(t.form, "JSON")
	t.each = (&jsonReader{text: text, object: object, wrapped: wrapped}).each
	return err
}

// listedColumns returns the names in {"columns": […], "data": [[…], …]}, as pandas writes it, or nil.
func listedColumns(data []byte) (names []string) {
	_, rest, _ := bytes.Cut(data[:jsonWrapperEnd(data)], []byte(`"columns"`))
	if json.NewDecoder(bytes.NewReader(bytes.TrimLeft(rest, ": \t\n"))).Decode(&names) != nil || len(names) > maxColumns {
		return nil
	}
	return names
}

// A jsonReader finds the rows of a JSON array, of JSON lines, or of the array inside one object.
type jsonReader struct {
	text    *textBuffer
	object  *objectParser
	wrapped bool
	inArray bool
	// allowsNull makes a null a row without cells.
	allowsNull bool
	record     record
}

func (j *jsonReader) each(visit func(*record) error) error {
	text, r := j.text, &j.record
	if j.wrapped {
		j.inArray = true
		text.consume(bytes.LastIndexByte(text.data[:jsonWrapperEnd(text.data)-1], '[') + 1)
	}
	for {
		if err := j.skipSeparators(); err != nil {
			return err
		}
		switch {
		case len(text.data) == 0 && j.inArray && !text.cut:
			return errors.New("the JSON array is not closed, so the file is truncated; fetch or export it again")
		case len(text.data) == 0:
			return nil
		case text.data[0] == ']' && j.wrapped:
			return j.finishWrapper()
		case text.data[0] == ']' && j.inArray, text.data[0] == '[' && !j.inArray && j.opensArray():
			j.inArray = !j.inArray
			text.consume(1)
			continue
		}
		end, err := j.parseRow()
		if err != nil || end == 0 {
			return err
		}
		r.line, r.raw = text.line+1, text.data[:end]
		text.consume(end)
		if err := visit(r); err != nil {
			return err
		}
	}
}

func jsonWrapperEnd(data []byte) int {
	indent := len(data) - len(bytes.TrimLeft(data, " \t\n"))
	return indent + jsonWrapper.FindIndex(bytes.TrimSpace(data))[1]
}

// opensArray tells an array of rows from a row that is an array of values.
func (j *jsonReader) opensArray() bool {
	rest := bytes.TrimLeft(j.text.data[1:], " \t\n")
	return len(rest) == 0 || rest[0] == '{' || rest[0] == '[' || rest[0] == ']'
}

// finishWrapper reads to the end, so that a damaged archive or a second list of rows is noticed.
func (j *jsonReader) finishWrapper() error {
	for !j.text.ended {
		if err := j.text.more(); err != nil {
			return err
		}
	}
	if bytes.Contains(j.text.data, []byte("}\n{")) ||
		!j.text.cut && !bytes.HasSuffix(bytes.TrimSpace(j.text.data), []byte("}")) {
		return errors.New("the JSON after the list of rows is truncated or holds further lists; write one row per line")
	}
	return nil
}

func (j *jsonReader) skipSeparators() error {
	for text := j.text; ; {
		skipped := 0
		for skipped < len(text.data) && (text.data[skipped] <= ' ' || text.data[skipped] == ',') {
			skipped++
		}
		text.consume(skipped)
		switch {
		case len(text.data) == 0 && !text.ended:
			if err := text.more(); err != nil {
				return err
			}
		case isMarked(text.data) || bytes.HasPrefix(text.data, []byte("//")):
			end, _, err := text.lineEnd(0)
			if err != nil {
				return err
			}
			text.consume(end)
		default:
			return nil
		}
	}
}

// parseRow fills the record and returns its length, which is 0 if a preview ends inside it.
// Outside an array, text that is not JSON is a bad row up to the end of its line.
func (j *jsonReader) parseRow() (end int, err error) {
	text, r := j.text, &j.record
	if j.allowsNull && bytes.HasPrefix(text.data, []byte("null")) {
		r.cells, r.problem = nil, ""
		return len("null"), nil
	}
	for {
		end, err = j.object.parse(text.data)
		if !errors.Is(err, errJSONCut) || text.ended {
			break
		}
		if err := text.double(); err != nil {
			return 0, err
		}
	}
	r.cells, r.problem = j.object.cells, ""
	switch {
	case err == nil:
		return end, nil
	case errors.Is(err, errJSONCut) && text.cut:
		return 0, nil
	case j.inArray || errors.Is(err, errJSONLimit):
		text.consume(end)
		return 0, fmt.Errorf("line %d: %w; repair the file or export it again", text.line+1, err)
	}
	r.cells, r.problem = nil, err.Error()
	end, _, err = text.lineEnd(0)
	return end, err
}

package read

import (
	"bytes"
	"fmt"
	"regexp"
	"strconv"
)

// The names that the two nodes of a NetworkX edge list get. Its attributes keep their own.
const networkXSource, networkXTarget = "first node", "second node"

var (
	// networkXLine matches what write_edgelist writes, such as: a b {'weight': 2}
	networkXLine = regexp.MustCompile(`^([^\s,;]+)[ \t,;]([^\s,;]+)[ \t,;]\{(|'.*)\}\s*$`)
	// pythonCall matches a value such as np.float64(2.5) or Timestamp('2024-01-31 12:00:00').
	pythonCall = regexp.MustCompile(`^([\w.]+)\((.*)\)$`)
)

// looksLikeNetworkX goes by the first line that is no comment.
func looksLikeNetworkX(head []byte) bool {
	for line := range bytes.Lines(head) {
		if line = bytes.TrimSpace(line); len(line) > 0 && !isMarked(line) {
			return line[len(line)-1] == '}' && networkXLine.Match(line)
		}
	}
	return false
}

func (u *unpacker) openNetworkX(t *table, preview, text *textBuffer) error {
	keys := newKeyTable(networkXSource, networkXTarget)
	err := t.takeSample(u.sampleSize, networkXReader{preview, keys}.each)
	keys.settle(t)
	t.form = append(t.form, "edge list")
	t.each = networkXReader{text, keys}.each
	return err
}

type networkXReader struct {
	text *textBuffer
	keys *keyTable
}

func (n networkXReader) each(visit func(*record) error) error {
	var r record
	for {
		end, whole, err := n.text.lineEnd(0)
		if err != nil || !whole && (end == 0 || n.text.cut) {
			return err
		}
		r.line = n.text.line + 1
		r.raw = bytes.TrimSpace(n.text.data[:end])
		n.text.consume(end + 1)
		if len(r.raw) == 0 || isMarked(r.raw) && !networkXLine.Match(r.raw) {
			continue
		}
		n.split(&r)
		if err := visit(&r); err != nil {
			return err
		}
	}
}

func (n networkXReader) split(r *record) {
	r.cells, r.problem = r.cells[:0], ""
	match := networkXLine.FindSubmatch(r.raw)
	if match == nil {
		r.problem = "it is not two nodes and a dictionary of attributes"
		return
	}
	r.cells = append(r.cells, match[1], match[2])
	for _, attribute := range splitOutsideQuotes(match[3], ",") {
		key, value, _ := bytes.Cut(attribute, []byte("': "))
		if column := n.keys.column(bytes.TrimPrefix(key, []byte("'"))); column >= 2 {
			r.cells = padded(r.cells, column+1)
			r.cells[column] = pythonValue(value)
		}
	}
	r.cells = padded(r.cells, len(n.keys.names))
}

func padded(cells [][]byte, length int) [][]byte {
	return append(cells, make([][]byte, max(length-len(cells), 0))...)
}

// pythonValue returns the text of a value as Python prints it. What it does not understand stays as it is.
func pythonValue(value []byte) []byte {
	call := pythonCall.FindSubmatch(value)
	if call == nil {
		return unquote(value)
	}
	arguments := splitOutsideQuotes(call[2], ",")
	if !bytes.HasPrefix(call[1], []byte("datetime.date")) {
		if len(arguments) == 0 {
			return value
		}
		return unquote(arguments[0])
	}
	var parts [7]int
	zone := ""
	for i, argument := range arguments {
		number, err := strconv.Atoi(string(argument))
		switch {
		case string(argument) == "tzinfo=datetime.timezone.utc":
			zone = "Z"
		case err != nil || i >= len(parts):
			return value
		default:
			parts[i] = number
		}
	}
	const format = "%04d-%02d-%02dT%02d:%02d:%02d.%06d%s"
	return fmt.Appendf(nil, format, parts[0], parts[1], parts[2], parts[3], parts[4], parts[5], parts[6], zone)
}

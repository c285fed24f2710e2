package main

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/graphsaw/graphsaw/ingest/read"
	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/trainer/classify"
)

// A labelFile holds the lines of a file of graphs' names and labels. The first may be a header.
type labelFile []labelLine

type labelLine struct {
	number      int
	name, label string
}

func readLabelFile(path string) (labelFile, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("%w; give --labels a file with a name,label line for each graph", errors.Unwrap(err))
	}
	if text, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), text); err == nil && !utf8.Valid(text) {
		text, err = charmap.Windows1252.NewDecoder().Bytes(text)
	}
	if err != nil {
		return nil, err
	}
	return parseLabels(text)
}

// parseLabels takes the first separator that gives every line two fields. If none does, it
// reports the failure of the one that got furthest.
func parseLabels(text []byte) (labelFile, error) {
	var failure error
	furthest := -1
	for _, separator := range "\t;,| " {
		lines, err := splitLabels(text, separator)
		if err == nil && len(lines) == 0 {
			return nil, errors.New("there are no labels; write a name,label line for each graph")
		} else if err == nil {
			return lines, nil
		}
		if len(lines) > furthest || len(lines) == furthest && separator == ',' {
			furthest, failure = len(lines), err
		}
	}
	return nil, failure
}

func splitLabels(text []byte, separator rune) (lines labelFile, err error) {
	reader := csv.NewReader(bytes.NewReader(text))
	reader.Comma = separator
	reader.FieldsPerRecord = -1
	reader.TrimLeadingSpace = separator != '\t'
	for {
		fields, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return lines, nil
		} else if err != nil {
			return lines, fmt.Errorf("%w; put a field that has a quote in quotes, and double that quote", err)
		}
		number, _ := reader.FieldPos(0)
		switch {
		case strings.TrimSpace(strings.Join(fields, "")) == "": // a blank line
		case len(fields) != 2:
			count := display.Counted(len(fields), "field")
			return lines, fmt.Errorf("line %d has %s; write two, the graph's name and its label", number, count)
		default:
			lines = append(lines, labelLine{number, strings.TrimSpace(fields[0]), strings.TrimSpace(fields[1])})
		}
	}
}

// apply labels every example, by its name or by its file's name. It returns the names that match
// no graph. A first line that matches none is taken for a header.
func (f labelFile) apply(examples []classify.Example) (unused []string, err error) {
	places := map[string]int{}
	lines := make([]labelLine, len(examples))
	for i, example := range examples {
		places[example.Name] = i
	}
	for n, line := range f {
		i, found := places[line.name]
		if !found {
			i, found = places[read.Stem(line.name)]
		}
		switch {
		case !found && n > 0:
			unused = append(unused, line.name)
		case !found: // the header
		case lines[i].label != "" && lines[i].label != line.label:
			return nil, fmt.Errorf("graph %q is %q on line %d and %q on line %d; keep one of them",
				line.name, lines[i].label, lines[i].number, line.label, line.number)
		default:
			lines[i] = line
		}
	}
	var missing []string
	for i := range examples {
		examples[i].Label = lines[i].label
		if lines[i].label == "" {
			missing = append(missing, examples[i].Name)
		}
	}
	if len(missing) > 0 {
		return nil, fmt.Errorf("no label for %s, such as %q; write a name,label line for each graph",
			display.Counted(len(missing), "graph"), missing[0])
	}
	return unused, nil
}

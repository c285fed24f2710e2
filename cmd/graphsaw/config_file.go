package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"sort"
	"strings"

	"go.yaml.in/yaml/v3"
)

const maxConfigBytes = 16 << 20

// An entry is one key of a file of settings, with its value.
type entry struct {
	// key is as it is written.
	key   string
	value *yaml.Node
	file  string
	line  int
}

// flagName returns the flag that a key stands for. The keys of settings --json are spelled a little differently.
func (e entry) flagName() string {
	if e.key == "views" {
		return "view"
	}
	return strings.ReplaceAll(e.key, "_", "-")
}

// at puts the entry's place before an error. It keeps nil as nil.
func (e entry) at(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s, line %d: %w", e.file, e.line, err)
}

func (e entry) isEmpty() bool { return e.value.Tag == "!!null" }

// texts returns a single value, or those of a list, as they are written.
func (e entry) texts() ([]string, error) {
	items := []*yaml.Node{e.value}
	if e.value.Kind == yaml.SequenceNode {
		items = e.value.Content
	}
	texts := []string{}
	for _, item := range items {
		if item = withoutAlias(item); item.Kind != yaml.ScalarNode || item.Tag == "!!null" {
			return nil, fmt.Errorf("%s needs a value, or a list of values; put quotes around one that has a colon", e.key)
		}
		texts = append(texts, item.Value)
	}
	return texts, nil
}

func withoutAlias(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

// A section is the entries of one mapping.
type section []entry

// section returns the entries under this one.
func (e entry) section() (entries section, err error) {
	if e.isEmpty() {
		return nil, nil
	}
	if e.value.Kind != yaml.MappingNode {
		return nil, e.at(errors.New("lines of the form name: value are expected here"))
	}
	lines := map[string]int{}
	for pair := range slices.Chunk(e.value.Content, 2) {
		next := entry{key: pair[0].Value, value: withoutAlias(pair[1]), file: e.file, line: pair[0].Line}
		if line, isRepeated := lines[next.key]; isRepeated {
			return nil, next.at(fmt.Errorf("%.64q is already given on line %d", next.key, line))
		}
		lines[next.key] = next.line
		entries = append(entries, next)
	}
	return entries, nil
}

var yamlPrefix = regexp.MustCompile(`^yaml: (line \d+: )?`)

// readSection reads a file of YAML or JSON.
func readSection(path string) (section, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	data, err := io.ReadAll(io.LimitReader(file, maxConfigBytes+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxConfigBytes {
		return nil, fmt.Errorf("%s is larger than %d MiB; give a file of settings", path, maxConfigBytes>>20)
	}
	var first, second yaml.Node
	decoder := yaml.NewDecoder(bytes.NewReader(data))
	if err = decoder.Decode(&first); errors.Is(err, io.EOF) {
		return nil, nil
	} else if err == nil {
		err = decoder.Decode(&second)
	}
	switch {
	case err == nil:
		return nil, entry{file: path, line: second.Line}.at(errors.New("a second document begins; join the two"))
	case !errors.Is(err, io.EOF):
		reason := yamlPrefix.ReplaceAllString(err.Error(), "")
		return nil, entry{file: path, line: faultyLine(data)}.at(errors.New("this is not YAML or JSON: " + reason))
	}
	return entry{value: first.Content[0], file: path, line: first.Content[0].Line}.section()
}

// faultyLine returns the line at which a text gets its syntax error. The parser names the start of the block instead,
// or no line.
func faultyLine(data []byte) int {
	lines := bytes.SplitAfter(data, []byte("\n"))
	failure := func(count int) string {
		return fmt.Sprint(yaml.Unmarshal(bytes.Join(lines[:count], nil), new(yaml.Node)))
	}
	whole := failure(len(lines))
	return 1 + sort.Search(len(lines)-1, func(i int) bool { return failure(i+1) == whole })
}

var namedFlag = regexp.MustCompile(`--([a-z][a-z-]*)`)

// blame returns the entry of the first flag that an error names, and false if the section has none of them.
func (s section) blame(err error) (entry, bool) {
	for _, match := range namedFlag.FindAllStringSubmatch(err.Error(), -1) {
		if i := slices.IndexFunc(s, func(e entry) bool { return e.flagName() == match[1] }); i >= 0 {
			return s[i], true
		}
	}
	return entry{}, false
}

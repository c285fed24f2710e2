package web

import (
	"regexp"
	"strings"
)

var (
	importLine  = regexp.MustCompile(`(?m)^import \{[^}]*\} from "\./([\w-]+\.js)";\n`)
	exportStart = regexp.MustCompile(`(?m)^export `)
)

// bundle joins a JavaScript module and all that it imports into one, each after its imports, so that
// building needs no bundler. Imports must be by name, without renaming. The modules then share one
// scope, where a name declared twice is a syntax error.
func bundle(entry string, read func(name string) string) string {
	var linked strings.Builder
	seen := map[string]bool{}
	var add func(name string)
	add = func(name string) {
		if seen[name] {
			return
		}
		seen[name] = true
		source := read(name)
		for _, match := range importLine.FindAllStringSubmatch(source, -1) {
			add(match[1])
		}
		linked.WriteString(exportStart.ReplaceAllString(importLine.ReplaceAllString(source, ""), ""))
	}
	add(entry)
	return linked.String()
}

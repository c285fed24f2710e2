// Package schemas holds graphsaw's contracts: subjects, message formats and their versions.
// docs/schemas.md describes them for readers in other languages.
package schemas

import (
	"fmt"
	"regexp"
	"strings"
)

// Version is the version of every message and file format in this package.
const Version = 1

// MaxNameLength bounds the name of a graph.
const MaxNameLength = 64

var unsafeRun = regexp.MustCompile(`[^A-Za-z0-9_-]+`)

// CheckName refuses a name that could not be one token of a subject, or part of a file's name.
func CheckName(name string) error {
	if name == "" || len(name) > MaxNameLength || unsafeRun.MatchString(name) {
		return fmt.Errorf(
			"the name %q must be 1 to %d of A-Z, a-z, 0-9, _ and -, such as %s",
			name,
			MaxNameLength,
			SafeName(name),
		)
	}
	return nil
}

// SafeName turns any text into a name that CheckName accepts. It leaves such names alone.
func SafeName(text string) string {
	if unsafeRun.MatchString(text) {
		text = strings.Trim(unsafeRun.ReplaceAllString(text, "_"), "_")
	}
	if text == "" {
		return "graph"
	}
	return text[:min(len(text), MaxNameLength)]
}

package main

import (
	"cmp"
	"fmt"
	"strings"
	"unicode"

	"github.com/cespare/xxhash/v2"

	"github.com/graphsaw/graphsaw/ingest/read"
	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/bus/feed"
	"github.com/graphsaw/graphsaw/schemas"
)

// graphName names the graph of the rows with some value in the graph column, or with "" of all the rows.
// A value that is no name as it stands gets a hash of itself, so two values never share a graph, in any file.
func graphName(c *console, value, given string, files []string) string {
	if value == "" {
		return cmp.Or(given, defaultGraph(files))
	}
	if given != "" {
		value = given + "-" + value
	}
	name := schemas.SafeName(value)
	if name != value {
		name = fmt.Sprintf("%.55s-%08x", name, xxhash.Sum64String(value)>>32)
		c.log.Info().Msgf("the graph %q is named %s", value, name)
	}
	return name
}

const longestTitle = 200

// graphTitle returns the text that graphName is made from, if the name has lost some of its letters, and otherwise "".
func graphTitle(value, given string, files []string) string {
	text := strings.TrimSpace(given + " " + value)
	if text == "" && files[0] != "-" {
		text = read.Stem(files[0])
	}
	if !strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII }) {
		return ""
	}
	return display.Shorten(strings.ToValidUTF8(text, "?"), longestTitle)
}

// graphs returns the input's graphs, ready to send.
func (in *input) graphs(c *console, given string, files []string) (graphs []feed.Graph) {
	for _, value := range in.Spool.Graphs() {
		series := in.Spool.Series(value)
		graphs = append(
			graphs,
			feed.Graph{
				Name:  graphName(c, value, given, files),
				Rows:  series.Len(),
				Steps: in.Clock == read.Steps,
				Each:  series.Each,
			},
		)
	}
	return graphs
}

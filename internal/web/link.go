package web

import (
	"net/url"
	"strconv"
	"strings"

	"github.com/graphsaw/graphsaw/schemas"
)

// WindowLink returns the address of a window's page, or an alert's. Base is the address of the live page, such as
// https://example.org/graphsaw. page/routes.js reads these links. They have the window's start, since a rebuild
// numbers the windows anew.
func WindowLink(base string, w schemas.Window) string {
	return graphLink(
		base,
		w.Graph,
	) + "/" + strconv.FormatInt(
		w.Sequence,
		10,
	) + "?at=" + strconv.FormatInt(
		w.Start.Value,
		10,
	)
}

// CaseLink returns the address of a case's page. It still works after another case has absorbed this one.
func CaseLink(base, graph, id string) string {
	return graphLink(base, graph) + "/cases/" + url.PathEscape(id)
}

func graphLink(base, graph string) string {
	return strings.TrimSuffix(base, "/") + "/#/graphs/" + url.PathEscape(graph)
}

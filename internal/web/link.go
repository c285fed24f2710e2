package web

import (
	"net/url"
	"strconv"
	"strings"
)

// WindowLink returns the address of a window's page, or an alert's. Base is the address of the live page, such as
// https://example.org/graphsaw. page/routes.js reads these links.
func WindowLink(base, graph string, sequence int64) string {
	return graphLink(base, graph) + "/" + strconv.FormatInt(sequence, 10)
}

// CaseLink returns the address of a case's page. It still works after another case has absorbed this one.
func CaseLink(base, graph, id string) string {
	return graphLink(base, graph) + "/cases/" + url.PathEscape(id)
}

func graphLink(base, graph string) string {
	return strings.TrimSuffix(base, "/") + "/#/graphs/" + url.PathEscape(graph)
}

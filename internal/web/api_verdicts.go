package web

import (
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"math"
	"mime"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/graphsaw/graphsaw/internal/store"
	"github.com/graphsaw/graphsaw/schemas"
)

// maxVerdictBytes leaves room for a verdict whose texts are as long as they may be, and all escaped.
const maxVerdictBytes = 64 << 10

// verdicts lists them all, unless ?limit asks for pages.
func (a api) verdicts(r *http.Request, graph string) (any, error) {
	limit, limitErr := countOf(r, "limit", 0, math.MaxInt32)
	after, afterErr := countOf(r, "after", 0, math.MaxInt)
	if err := cmp.Or(limitErr, afterErr); err != nil {
		return nil, err
	}
	q := store.VerdictQuery{
		Case: r.URL.Query().Get("case"), Account: r.URL.Query().Get("account"), After: int64(after), Limit: limit,
	}
	verdicts, err := a.source.Verdicts(r.Context(), graph, q)
	if isNoGraph(err) {
		return []schemas.Verdict{}, nil
	}
	page := paged{list: verdicts}
	if limit > 0 && len(verdicts) == limit {
		page.next = strconv.FormatInt(verdicts[limit-1].Number, 10)
	}
	return page, failedTo("read the verdicts", err)
}

// giveVerdict answers with the verdict once it is durable.
func (a api) giveVerdict(r *http.Request, graph string) (any, error) {
	if err := a.checkWriter(r); err != nil {
		return nil, err
	}
	proposal, err := readVerdict(r, graph)
	if err == nil && proposal.Case != "" {
		err = checkCaseID(proposal.Case)
	}
	if err != nil {
		return nil, err
	}
	proposal.By = a.author(r, proposal.By)
	given, err := a.source.GiveVerdict(r.Context(), proposal)
	return given, failedTo("store the verdict", err)
}

// addRemark answers with a comment or an assignment once it is durable.
func (a api) addRemark(r *http.Request, graph string) (any, error) {
	var remark schemas.Remark
	if err := cmp.Or(a.checkWriter(r), checkCaseID(r.PathValue("id"))); err != nil {
		return nil, err
	}
	if err := readBody(r, &remark, "remark", `{"comment": "TEXT"} or {"assignee": "NAME"}`); err != nil {
		return nil, err
	}
	remark.Graph, remark.Case, remark.By = graph, r.PathValue("id"), a.author(r, remark.By)
	if err := remark.Check(); err != nil {
		return nil, refuse(http.StatusBadRequest, "%v", err)
	}
	// With a proxy, the file need not list everyone.
	if name := remark.Assignee; name != nil && *name != "" && a.options.People != nil && a.options.Proxy == nil &&
		!slices.Contains(a.options.People.analysts(), *name) {
		return nil, refuse(http.StatusBadRequest, "no analyst is named %.70q", *name)
	}
	added, err := a.source.AddRemark(r.Context(), remark)
	return added, failedTo("store the remark", err)
}

// author returns the signed-in name. Where people sign in, a name that a holder of the token claims is marked, so that
// it cannot pass for theirs.
func (a api) author(r *http.Request, claimed string) string {
	if name := visitorOf(r).Name; name != "" {
		return name
	} else if a.options.People != nil || a.options.Proxy != nil {
		return strings.TrimSpace(claimed + " (token)")
	}
	return claimed
}

// checkWriter keeps other sites' pages from writing through a visitor's browser, which would send its cookie
// or reach loopback for them. Either test alone is enough: a browser says where a request comes from, and it
// sends JSON to another site only after a preflight, which this server never grants.
func (a api) checkWriter(r *http.Request) error {
	if visitor := visitorOf(r); visitor.Role == Viewer {
		return refuse(http.StatusForbidden, "%s is a viewer, and only analysts give verdicts and remarks", visitor.Name)
	}
	if a.options.ReadOnly {
		return refuse(http.StatusForbidden, "this server was started with --read-only, and takes no verdicts over HTTP")
	}
	if http.NewCrossOriginProtection().Check(r) != nil {
		return refuse(http.StatusForbidden,
			"another site's page cannot give verdicts; if a proxy is in front of graphsaw, let it pass the Host header")
	}
	if kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); kind != "application/json" {
		return refuse(http.StatusUnsupportedMediaType, "send the verdict with Content-Type: application/json")
	}
	return nil
}

// readBody decodes one thing, of which an example shows the form.
func readBody(r *http.Request, into any, thing, example string) error {
	decoder := json.NewDecoder(http.MaxBytesReader(nil, r.Body, maxVerdictBytes))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(into); err != nil {
		if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
			return refuse(http.StatusRequestEntityTooLarge, "a %s has at most %d bytes", thing, maxVerdictBytes)
		}
		return refuse(http.StatusBadRequest, "%.200v; send %s", err, example)
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return refuse(http.StatusBadRequest, "send one %s in each request", thing)
	}
	return nil
}

func readVerdict(r *http.Request, graph string) (verdict store.Proposal, err error) {
	if err := readBody(r, &verdict, "verdict", `{"case": "ID", "verdict": "dismissed"}`); err != nil {
		return verdict, err
	}
	if verdict.Graph != "" && verdict.Graph != graph {
		return verdict, refuse(http.StatusBadRequest, "the verdict names another graph than the address does")
	}
	if err := verdict.Check(); err != nil {
		return verdict, refuse(http.StatusBadRequest, "%v", err)
	}
	verdict.Graph = graph
	return verdict, nil
}

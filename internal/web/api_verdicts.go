package web

import (
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"math"
	"mime"
	"net/http"
	"strconv"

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
	given, err := a.source.GiveVerdict(r.Context(), proposal)
	return given, failedTo("store the verdict", err)
}

// checkWriter keeps other sites' pages from writing through a visitor's browser, which would send its cookie
// or reach loopback for them. Either test alone is enough: a browser says where a request comes from, and it
// sends JSON to another site only after a preflight, which this server never grants.
func (a api) checkWriter(r *http.Request) error {
	if a.readOnly {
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

func readVerdict(r *http.Request, graph string) (store.Proposal, error) {
	var verdict store.Proposal
	decoder := json.NewDecoder(http.MaxBytesReader(nil, r.Body, maxVerdictBytes))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&verdict); err != nil {
		if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
			return verdict, refuse(http.StatusRequestEntityTooLarge, "a verdict has at most %d bytes", maxVerdictBytes)
		}
		return verdict, refuse(http.StatusBadRequest, `%.200v; send {"case": "ID", "verdict": "dismissed"}`, err)
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return verdict, refuse(http.StatusBadRequest, "send one verdict in each request")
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

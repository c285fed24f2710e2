package web

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"

	"github.com/graphsaw/graphsaw/schemas"
)

// maxVerdictBytes leaves room for a verdict whose texts are as long as they may be, and all escaped.
const maxVerdictBytes = 64 << 10

func (a api) verdicts(r *http.Request, graph string) (any, error) {
	verdicts, err := a.source.Verdicts(r.Context(), graph)
	if err != nil {
		return nil, fmt.Errorf("read the verdicts: %w", err)
	}
	return append([]schemas.Verdict{}, verdicts...), nil
}

// giveVerdict answers with the verdict once it is durable.
func (a api) giveVerdict(r *http.Request, graph string) (any, error) {
	if err := a.checkWriter(r); err != nil {
		return nil, err
	}
	verdict, err := readVerdict(r, graph)
	if err != nil {
		return nil, err
	}
	if verdict.Case != "" {
		judged, err := a.currentCase(r.Context(), graph, verdict.Case)
		if err != nil {
			return nil, err
		}
		verdict.Case = judged.ID
		verdict.Rows = cmp.Or(verdict.Rows, judged.Rows)
	}
	switch err := a.source.GiveVerdict(r.Context(), verdict); {
	case errors.Is(err, ErrNoGraph):
		return nil, refuse(http.StatusNotFound, "there is no graph named %s", graph)
	case err != nil:
		return nil, fmt.Errorf("store the verdict: %w", err)
	}
	return verdict, nil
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

func readVerdict(r *http.Request, graph string) (schemas.Verdict, error) {
	var verdict schemas.Verdict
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

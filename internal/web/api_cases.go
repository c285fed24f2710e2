package web

import (
	"math"
	"net/http"
	"regexp"

	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/internal/store"
	"github.com/graphsaw/graphsaw/schemas"
)

// defaultInbox is the usual size of a page of the inbox.
const defaultInbox = 50

var caseIDPattern = regexp.MustCompile(`^[A-Za-z0-9_-]{1,256}$`)

func checkCaseID(id string) error {
	if !caseIDPattern.MatchString(id) {
		return refuse(http.StatusBadRequest, "a case's id is made of A-Z, a-z, 0-9, _ and -")
	}
	return nil
}

func (a api) inbox(r *http.Request, graph string) (any, error) {
	return a.casePage(r, graph, defaultInbox)
}

// cases answers with the list alone.
func (a api) cases(r *http.Request, graph string) (any, error) {
	page, err := a.casePage(r, graph, review.MaxCases)
	return paged{page.Cases, page.Next, page.Notice}, err
}

func (a api) casePage(r *http.Request, graph string, usual int) (page store.CasePage, err error) {
	parameters := r.URL.Query()
	q := store.CaseQuery{
		Standing: parameters.Get("standing"), Kind: parameters.Get("kind"), Text: parameters.Get("q"),
		Order: parameters.Get("order"), After: parameters.Get("after"), Assignee: parameters.Get("assignee"),
	}
	if q.AlertsOnly, err = switchOf(r, "alerts"); err != nil {
		return page, err
	}
	if q.Limit, err = countOf(r, "limit", usual, review.MaxCases); err != nil {
		return page, err
	}
	if err := q.Check(); err != nil {
		return page, err
	}
	if page, err = a.source.Cases(r.Context(), graph, q); isNoGraph(err) {
		return store.CasePage{Cases: []schemas.ReviewedCase{}, Matching: map[string]int64{}}, nil
	}
	return page, failedTo("list the cases", err)
}

func (a api) oneCase(r *http.Request, graph string) (any, error) {
	id := r.PathValue("id")
	if err := checkCaseID(id); err != nil {
		return nil, err
	}
	verdict, err := countOf(r, "verdict", 0, math.MaxInt)
	if err != nil {
		return nil, err
	}
	found, err := a.source.Case(r.Context(), graph, store.CaseRef{ID: id, Verdict: int64(verdict)})
	return found, failedTo("read the case", err)
}

package web

import (
	"context"
	"fmt"
	"net/http"
	"regexp"
	"slices"

	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/schemas"
)

var caseIDPattern = regexp.MustCompile(`^[A-Za-z0-9_-]{1,256}$`)

func (a api) cases(r *http.Request, graph string) (any, error) {
	limit, err := countOf(r, "limit", review.MaxCases, review.MaxCases)
	if err != nil {
		return nil, err
	}
	standing := r.URL.Query().Get("standing")
	if !slices.Contains([]string{"", schemas.Open, schemas.Confirmed, schemas.Dismissed}, standing) {
		return nil, refuse(http.StatusBadRequest, "standing must be open, confirmed or dismissed")
	}
	cases, err := a.source.Cases(r.Context(), graph)
	if err != nil {
		return nil, fmt.Errorf("list the cases: %w", err)
	}
	book, err := a.book(r.Context(), graph)
	if err != nil {
		return nil, err
	}
	listed := []schemas.ReviewedCase{}
	for _, c := range cases {
		if brief := book.Brief(c); standing == "" || brief.Standing.Verdict == standing {
			listed = append(listed, brief)
		}
	}
	return listed[:min(len(listed), limit)], nil
}

func (a api) oneCase(r *http.Request, graph string) (any, error) {
	found, err := a.currentCase(r.Context(), graph, r.PathValue("id"))
	if err != nil {
		return nil, err
	}
	book, err := a.book(r.Context(), graph)
	if err != nil {
		return nil, err
	}
	return book.Full(found), nil
}

// currentCase returns the case with this id, or the one that has absorbed it, so that old links keep working.
func (a api) currentCase(ctx context.Context, graph, id string) (schemas.Case, error) {
	if !caseIDPattern.MatchString(id) {
		return schemas.Case{}, refuse(http.StatusBadRequest, "a case's id is made of A-Z, a-z, 0-9, _ and -")
	}
	cases, err := a.source.Cases(ctx, graph)
	if err != nil {
		return schemas.Case{}, fmt.Errorf("list the cases: %w", err)
	}
	if i := slices.IndexFunc(cases, func(c schemas.Case) bool { return slices.Contains(c.Merged, id) }); i >= 0 {
		id = cases[i].ID
	}
	found, stored, err := a.source.Case(ctx, graph, id)
	if err != nil {
		return found, fmt.Errorf("read the case: %w", err)
	}
	if !stored {
		return found, refuse(http.StatusNotFound, "case %s of %s is not stored", id, graph)
	}
	return found, nil
}

func (a api) book(ctx context.Context, graph string) (review.Book, error) {
	verdicts, err := a.source.Verdicts(ctx, graph)
	if err != nil {
		return review.Book{}, fmt.Errorf("read the verdicts: %w", err)
	}
	return review.NewBook(verdicts), nil
}

package web

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/schemas"
)

// maxReportCases bounds the cases of all graphs in a report.
const maxReportCases = 1_000

// AddCases takes the last full state of cases that no other has absorbed. It does not change them.
func (r *Report) AddCases(cases []schemas.Case) {
	r.cases = append(r.cases, cases...)
}

// AddVerdicts takes a graph's verdicts, oldest first. The report keeps those that bear on its cases.
func (r *Report) AddVerdicts(graph string, verdicts []schemas.Verdict) {
	if r.verdicts == nil {
		r.verdicts = map[string][]schemas.Verdict{}
	}
	r.verdicts[graph] = append(r.verdicts[graph], verdicts...)
}

// packedCases are the cases that fit in a report.
type packedCases struct {
	// briefs has each graph's list, highest score first.
	briefs map[string][]schemas.ReviewedCase
	// details has each case's transfers, views and verdicts, keyed by graph/cases/id.
	details     map[string][]byte
	detailBytes int
	leftOut     int
}

// packCases keeps the alerts first and then the highest scores, until they have taken limit bytes.
func (r *Report) packCases(limit int) (packedCases, error) {
	packed := packedCases{briefs: map[string][]schemas.ReviewedCase{}, details: map[string][]byte{}}
	books := map[string]review.Book{}
	for graph, verdicts := range r.verdicts {
		books[graph] = review.NewBook(verdicts)
	}
	slices.SortFunc(r.cases, alertsThenScore)
	room := limit
	for _, c := range r.cases[:min(len(r.cases), maxReportCases)] {
		full := books[c.Graph].Full(c)
		brief := books[c.Graph].Brief(c)
		packedBrief, briefErr := r.packer.pack(brief)
		detail, err := r.packer.pack(map[string]any{
			"transfers": full.Transfers, "views": full.Views, "figures": full.Figures, "verdicts": full.Verdicts,
		})
		if err = cmp.Or(err, briefErr); err != nil {
			return packedCases{}, fmt.Errorf("case %s of %s: %w", c.ID, c.Graph, err)
		}
		key := c.Graph + "/cases/" + c.ID
		// The brief takes less than this in the index, where it is packed with the others.
		size := entrySize(key, detail) + encodedSize(packedBrief)
		if size > room {
			continue
		}
		room -= size
		packed.details[key] = detail
		packed.detailBytes += entrySize(key, detail)
		packed.briefs[c.Graph] = append(packed.briefs[c.Graph], brief)
	}
	for _, briefs := range packed.briefs {
		slices.SortStableFunc(briefs, func(a, b schemas.ReviewedCase) int { return cmp.Compare(b.Score, a.Score) })
	}
	packed.leftOut = len(r.cases) - len(packed.details)
	return packed, nil
}

func alertsThenScore(a, b schemas.Case) int {
	switch {
	case a.Alert == b.Alert:
		return cmp.Or(cmp.Compare(b.Score, a.Score), cmp.Compare(a.Graph, b.Graph), cmp.Compare(a.ID, b.ID))
	case a.Alert:
		return -1
	}
	return 1
}

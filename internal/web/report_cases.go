package web

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/internal/store"
	"github.com/graphsaw/graphsaw/schemas"
)

// maxReportCases bounds the cases of all graphs in a report.
const maxReportCases = 1_000

// AddCases takes the last full state of cases that no other has absorbed. It does not change them.
func (r *Report) AddCases(cases []schemas.Case) {
	r.cases = append(r.cases, cases...)
}

// AddVerdicts takes a graph's verdicts, oldest first. The report keeps those on accounts, and those that bear on its
// cases.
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

// reviewCases returns the best cases whole, with their standing, as the live page would show them.
func (r *Report) reviewCases() ([]schemas.ReviewedCase, error) {
	slices.SortFunc(r.cases, review.ByScore)
	byGraph := map[string][]schemas.Case{}
	for _, c := range r.cases[:min(len(r.cases), maxReportCases)] {
		byGraph[c.Graph] = append(byGraph[c.Graph], c)
	}
	var all []schemas.ReviewedCase
	for graph, cases := range byGraph {
		reviewed, err := store.Review(context.Background(), cases, r.verdicts[graph])
		if err != nil {
			return nil, fmt.Errorf("the cases of %s: %w", graph, err)
		}
		all = append(all, reviewed...)
	}
	slices.SortFunc(all, func(a, b schemas.ReviewedCase) int { return review.ByScore(a.Case, b.Case) })
	return all, nil
}

// packCases keeps the best cases, until they have taken limit bytes.
func (r *Report) packCases(limit int) (packedCases, error) {
	packed := packedCases{briefs: map[string][]schemas.ReviewedCase{}, details: map[string][]byte{}}
	reviewed, err := r.reviewCases()
	if err != nil {
		return packed, err
	}
	if err := r.packAccountVerdicts(&packed, limit); err != nil {
		return packed, err
	}
	room := limit - packed.detailBytes
	packed.leftOut = len(r.cases)
	for _, full := range reviewed {
		c := full.Case
		brief := schemas.ReviewedCase{Case: c.Brief(), Standing: full.Standing}
		packedBrief, briefErr := r.packer.pack(brief)
		detail, err := r.packer.pack(map[string]any{
			"transfers": full.Transfers, "views": full.Views, "figures": full.Figures, "verdicts": full.Verdicts,
			"reason_transfers": full.ReasonTransfers,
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
		packed.leftOut--
		packed.details[key] = detail
		packed.detailBytes += entrySize(key, detail)
		packed.briefs[c.Graph] = append(packed.briefs[c.Graph], brief)
	}
	return packed, nil
}

// packAccountVerdicts keeps each graph's verdicts on accounts, in up to half of a limit. Where they do not fit, it
// keeps a null, so that the page does not take them for none.
func (r *Report) packAccountVerdicts(packed *packedCases, limit int) error {
	for _, graph := range slices.Sorted(maps.Keys(r.verdicts)) {
		isOnCase := func(v schemas.Verdict) bool { return v.Account == "" }
		key := graph + "/verdicts"
		detail, err := r.packer.pack(slices.DeleteFunc(slices.Clone(r.verdicts[graph]), isOnCase))
		if err == nil && packed.detailBytes+entrySize(key, detail) > limit/2 {
			detail, err = r.packer.pack(nil)
		}
		if err != nil {
			return fmt.Errorf("the verdicts of %s: %w", graph, err)
		}
		packed.details[key] = detail
		packed.detailBytes += entrySize(key, detail)
	}
	return nil
}

package web

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/graphsaw/graphsaw/schemas"
)

// limits bound a report, and the memory that it takes to make one.
type limits struct {
	// bytes bounds the data in the file. The timelines may take half.
	bytes int
	// points bounds the windows on all timelines together.
	points int
}

// caseBytes and transferBytes are the shares that cases and alerts' transfers may take. The windows' accounts and
// pictures get whatever they and the timelines leave.
func (l limits) caseBytes() int     { return l.bytes / 4 }
func (l limits) transferBytes() int { return l.bytes / 5 }

// defaultLimits keep the file under 5 MB with the page around the data.
var defaultLimits = limits{bytes: 4_550_000, points: 40_000}

// A Report collects scores and cases, and writes them as one HTML file of under 5 MB. When they do not all
// fit, it leaves out the least unusual first, and the page says so.
//
// The zero value is ready to use. It is not safe for concurrent use.
type Report struct {
	// Title heads the page. Notes are sentences to show under it. Both are plain text.
	Title string
	Notes []string
	// CasesOff says that no cases were looked for. Demo is nil unless the data is made up.
	CasesOff bool
	Demo     *Demo

	titles map[string]string
	limits limits
	graphs map[string]*history
	points int
	// details has the windows' accounts and pictures, and transfers has the alerts' rows.
	details, transfers details
	cases              []schemas.Case
	verdicts           map[string][]schemas.Verdict
	packer             packer
	err                error
}

// SetTitle gives a graph a title to show in place of its name, unless that is empty.
func (r *Report) SetTitle(graph, title string) {
	if r.titles == nil {
		r.titles = map[string]string{}
	}
	r.titles[graph] = title
}

// Add takes a full score. Each graph's scores must come in order. It does not change the score.
func (r *Report) Add(score schemas.Score) {
	if r.graphs == nil {
		r.graphs = map[string]*history{}
		r.limits = cmp.Or(r.limits, defaultLimits)
	}
	graph := r.graphs[score.Graph]
	if graph == nil {
		graph = &history{}
		r.graphs[score.Graph] = graph
	}
	r.points += graph.add(roundBrief(score.Brief()))
	if r.points > r.limits.points {
		r.thin()
	}
	if len(score.Findings) > 0 || len(score.Accounts) > 0 || len(score.Cells) > 0 || score.Evidence != nil {
		r.addDetail(&r.details, r.limits.bytes, score, evidencePart, func() any { return roundEvidence(score) })
	}
	if len(score.Views) > 0 {
		r.addDetail(&r.details, r.limits.bytes, score, viewsPart, func() any { return roundViews(score.Views) })
	}
}

// addDetail offers one part of a window to a pool of limit bytes. It makes the content only if the pool wants it.
func (r *Report) addDetail(pool *details, limit int, score schemas.Score, part part, content func() any) {
	d := detail{graph: score.Graph, sequence: score.Sequence, part: part, rank: rankOf(score)}
	if !pool.offer(d) {
		return
	}
	var err error
	if d.packed, err = r.packer.pack(content()); err != nil {
		r.err = cmp.Or(r.err, fmt.Errorf("window %d of %s: %w", score.Sequence, score.Graph, err))
		return
	}
	pool.add(d, limit)
}

// thin drops a tenth of the timelines' points or more, from the fullest lanes. It reports whether
// it could drop any.
func (r *Report) thin() bool {
	var lanes []*lane
	for _, name := range slices.Sorted(maps.Keys(r.graphs)) {
		lanes = append(lanes, &r.graphs[name].quiet, &r.graphs[name].alerts)
	}
	before := r.points
	for r.points > before*9/10 {
		fullest := slices.MaxFunc(lanes, func(a, b *lane) int { return cmp.Compare(a.crowding(), b.crowding()) })
		if fullest.crowding() == 0 {
			// Only very many graphs get here. Do not try again at every window.
			r.limits.points = max(r.limits.points, 2*r.points)
			break
		}
		r.points -= fullest.halve()
	}
	return r.points < before
}

// reportData is what the page finds in a report. Each []byte is packed JSON.
type reportData struct {
	// Index is a reportIndex.
	Index []byte `json:"index"`
	// Details are keyed by graph/sequence/part, by graph/cases/id, or by graph/verdicts.
	Details map[string][]byte `json:"details"`
	// LeftOut counts the windows that lost each part, and the cases that were left out.
	LeftOut map[part]int `json:"left_out"`
}

type reportIndex struct {
	Title  string        `json:"title"`
	Notes  []string      `json:"notes"`
	Graphs []reportGraph `json:"graphs"`
	Demo   *Demo         `json:"demo"`
}

// Write writes the report. The same scores give the same bytes.
func (r *Report) Write(w io.Writer) error {
	data, err := r.encode()
	if err == nil {
		s := loadShell()
		err = s.write(w, cmp.Or(r.Title, "graphsaw report"), s.policy("'none'"), data)
	}
	if err != nil {
		return fmt.Errorf("write the report: %w", err)
	}
	return nil
}

func (r *Report) encode() ([]byte, error) {
	if r.err != nil {
		return nil, r.err
	}
	cases, err := r.packCases(r.limits.caseBytes())
	if err != nil {
		return nil, err
	}
	index, err := r.packIndex(cases)
	for err == nil && encodedSize(index) > r.limits.bytes/2 && r.thin() {
		index, err = r.packIndex(cases)
	}
	if err != nil {
		return nil, err
	}
	r.details.shrink(r.limits.bytes - encodedSize(index) - cases.detailBytes - r.transfers.bytes)

	data := reportData{Index: index, Details: cases.details, LeftOut: map[part]int{casesPart: cases.leftOut}}
	for _, pool := range []*details{&r.details, &r.transfers} {
		maps.Copy(data.LeftOut, pool.leftOut())
		for _, d := range pool.kept {
			data.Details[d.key()] = d.packed
		}
	}
	return json.Marshal(data) // It escapes <, so no text can end the script element.
}

func (r *Report) packIndex(cases packedCases) ([]byte, error) {
	index := reportIndex{Title: r.Title, Notes: append([]string{}, r.Notes...), Graphs: []reportGraph{}, Demo: r.Demo}
	for _, name := range slices.Sorted(maps.Keys(r.graphs)) {
		graph := r.graphs[name].summary()
		graph.Cases = cases.briefs[name]
		graph.Settings.Title = r.titles[name]
		if r.CasesOff {
			graph.Settings.Cases = schemas.Off
		}
		index.Graphs = append(index.Graphs, graph)
	}
	return r.packer.pack(index)
}

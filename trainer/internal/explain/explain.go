// Package explain says why a window is an alert, in words that need no topology.
package explain

import (
	"math"
	"slices"
	"strings"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/detector"
	"github.com/graphsaw/graphsaw/trainer/internal/finding"
)

const (
	// An alert lists up to maxGroups groups of accounts, and its summary spells out the first summaryGroups.
	maxGroups, summaryGroups = 10, 3
	// The number of rows is mentioned if it alerts, or is notableFactor times what was expected.
	notableFactor = 2
)

// A Case is what is known of an alert's window.
type Case struct {
	// Features and Verdict are those of the window without what is routine.
	Features schemas.Features
	Verdict  detector.Verdict
	// Scene is the whole window. It is empty if the snapshot could not be read.
	Scene *finding.Scene
	// Groups has the strongest first. Routine has those that count toward no alert.
	Groups, Routine []finding.Group
	// Blame is each account's part in the window's shape. It is nil if the shape is ordinary.
	Blame []float64
	// Copies counts the rows that look as if they were delivered again.
	Copies int64
}

// Alert fills in a score's summary, findings, cells, accounts and evidence.
func Alert(score *schemas.Score, c Case) {
	groups := slices.Clone(c.Groups[:min(len(c.Groups), maxGroups)])
	general := windowFindings(*score, c)
	if len(general) > 0 && general[0].Kind == schemas.FindingRise {
		groups = append(groups, busiest(c.Scene, groups)...)
	}
	listed := listAccounts(groups)
	score.Accounts, score.Evidence = evidence(c.Scene, groups, c.rankAccounts(groups, listed))
	score.Names = namesIn(c.Scene, score.Evidence)
	score.Cells = drivingCells(c)

	var sentences []string
	for i, g := range groups {
		f := schemas.Finding{Kind: g.Kind, Text: Sentence(c.Scene, g), Size: len(g.Accounts)}
		for _, v := range g.Accounts[:listed[i]] {
			f.Accounts = append(f.Accounts, c.Scene.IDs[v])
		}
		if g.Kind == schemas.FindingRise {
			f.Text = general[0].Text + ". " + f.Text
			general[0] = f
			continue
		}
		score.Findings = append(score.Findings, f)
		if i < summaryGroups {
			sentences = append(sentences, f.Text)
		}
	}
	if more := len(c.Groups) - summaryGroups; more > 0 {
		sentences = append(sentences, "And "+display.Counted(more, "more group")+" of accounts")
	}
	for _, f := range general {
		score.Findings = append(score.Findings, f)
		sentences = append(sentences, f.Text)
	}
	score.Summary = strings.Join(sentences, ". ")
}

// busiest returns the account with the most rows as a group of its own, unless it leads one of the groups or is
// not notably busier than usual.
func busiest(s *finding.Scene, groups []finding.Group) []finding.Group {
	if len(s.IDs) == 0 {
		return nil
	}
	var top int32
	for v := range int32(len(s.IDs)) {
		if s.Activity(v) > s.Activity(top) {
			top = v
		}
	}
	leads := func(g finding.Group) bool { return slices.Contains(g.Accounts[:max(g.Leads, 1)], top) }
	if slices.ContainsFunc(groups, leads) || float64(s.Activity(top)) < notableFactor*s.Usual[top] {
		return nil
	}
	return []finding.Group{{Kind: schemas.FindingRise, Accounts: []int32{top}, Blame: []float64{1}}}
}

// Routine describes the first few of a window's routine groups.
func Routine(whole *finding.Scene, groups []finding.Group) []string {
	var sentences []string
	for _, g := range groups[:min(len(groups), summaryGroups)] {
		sentences = append(sentences, Sentence(whole, g))
	}
	return sentences
}

// windowFindings returns the findings that name no accounts. There is at least one if the case has no groups.
func windowFindings(score schemas.Score, c Case) []schemas.Finding {
	var findings []schemas.Finding
	add := func(kind, text string) { findings = append(findings, schemas.Finding{Kind: kind, Text: text}) }
	rows := score.Rows - score.Ignored
	expected := c.Verdict.ExpectedRows
	counted := display.Counted(rows, "row") + " in all"
	if score.Ignored > 0 {
		counted = display.Counted(rows, "row") + ", apart from " + display.Count(score.Ignored) + " ignored"
	}
	against := "; " + about(expected) + " expected at this time"
	switch {
	case c.Copies > 0:
		add(schemas.FindingRepeatedRows, "The rows look repeated: "+display.Count(c.Copies)+" of "+display.Count(rows)+
			" are copies of others. Check whether they were delivered more than once")
	case score.Rows == 0:
		add(schemas.FindingFall, "No rows at all"+against+". Check the feed")
	case float64(rows) < expected && (c.Verdict.Total || c.Verdict.Outage):
		add(schemas.FindingFall, "Only "+counted+against)
	case float64(rows) > expected && (c.Verdict.Total || float64(c.Features.Rows) >= notableFactor*max(expected, 10)):
		add(schemas.FindingRise, counted+against)
	}
	switch {
	case len(c.Groups) > 0 || c.Copies > 0:
	case len(c.Scene.IDs) == 0 && rows > 0 && (c.Verdict.Shape || c.Verdict.Burst):
		add(schemas.FindingDiffuse, "The window is unlike the recent ones, and its rows could not be read again for details")
	case c.Verdict.Shape || findings == nil:
		add(schemas.FindingDiffuse, "The accounts are linked in an unusual way overall, and no group of them stands out")
	}
	return findings
}

// about spells an expected count no more exactly than it is known.
func about(count float64) string {
	if count < 0.5 {
		return "almost none"
	}
	unit := math.Pow(10, max(math.Floor(math.Log10(count))-1, 0))
	return "about " + display.Count(int64(math.Round(count/unit)*unit))
}

// Round keeps two decimals of a small figure, and none of a large one.
func Round(x float64) float64 {
	if math.Abs(x) >= 100 {
		return math.Round(x)
	}
	return math.Round(x*100) / 100
}

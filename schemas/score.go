package schemas

import (
	_ "embed" // for the JSON Schema
	"fmt"
)

// ScoreJSONSchema is the JSON Schema of scores and alerts.
//
//go:embed score.schema.json
var ScoreJSONSchema string

// The states of a window.
const (
	// Warming windows are learned from, and have no scores yet.
	Warming = "warming"
	Scored  = "scored"
	// Gap records stand for a long run of empty windows.
	Gap = "gap"
	// Failed windows could not be vectorized, and say why in Error.
	Failed = "failed"
)

// The severities of an alert.
const (
	Warning  = "warning"
	Critical = "critical"
)

// The causes of an alert.
const (
	CauseShape  = "shape"
	CauseVolume = "volume"
	CauseBoth   = "both"
)

// The kinds of finding. Later releases may add kinds.
const (
	FindingFanOut        = "fan-out"
	FindingFanIn         = "fan-in"
	FindingScatterGather = "scatter-gather"
	FindingRing          = "ring"
	FindingChain         = "chain"
	FindingWeb           = "web"
	FindingCluster       = "cluster"
	FindingBurst         = "burst"
	// FindingBatch is many small separate groups that were all last seen in the same window.
	FindingBatch = "batch"
	// FindingDiffuse is a change of shape that no connected group of accounts explains.
	FindingDiffuse = "diffuse"
	// FindingRise, FindingFall and FindingRepeatedRows are about the number of rows.
	FindingRise         = "rise"
	FindingFall         = "fall"
	FindingRepeatedRows = "repeated-rows"
)

// A Score is the judgement of one window. An alert is a score with Alert set, without its Views.
type Score struct {
	Version int `json:"version"`
	Window
	// Revision counts the earlier scores of the same window, which this one replaces.
	Revision int64  `json:"revision,omitempty"`
	State    string `json:"state"`
	// Score measures the shape and VolumeScore the traffic. Both are higher when more unusual.
	// They are nil unless the state is Scored.
	Score       *float64 `json:"score"`
	VolumeScore *float64 `json:"volume_score"`
	// Threshold is the Score above which the shape would alert.
	Threshold *float64 `json:"threshold,omitempty"`
	// Probability is the chance of a window at least this unusual, when nothing is wrong.
	Probability *float64 `json:"probability,omitempty"`
	// ExpectedRows is nil until the window's time of the week has been seen before.
	ExpectedRows *float64 `json:"expected_rows,omitempty"`
	// Model is the version that judged the window: a digest of the views, the sequence number
	// at which the model began, and the number of windows that it had learned, joined by hyphens.
	Model string `json:"model"`
	// WarmUp is the number of windows with rows still to come before the first score.
	WarmUp int64  `json:"warm_up,omitempty"`
	Error  string `json:"error,omitempty"`
	// Partial is set if the input began or ended inside the window, so that some of its rows are missing.
	Partial bool `json:"partial,omitempty"`
	// SilentSince is the end of the last window with rows, while a feed that should have rows has none.
	SilentSince *Time `json:"silent_since,omitempty"`
	// Routine describes what the same accounts have done several times before. It counts toward no alert.
	Routine []string `json:"routine,omitempty"`

	Alert    bool   `json:"alert"`
	ID       string `json:"id,omitempty"`
	Severity string `json:"severity,omitempty"`
	Cause    string `json:"cause,omitempty"`
	// Incident is the id of the first alert in a run of alerts that share accounts or a cause.
	Incident string `json:"incident,omitempty"`
	// Summary says in one plain line what is unusual.
	Summary string `json:"summary,omitempty"`
	// Findings lists each separate thing that is unusual, the strongest first.
	Findings []Finding `json:"findings,omitempty"`
	// Accounts lists the most involved first. It is empty if the rows are only too few or repeated.
	Accounts []string  `json:"accounts,omitzero"`
	Cells    []Cell    `json:"cells,omitempty"`
	Evidence *Evidence `json:"evidence,omitempty"`
	// Names has the name of each account in Accounts and Evidence that has one.
	Names map[string]string `json:"names,omitempty"`

	// Views is absent where the window is empty or failed.
	Views []View `json:"views,omitempty"`
}

// Brief returns the score without its findings, accounts, cells, evidence, names and views.
func (s Score) Brief() Score {
	s.Findings, s.Accounts, s.Cells, s.Evidence, s.Names, s.Views = nil, nil, nil, nil, nil, nil
	return s
}

// A Finding is one separate thing that is unusual in an alert's window.
type Finding struct {
	Kind string `json:"kind"`
	// Text is one sentence, without its full stop.
	Text string `json:"text"`
	// Size counts its accounts. Accounts has those of them that the alert lists, the most involved first.
	Size     int      `json:"size,omitempty"`
	Accounts []string `json:"accounts,omitempty"`
}

// A Cell is one place in a view that drove an alert.
type Cell struct {
	View string `json:"view"`
	// Index is the cell's place in the view's flat lists, and Thresholds its value on each axis.
	Index      int       `json:"index"`
	Thresholds []float64 `json:"thresholds"`
	// Dimension is 0 for groups of accounts and 1 for loops.
	Dimension int `json:"dimension"`
	// Measure is what was counted: "tension" in a grid, and "betti" in a view with one axis.
	Measure  string  `json:"measure"`
	Observed int64   `json:"observed"`
	Expected float64 `json:"expected"`
	// Surprise is in standard deviations.
	Surprise float64 `json:"surprise"`
	// Text says the same in plain words.
	Text string `json:"text"`
}

// Evidence is a bounded part of an alert's graph.
type Evidence struct {
	// Accounts has the alert's accounts in their order, then the other ends of the edges.
	Accounts []Account `json:"accounts"`
	Edges    []Edge    `json:"edges"`
	// OtherUnits has the further sums of the edges whose rows are in several currencies or tokens.
	OtherUnits []Total `json:"other_units,omitempty"`
	// TotalEdges counts the edges among the alert's accounts, sampled or not.
	TotalEdges int `json:"total_edges"`
}

// An Account is one vertex of the evidence.
type Account struct {
	ID string `json:"id"`
	// Involvement is 1 for the most involved account, and 0 for one that is only a partner.
	Involvement float64 `json:"involvement"`
	// Recency is the number of windows since it was last seen. 257 means never, or longer ago.
	Recency int `json:"recency"`
	// New is set if it was never seen before.
	New bool `json:"new,omitempty"`
	// Sent and Received count its rows in this window, and Usual is their usual sum.
	Sent     int64   `json:"sent"`
	Received int64   `json:"received"`
	Usual    float64 `json:"usual"`
}

// An Edge is all the rows from one account to another in a window.
type Edge struct {
	Source string `json:"src"`
	Target string `json:"dst"`
	Rows   int64  `json:"rows"`
	// Weight is the sum of the amounts in Unit, with their signs. Unit is the one that most of the rows name, if any.
	Weight float64 `json:"weight"`
	Unit   string  `json:"unit,omitempty"`
}

// A Total is the sum of an edge's amounts in a unit other than the edge's own.
type Total struct {
	Source string  `json:"src"`
	Target string  `json:"dst"`
	Weight float64 `json:"weight"`
	Unit   string  `json:"unit,omitempty"`
}

// A View is one view of a window, beside what the model expected. Each pair holds dimensions
// 0 and 1, flattened with the last axis fastest. Nothing is expected during the warm-up.
type View struct {
	View string `json:"view"`
	// Thresholds holds a list per axis, in sweep order.
	Thresholds [][]float64 `json:"thresholds"`
	Births     [2][]int32  `json:"births"`
	Deaths     [2][]int32  `json:"deaths"`
	Betti      [2][]int32  `json:"betti"`

	Score           float64      `json:"score,omitempty"`
	ExpectedTension [2][]float64 `json:"expected_tension,omitzero"`
	ExpectedBetti   [2][]float64 `json:"expected_betti,omitzero"`
	// Plateau and Dip bound the usual saw function of a view with one axis: after each
	// threshold, where it equals betti, and at the threshold, where it equals betti less births.
	Plateau *Band `json:"plateau,omitempty"`
	Dip     *Band `json:"dip,omitempty"`
}

// A Band reaches two standard deviations either side of what was expected.
type Band struct {
	Low  [2][]float64 `json:"low"`
	High [2][]float64 `json:"high"`
}

// CheckVersion refuses a message or a record of a format that this release does not know.
func CheckVersion(what string, version int) error {
	if version != Version {
		return fmt.Errorf("%s has format version %d, and this graphsaw reads version %d; upgrade it", what, version, Version)
	}
	return nil
}

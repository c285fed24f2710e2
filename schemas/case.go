package schemas

import _ "embed" // for the JSON Schema

// CaseJSONSchema is the JSON Schema of cases.
//
//go:embed case.schema.json
var CaseJSONSchema string

// A Case is one state of a small connected set of rows that may span many windows.
type Case struct {
	Version int    `json:"version"`
	Graph   string `json:"graph"`
	// ID stays the same as the case grows. It is made of A-Z, a-z, 0-9, _ and -.
	ID string `json:"id"`
	// Revision counts the case's states from 1, and Sequence is the window that gave this one.
	Revision int64 `json:"revision"`
	Sequence int64 `json:"sequence"`
	// Score is higher when the case is more suspicious, and Model names the model that gave it.
	Score float64 `json:"score"`
	Model string  `json:"model"`
	// Alert is set from the state that became an alert onward.
	Alert    bool   `json:"alert"`
	Severity string `json:"severity,omitempty"`
	// Start and End are the times of its first and last rows.
	Start Time `json:"start"`
	End   Time `json:"end"`
	// Summary says in one plain line what happened.
	Summary string `json:"summary"`
	// Accounts has all of its accounts, as given.
	Accounts []string `json:"accounts"`
	// Rows counts its transfers.
	Rows int64 `json:"rows"`
	// Merged names all the cases that this one has ever absorbed, directly or not. They have no later states.
	Merged []string `json:"merged,omitempty"`
	// Figures has the numbers behind its score, by name. docs/method.md defines them.
	Figures map[string]float64 `json:"figures,omitempty"`
	// Transfers are in the order of time.
	Transfers []Transfer `json:"transfers,omitempty"`
	// Views has the saw functions and grids of the case's subgraph.
	Views []View `json:"views,omitempty"`
	// Kind names the shape that most of its transfers make. It is one of CaseKinds.
	Kind string `json:"kind,omitempty"`
	// Reasons says why it was raised, the weightiest first. ReasonTransfers has, for each of them, the places in
	// Transfers of those that it rests on.
	Reasons         []string `json:"reasons,omitzero"`
	ReasonTransfers [][]int  `json:"reason_transfers,omitempty"`
	// Names has the name of each of Accounts that has one.
	Names map[string]string `json:"names,omitempty"`
	// Flows has what the ranker saw. It is in the Arrow files and the library, and in no alert.
	Flows *CaseFlows `json:"flows,omitempty"`
}

// The kinds of case.
const (
	KindChain         = "chain"
	KindCycle         = "cycle"
	KindFanIn         = "fan-in"
	KindFanOut        = "fan-out"
	KindScatterGather = "scatter-gather"
	KindGatherScatter = "gather-scatter"
	KindBipartite     = "bipartite"
	// KindMixed has no one shape that takes half of its pairs of accounts.
	KindMixed = "mixed"
	// KindWatched follows the money of an account with the tag watch.
	KindWatched = "watched"
)

// CaseKinds returns every kind of case.
func CaseKinds() []string {
	return []string{
		KindChain, KindCycle, KindFanIn, KindFanOut, KindScatterGather, KindGatherScatter, KindBipartite, KindMixed,
		KindWatched,
	}
}

// CaseFlows describes a case's flows. A flow is the transfers of one pair of accounts that belong together.
type CaseFlows struct {
	// Of has the place of each transfer's flow.
	Of []int `json:"of"`
	// Features names the numbers that Values has for each flow.
	Features []string    `json:"features"`
	Values   [][]float32 `json:"values"`
	// Odds has the log odds that each flow is part of a scheme.
	Odds []float32 `json:"odds"`
}

// Brief returns the case without its figures, transfers, views and flows.
func (c Case) Brief() Case {
	c.Figures, c.Transfers, c.Views, c.Flows, c.ReasonTransfers = nil, nil, nil, nil, nil
	return c
}

// A CaseModel describes what a graph has learned from verdicts.
type CaseModel struct {
	// Name is what the graph's new cases have as their Model.
	Name string `json:"name"`
	// Confirmed and Dismissed count the verdicts that it has learned.
	Confirmed int `json:"confirmed"`
	Dismissed int `json:"dismissed"`
	// Waiting counts the verdicts that count only from a later window.
	Waiting int `json:"waiting,omitempty"`
	// Importance lists what matters most to it, greatest first.
	Importance []Importance `json:"importance,omitempty"`
}

// An Importance is one figure of a case, with its share of a model's decisions.
type Importance struct {
	Feature string  `json:"feature"`
	Share   float64 `json:"share"`
}

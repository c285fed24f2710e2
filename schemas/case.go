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
	// Figures has the numbers behind its score, by name. docs/cases.md defines them.
	Figures map[string]float64 `json:"figures,omitempty"`
	// Transfers are in the order of time.
	Transfers []Transfer `json:"transfers,omitempty"`
	// Views has the saw functions and grids of the case's subgraph.
	Views []View `json:"views,omitempty"`
}

// Brief returns the case without its figures, transfers and views.
func (c Case) Brief() Case {
	c.Figures, c.Transfers, c.Views = nil, nil, nil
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

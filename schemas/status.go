package schemas

// A Status says where one graph stands.
type Status struct {
	Graph    string   `json:"graph"`
	Settings Settings `json:"settings"`
	// Lag counts the windows that have closed and are not yet scored.
	Lag int64 `json:"lag"`
	// StoreLag counts the closed windows whose transfers the store does not have yet.
	StoreLag int64 `json:"store_lag,omitempty"`
	// Inbox counts the graph's input messages that are still stored, because some checkpoint does not cover them yet.
	Inbox int64 `json:"inbox"`
	// Last and LastAlert are brief. They are nil if there is none.
	Last      *Score `json:"last"`
	LastAlert *Score `json:"last_alert"`
	// LastCase is the brief case that was last published as an alert.
	LastCase *Case `json:"last_case,omitempty"`
	// SilentSince is the end of the last window with rows, while a feed that should have rows has none.
	SilentSince *Time `json:"silent_since,omitempty"`
	Intake
	// CaseModel is nil until the graph has had a verdict.
	CaseModel *CaseModel `json:"case_model,omitempty"`
	// Limits lists whatever makes graphsaw see less of the graph.
	Limits []Limit `json:"limits,omitempty"`
}

// Intake counts a graph's rows that are in none of its windows.
type Intake struct {
	// Rejected counts the rows that could not be used, and Late those of them whose window had closed.
	Rejected int64 `json:"rejected,omitempty"`
	Late     int64 `json:"late,omitempty"`
	// NeededLateness is the --lateness that would have kept every late row.
	NeededLateness string `json:"needed_lateness,omitempty"`
	// Held counts the rows that are far ahead of the others, and wait for more rows to confirm their date.
	// HeldFrom is the earliest of their times.
	Held     int64 `json:"held,omitempty"`
	HeldFrom *Time `json:"held_from,omitempty"`
	// Repeats counts the rows that were left out because their ids had come before.
	Repeats int64 `json:"repeats,omitempty"`
	// Of the producers' rows, NotTransfers counts those that moved nothing, such as failed ones. UnknownAmounts counts
	// those whose amount was empty, which are in their windows.
	NotTransfers   int64 `json:"not_transfers,omitempty"`
	UnknownAmounts int64 `json:"unknown_amounts,omitempty"`
}

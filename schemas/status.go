package schemas

// The states of a graph, besides Critical, Warning, Failed and Warming, which are those of its latest window.
// docs/live.md says what each means.
const (
	GraphWaiting = "waiting"
	GraphLate    = "late"
	GraphResumed = "resumed"
	GraphSilent  = "silent"
	GraphCases   = "cases"
	GraphEmpty   = "empty"
	GraphNormal  = "normal"
)

// A Status says where one graph stands.
type Status struct {
	Graph string `json:"graph"`
	// State is one word for the rest, as CurrentState gives it.
	State    string   `json:"state"`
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
	// LastAlertIsBackfill is set if that alert came from a backfill or a rebuild, and so was never news.
	LastAlertIsBackfill bool `json:"last_alert_backfill,omitempty"`
	// OpenCaseAlerts counts the case alerts that stand open. It is 0 while no store answers.
	OpenCaseAlerts int64 `json:"open_case_alerts,omitempty"`
	// Rebuild is 0 until the graph is rebuilt, and greater after each rebuild. Its windows are then numbered anew.
	Rebuild int64 `json:"rebuild,omitempty"`
	// LastCase is the brief case that was last published as an alert.
	LastCase *Case `json:"last_case,omitempty"`
	// SilentSince is the end of the last window with rows, while a feed that should have rows has none.
	SilentSince *Time `json:"silent_since,omitempty"`
	// Resumed is set if the latest window is empty, and rows have come since.
	Resumed bool `json:"resumed,omitempty"`
	Intake
	// CaseModel is nil until the graph has had a verdict.
	CaseModel *CaseModel `json:"case_model,omitempty"`
	// Limits lists whatever makes graphsaw see less of the graph.
	Limits []Limit `json:"limits,omitempty"`
}

// CurrentState returns the first state that fits. A feed's trouble comes first, since it makes the rest stale.
func (s Status) CurrentState() string {
	switch last := s.Last; {
	case s.OnlyLateSince != nil:
		return GraphLate
	case last == nil:
		return GraphWaiting
	case s.Resumed:
		return GraphResumed
	case s.SilentSince != nil:
		return GraphSilent
	case last.Alert:
		return last.Severity
	case last.State == Failed:
		return Failed
	case s.OpenCaseAlerts > 0:
		return GraphCases
	case last.Rows == 0 && last.ExpectedRows == nil:
		return GraphEmpty
	case last.State == Warming:
		return Warming
	}
	return GraphNormal
}

// Intake counts a graph's rows that are in none of its windows.
type Intake struct {
	// Rejected counts the rows that could not be used, and Late those of them whose window had closed.
	Rejected int64 `json:"rejected,omitempty"`
	Late     int64 `json:"late,omitempty"`
	// OnlyLateSince is set once nothing but late rows has come for a window's time. It is when the first arrived.
	OnlyLateSince *Time `json:"only_late_since,omitempty"`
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

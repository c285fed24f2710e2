package schemas

// A Status says where one graph stands.
type Status struct {
	Graph    string   `json:"graph"`
	Settings Settings `json:"settings"`
	// Lag counts the windows that have closed and are not yet scored.
	Lag int64 `json:"lag"`
	// Inbox counts the graph's input messages that are still stored, because some checkpoint does not cover them yet.
	Inbox int64 `json:"inbox"`
	// Last and LastAlert are brief. They are nil if there is none.
	Last      *Score `json:"last"`
	LastAlert *Score `json:"last_alert"`
}

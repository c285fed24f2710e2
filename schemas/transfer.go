package schemas

// A Transfer is one row, as a case or the row history shows it.
type Transfer struct {
	Source string `json:"src"`
	Target string `json:"dst"`
	Time   Time   `json:"time"`
	// Weight is the amount with its sign. It is 1 where the input has no amounts.
	Weight float64 `json:"weight"`
	// Unit is the amount's currency or token, if the input names one.
	Unit string `json:"currency,omitempty"`
	// Ignored is set if the graph's settings keep the row out of detection.
	Ignored bool `json:"ignored,omitempty"`
}

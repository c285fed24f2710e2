package schemas

import "maps"

// A Standing is where a case stands after the verdicts that bear on it.
type Standing struct {
	// Verdict is Open, Confirmed or Dismissed.
	Verdict string `json:"verdict"`
	// Reason explains a standing that is not simply the latest verdict on the case itself.
	Reason string `json:"reason,omitempty"`
}

// A ReviewedCase is the latest state of a case, with its standing.
type ReviewedCase struct {
	Case
	Standing Standing `json:"standing"`
	// Verdicts lists those on the case, on the cases that it absorbed and on its accounts, oldest first.
	// Lists of cases leave it out.
	Verdicts []Verdict `json:"verdicts,omitempty"`
	// Latest is the Number of the last of those, if there is one.
	Latest int64 `json:"latest,omitempty"`
	// Kept is set if this is the case as it was judged, from the record, and no state that the graph has now.
	Kept bool `json:"kept,omitempty"`
	// Assignee is who works on it. Remarks has its comments and assignments, oldest first, but not in lists of cases.
	Assignee string   `json:"assignee,omitempty"`
	Remarks  []Remark `json:"remarks,omitempty"`
}

// A TransferList is what the store holds of a window's or an account's transfers.
type TransferList struct {
	// Transfers are in the order of time.
	Transfers []Transfer `json:"transfers"`
	// Total counts the transfers that were found. It exceeds the length of Transfers if a limit cut the list.
	Total int64 `json:"total"`
	// Notice says in a sentence which transfers are no longer held, or were not searched. It is empty if none.
	Notice string `json:"notice,omitempty"`
	// Next asks for the next page, if a limit cut the list.
	Next string `json:"next,omitempty"`
	// Names has the name of each account in the list that has one.
	Names map[string]string `json:"names,omitempty"`
}

// AddNames takes the names of another page.
func (l *TransferList) AddNames(names map[string]string) {
	if l.Names == nil && len(names) > 0 {
		l.Names = map[string]string{}
	}
	maps.Copy(l.Names, names)
}

// An AccountLookup is what a graph knows about one account.
type AccountLookup struct {
	Graph   string `json:"graph"`
	Account string `json:"account"`
	// Verdict is the latest of Verdicts, or Open if there is none. Verdicts has the oldest first.
	Verdict  string    `json:"verdict"`
	Verdicts []Verdict `json:"verdicts"`
	// Cases lists the brief cases that have the account, highest score first.
	Cases []ReviewedCase `json:"cases"`
	// Alerts lists the brief window alerts that name the account, newest first.
	Alerts []Score `json:"alerts"`
	// TransferList has the latest transfers that the account sent or received.
	TransferList
	AccountProfile
}

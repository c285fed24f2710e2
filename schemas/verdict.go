package schemas

import (
	"errors"
	"fmt"
	"time"
)

// The values of a verdict.
const (
	Confirmed = "confirmed"
	Dismissed = "dismissed"
	// Open withdraws an earlier verdict.
	Open = "open"
)

// MaxNoteBytes bounds a verdict's note, and maxVerdictText each of its other texts.
const MaxNoteBytes, maxVerdictText = 4096, 1024

// A Verdict is an analyst's decision on a case or on an account. A later one on the same thing replaces it.
type Verdict struct {
	Graph string `json:"graph,omitempty"`
	// Exactly one of Case and Account is set.
	Case    string `json:"case,omitempty"`
	Account string `json:"account,omitempty"`
	Verdict string `json:"verdict"`
	Note    string `json:"note,omitempty"`
	// By names the analyst. It is the signed-in name where the page has one, and otherwise free text.
	By string `json:"by,omitempty"`
	// Rows is the number of transfers that the case had when it was judged, or 0 if that is not known.
	Rows int64 `json:"rows,omitempty"`
	// Time is when the verdict became known, on the clock of the graph's rows. It counts only from then.
	// Without one, it counts from the next window that closes.
	Time *Time `json:"time,omitempty"`
	// Received is when the service stored it.
	Received time.Time `json:"received,omitzero"`
	// Number is its place in the graph's record. The service gives it, and it is greater for each later entry.
	Number int64 `json:"number,omitempty"`
	// Undoes, if set, is the Number of an earlier verdict on the same case or account. Things then stand as if
	// neither had been given.
	Undoes int64 `json:"undoes,omitempty"`
}

// Check refuses a verdict that is incomplete or too large.
func (v Verdict) Check() error {
	switch {
	case (v.Case == "") == (v.Account == ""):
		return errors.New("a verdict names either a case or an account")
	case v.Verdict != Confirmed && v.Verdict != Dismissed && v.Verdict != Open:
		return fmt.Errorf("the verdict is %.40q; give confirmed, dismissed or open", v.Verdict)
	case len(v.Note) > MaxNoteBytes:
		return fmt.Errorf("the note has %d bytes; shorten it to %d", len(v.Note), MaxNoteBytes)
	case max(len(v.Case), len(v.Account), len(v.By)) > maxVerdictText:
		return fmt.Errorf("a verdict's case, account and analyst may each have up to %d bytes", maxVerdictText)
	}
	return nil
}

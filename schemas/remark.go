package schemas

import (
	"errors"
	"fmt"
	"time"
)

// A Remark comments on a case or assigns it, or both. It has no say in where the case stands.
type Remark struct {
	Graph   string `json:"graph,omitempty"`
	Case    string `json:"case"`
	Comment string `json:"comment,omitempty"`
	// Assignee, if set, is who works on the case from now on. Empty means nobody.
	Assignee *string `json:"assignee,omitempty"`
	// By, Received and Number are as in a Verdict.
	By       string    `json:"by,omitempty"`
	Received time.Time `json:"received,omitzero"`
	Number   int64     `json:"number,omitempty"`
}

// Check refuses a remark that is empty or too large.
func (r Remark) Check() error {
	switch {
	case r.Case == "" || r.Comment == "" && r.Assignee == nil:
		return errors.New("a remark names a case, and has a comment or an assignee")
	case len(r.Comment) > MaxNoteBytes:
		return fmt.Errorf("the comment has %d bytes; shorten it to %d", len(r.Comment), MaxNoteBytes)
	case max(len(r.Case), len(r.By)) > maxVerdictText || r.Assignee != nil && len(*r.Assignee) > maxVerdictText:
		return fmt.Errorf("a remark's case, author and assignee may each have up to %d bytes", maxVerdictText)
	}
	return nil
}

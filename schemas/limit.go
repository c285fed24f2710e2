package schemas

import "fmt"

// The limits that can make graphsaw see less of a graph.
const (
	LimitCaseMemory   = "case_memory"
	LimitAccounts     = "max_accounts"
	LimitIngestedRows = "ingested_rows"
	LimitRowHistory   = "row_history"
	LimitStore        = "store"
	LimitWatch        = "watch"
)

// A Limit says that graphsaw sees less of a graph than it would with more room.
type Limit struct {
	Name string `json:"name"`
	// Flag is the one to raise.
	Flag string `json:"flag"`
	// Since is the time from which nothing is missing.
	Since Time `json:"since"`
	// Message says all this in a sentence, with what is lost.
	Message string `json:"message"`
}

// NewLimit completes the message from a clause on what is missing.
func NewLimit(name, flag string, since Time, missing string) Limit {
	message := fmt.Sprintf("%s; all is still seen from %s on. Raise %s to see more", missing, since, flag)
	return Limit{Name: name, Flag: flag, Since: since, Message: message}
}

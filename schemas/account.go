package schemas

import "github.com/graphsaw/graphsaw/internal/base/directory"

// The tags that change what graphsaw does.
const (
	// TagService marks an exchange or a processor. Money ends there, and it joins no cases together.
	TagService = directory.Service
	// TagExempt keeps an account's rows out of detection, as Settings.Ignore does.
	TagExempt = directory.Exempt
	// TagWatch marks an account whose transfers are a case, which grows as its money moves on.
	TagWatch = directory.Watch
)

// An AccountInfo is what is known of an account besides its transfers.
type AccountInfo struct {
	// ID may be a subnet, such as 10.9.0.0/24, which stands for its addresses.
	ID   string   `json:"id"`
	Name string   `json:"name,omitempty"`
	Tags []string `json:"tags,omitempty"`
	// Columns has any other facts. A view can sweep one that holds numbers.
	Columns map[string]string `json:"columns,omitempty"`
}

// An AccountProfile says who an account is and what it usually does.
type AccountProfile struct {
	// Info is nil if the account has no name, tag or column.
	Info *AccountInfo `json:"info,omitempty"`
	// Matches lists the accounts whose name or tag has the text that was looked up, if no account has it as its id.
	Matches []AccountInfo `json:"matches,omitempty"`
	// Cited lists the transfers whose own id is that text.
	Cited []Transfer `json:"cited,omitempty"`
	// Weeks has its latest weeks, oldest first. UsualWeek has the medians of the weeks before them, and is
	// nil if there are too few.
	Weeks     []Week `json:"weeks,omitempty"`
	UsualWeek *Week  `json:"usual_week,omitempty"`
	// Partners lists those with whom it moved the most, the greatest first.
	Partners []Partner `json:"partners,omitempty"`
	// Unit is the currency or token of most of its transfers. The amounts in weeks and partners are of that one.
	Unit string `json:"currency,omitempty"`
	// WatchedShare is the share of its receipts that a backward trace finds to come from accounts with the tag watch.
	// WatchedDirectly is the share that they paid it themselves.
	WatchedShare    float64 `json:"watched_share,omitempty"`
	WatchedDirectly float64 `json:"watched_directly,omitempty"`
}

// Traffic sums what an account sent and received.
type Traffic struct {
	Sent           int64  `json:"sent"`
	Received       int64  `json:"received"`
	SentAmount     Amount `json:"sent_amount"`
	ReceivedAmount Amount `json:"received_amount"`
}

// A Week is an account's traffic in seven days, or in seven windows where time is in steps.
type Week struct {
	Start Time `json:"start"`
	// End is the first time after it.
	End Time `json:"end"`
	Traffic
	Partners int64 `json:"partners"`
}

// A Partner is another account, with what was sent to it and received from it.
type Partner struct {
	ID   string   `json:"id"`
	Name string   `json:"name,omitempty"`
	Tags []string `json:"tags,omitempty"`
	Traffic
	First Time `json:"first"`
	Last  Time `json:"last"`
}

package schemas

import "slices"

// The rules by which a payment is matched to the receipts before it.
const (
	// FIFO pays with the oldest money first.
	FIFO = "fifo"
	// ProRata pays with the same share of everything that the account has.
	ProRata = "pro-rata"
)

// A TraceQuery asks where some money went, or with Backward where it came from. It needs From or Transfers.
type TraceQuery struct {
	// From traces all that some accounts pay, or with Backward all that they receive.
	From []string `json:"from,omitempty"`
	// Transfers traces the money in these. Money that passes through several of them counts once.
	Transfers []TransferRef `json:"transfers,omitempty"`
	Backward  bool          `json:"backward,omitempty"`
	// Since is the first time at which traced money moves, and Until the first at which it no longer does.
	Since *Time `json:"since,omitempty"`
	Until *Time `json:"until,omitempty"`
	// Rule is FIFO, the default, or ProRata.
	Rule string `json:"rule,omitempty"`
	// Currency, if set, leaves out the others.
	Currency    string `json:"currency,omitempty"`
	ThroughHubs bool   `json:"through_hubs,omitempty"`
	// MinShare is the share of the money that must reach an account for it to be followed. The default is 0.001.
	MinShare *float64 `json:"min_share,omitempty"`
	// MaxTransfers bounds those that the trace reads. The default is 500,000.
	MaxTransfers int `json:"max_transfers,omitempty"`
}

// A TransferRef names the transfers that have every field that it sets. It needs ID, or Time and an account.
type TransferRef struct {
	// ID may be only the first of several columns, such as a hash without its log index.
	ID     string `json:"id,omitempty"`
	Source string `json:"src,omitempty"`
	Target string `json:"dst,omitempty"`
	Time   *Time  `json:"time,omitempty"`
	Unit   string `json:"currency,omitempty"`
}

// WithCase returns the query with a case's transfers to start from. A watched case lists only some transfers, and
// not all of their money is the watched account's. So its trace starts from that account, forward from its first.
func (q TraceQuery) WithCase(c Case) TraceQuery {
	if c.Kind == KindWatched && len(c.Accounts) > 0 {
		q.From = append(slices.Clip(q.From), c.Accounts[0])
		if q.Since == nil && !q.Backward {
			q.Since = &c.Start
		}
		return q
	}
	q.Transfers = slices.Clip(q.Transfers)
	for _, t := range c.Transfers {
		q.Transfers = append(
			q.Transfers,
			TransferRef{ID: t.ID, Source: t.Source, Target: t.Target, Time: &t.Time, Unit: t.Unit},
		)
	}
	return q
}

// The ways in which traced money ends at an account.
const (
	// EndRests is money that the account still has. In a backward trace, it had it before the transfers begin.
	EndRests = "rests"
	// EndService and EndHub are money that reached such an account, or came from one.
	EndService = "service"
	EndHub     = "hub"
	// EndSmall is too small a share to follow, and EndLimit is what the trace had no room to follow.
	EndSmall = "small"
	EndLimit = "limit"
)

// A Trace says where some money went, or where it came from.
type Trace struct {
	Graph    string `json:"graph,omitempty"`
	Rule     string `json:"rule"`
	Backward bool   `json:"backward"`
	// Summary says in one plain line what it found. Notes has a sentence for each thing that it could not follow.
	Summary string   `json:"summary"`
	Notes   []string `json:"notes"`
	// Totals has an entry for each currency, the one with the most transfers first.
	Totals []TraceTotal `json:"totals"`
	// Accounts has each account that the money touched, once for each currency, those that hold the most first.
	Accounts []TracedAccount `json:"accounts"`
	// Transfers has those that carried traced money, currency by currency, in the order in which it followed them.
	Transfers []TracedTransfer `json:"transfers"`
	Exchanges []TraceExchange  `json:"exchanges,omitempty"`
}

// A TraceTotal accounts for the money in one currency.
type TraceTotal struct {
	Unit   string `json:"currency,omitempty"`
	Traced Amount `json:"traced"`
	// Ends adds up to Traced. Its keys are EndRests and the like.
	Ends map[string]Amount `json:"ends"`
}

// A TracedAccount is an account's part in a trace.
type TracedAccount struct {
	Account string   `json:"account"`
	Name    string   `json:"name,omitempty"`
	Tags    []string `json:"tags,omitempty"`
	Unit    string   `json:"currency,omitempty"`
	// Started is the traced money that begins here, Reached what came by transfers, and Held what ends here.
	Started Amount `json:"started,omitempty"`
	Reached Amount `json:"reached"`
	Held    Amount `json:"held"`
	// End says why it ends here, if any does.
	End string `json:"end,omitempty"`
	// Via is the place in Transfers of the one that brought the most, or -1. At a service, Path has the whole way.
	Via  int   `json:"via"`
	Path []int `json:"path,omitempty"`
}

// A TracedTransfer is a transfer with the part of it that is traced.
type TracedTransfer struct {
	Transfer Transfer `json:"transfer"`
	Traced   Amount   `json:"traced"`
	// After is the place in Transfers of the step before it that brought the most of that money, or -1.
	After int `json:"after"`
}

// A TraceExchange is traced money that may go on in another currency, where the trace does not follow.
type TraceExchange struct {
	Account string `json:"account"`
	Amount  Amount `json:"amount"`
	Unit    string `json:"currency,omitempty"`
	// Other is the other currency, and Time that of the account's first such transfer in it.
	Other string `json:"other_currency"`
	Time  Time   `json:"time"`
}

// PathTo returns the places in Transfers of the steps that brought the most to an account, from the start on.
func (t Trace) PathTo(a TracedAccount) []int {
	var path []int
	for step := a.Via; step >= 0; step = t.Transfers[step].After {
		path = append(path, step)
	}
	slices.Reverse(path)
	return path
}

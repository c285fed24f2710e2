package schemas

import (
	"encoding/json"
	"math"
	"strconv"

	"github.com/graphsaw/graphsaw/internal/base/money"
)

// A Transfer is one row, as a case or the row history shows it.
type Transfer struct {
	Source string `json:"src"`
	Target string `json:"dst"`
	Time   Time   `json:"time"`
	// Weight is the amount with its sign. It is 1 where the input has no amounts, and 0 if it is Unknown.
	Weight float64 `json:"weight"`
	// Unit is the amount's currency or token, if the input names one.
	Unit string `json:"currency,omitempty"`
	// Ignored is set if the graph's settings keep the row out of detection.
	Ignored bool `json:"ignored,omitempty"`
	// ID is the transfer's id as it was given, if the input has one. The values of several columns are joined by colons.
	ID string `json:"id,omitempty"`
	// Unknown is set if the input has amounts and left this one empty. In JSON the weight is then null.
	Unknown bool `json:"-"`
}

// Amount returns the weight as snapshots hold it, where an unknown one is negative zero.
func (t Transfer) Amount() float64 {
	if t.Unknown {
		return money.Unknown()
	}
	return money.Known(t.Weight)
}

// WithAmount returns the transfer with an amount as snapshots hold it.
func (t Transfer) WithAmount(amount float64) Transfer {
	t.Weight, t.Unknown = money.Known(amount), money.IsUnknown(amount)
	return t
}

// transferJSON is a Transfer with its weight in the form that JSON has.
type transferJSON struct {
	Source  string  `json:"src"`
	Target  string  `json:"dst"`
	Time    Time    `json:"time"`
	Weight  *Amount `json:"weight"`
	Unit    string  `json:"currency,omitempty"`
	Ignored bool    `json:"ignored,omitempty"`
	ID      string  `json:"id,omitempty"`
}

// MarshalJSON implements json.Marshaler.
func (t Transfer) MarshalJSON() ([]byte, error) {
	spelled := transferJSON{t.Source, t.Target, t.Time, new(Amount(t.Weight)), t.Unit, t.Ignored, t.ID}
	if t.Unknown {
		spelled.Weight = nil
	}
	return json.Marshal(spelled)
}

// UnmarshalJSON implements json.Unmarshaler.
func (t *Transfer) UnmarshalJSON(data []byte) error {
	spelled := transferJSON{Weight: new(Amount)}
	err := json.Unmarshal(data, &spelled)
	*t = Transfer{
		Source: spelled.Source, Target: spelled.Target, Time: spelled.Time,
		Unit: spelled.Unit, Ignored: spelled.Ignored, ID: spelled.ID, Unknown: spelled.Weight == nil,
	}
	if !t.Unknown {
		t.Weight = float64(*spelled.Weight)
	}
	return err
}

// MarshalJSON implements json.Marshaler. It writes the weight as an Amount.
func (e Edge) MarshalJSON() ([]byte, error) {
	return json.Marshal(struct {
		Source string `json:"src"`
		Target string `json:"dst"`
		Rows   int64  `json:"rows"`
		Weight Amount `json:"weight"`
		Unit   string `json:"unit,omitempty"`
	}{e.Source, e.Target, e.Rows, Amount(e.Weight), e.Unit})
}

// MarshalJSON implements json.Marshaler. It writes the weight as an Amount.
func (t Total) MarshalJSON() ([]byte, error) {
	return json.Marshal(struct {
		Source string `json:"src"`
		Target string `json:"dst"`
		Weight Amount `json:"weight"`
		Unit   string `json:"unit,omitempty"`
	}{t.Source, t.Target, Amount(t.Weight), t.Unit})
}

// An Amount is money. From 2^53 on its JSON has an exponent, since readers such as pandas take a number without
// one for an integer, and refuse it past 2^64.
type Amount float64

// MarshalJSON implements json.Marshaler.
func (a Amount) MarshalJSON() ([]byte, error) {
	if size := math.Abs(float64(a)); size >= 1<<53 {
		return strconv.AppendFloat(nil, min(size, math.MaxFloat64)*math.Copysign(1, float64(a)), 'e', -1, 64), nil
	}
	return json.Marshal(float64(a))
}

package schemas

import (
	"encoding/json"
	"testing"
)

// pandas takes a number without a point or an exponent for an integer, and refuses one past 2^64.
func TestATransferSurvivesJSONThatPandasReads(t *testing.T) {
	for want, transfer := range map[string]Transfer{
		`{"src":"a","dst":"b","time":0,"weight":12.5,"id":"T1"}`: {Weight: 12.5, ID: "T1"},
		`{"src":"a","dst":"b","time":0,"weight":-2e+19}`:         {Weight: -2e19},
		`{"src":"a","dst":"b","time":0,"weight":0}`:              {},
		`{"src":"a","dst":"b","time":0,"weight":null}`:           {Unknown: true},
	} {
		transfer.Source, transfer.Target = "a", "b"
		var back Transfer
		got, err := json.Marshal(transfer)
		if err != nil || string(got) != want || json.Unmarshal(got, &back) != nil || back != transfer {
			t.Errorf("got %s and %+v, want %s", got, back, want)
		}
	}
}

func TestAnAlertsEvidenceSurvivesJSONThatPandasReads(t *testing.T) {
	got, err := json.Marshal([]any{Edge{"a", "b", 2, 5e20, "W"}, Total{"a", "b", 5e20, ""}})
	if want := `[{"src":"a","dst":"b","rows":2,"weight":5e+20,"unit":"W"},{"src":"a","dst":"b","weight":5e+20}]`; string(got) != want {
		t.Errorf("got %s, %v", got, err)
	}
}

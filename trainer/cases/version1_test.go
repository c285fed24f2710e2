package cases_test

import (
	"compress/gzip"
	"encoding/json"
	"os"
	"testing"

	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/cases"
)

// upgradeStream has a chain that is confirmed and a ring that is dismissed, both of which go on after day 26.
func upgradeStream() []window {
	return daily(background(9, 300, 2100, 35*day), chain("x", 12, 20*day, day, 9400), ring("y", 9, 21*day, day, 5200))
}

// The fixture was saved by the release of format version 2, after 26 windows and the two verdicts.
func TestAGraphOfTheLastReleaseGoesOnWithItsIDsAndVerdicts(t *testing.T) {
	var before struct {
		State       []byte
		Chain, Ring schemas.Case
	}
	file, err := os.Open("testdata/version1.json.gz")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	unpacked, err := gzip.NewReader(file)
	g := new(cases.Graph)
	if err != nil || json.NewDecoder(unpacked).Decode(&before) != nil || g.GobDecode(before.State) != nil {
		t.Fatal("the fixture does not open: ", err)
	}
	updates := observe(t, roundTrip(t, g), upgradeStream()[26:])
	for _, want := range []struct {
		old  schemas.Case
		rows int64
	}{{before.Chain, 12}, {before.Ring, 9}} {
		got := caseWith(ranked(updates), want.old.Accounts[1])
		if got.ID != want.old.ID || got.Rows != want.rows || got.Revision <= want.old.Revision || got.Alert != want.old.Alert {
			t.Errorf("the case %+v\nhas become %+v", want.old.Brief(), got.Brief())
		}
	}
	for _, u := range updates {
		if u.Announce != (u.Case.ID == before.Chain.ID) && u.Case.Rows < 12 {
			t.Errorf("announced is %t for %+v", u.Announce, u.Case.Brief())
		}
	}
	if model := g.Model(); model.Confirmed != 1 || model.Dismissed != 1 {
		t.Errorf("the model is %+v", model)
	}
}

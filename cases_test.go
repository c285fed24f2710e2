package graphsaw_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/graphsaw/graphsaw"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/cases"
)

func TestCasesSurviveRestoringAndLeaveWindowScoresAlone(t *testing.T) {
	var all []graphsaw.Row
	for day := range 45 {
		all = append(all, payments(day)...)
		all = append(all, graphsaw.Row{
			Source: fmt.Sprint("mule-", day%6, "-", day/6), Target: fmt.Sprint("mule-", (day+1)%6, "-", day/6),
			Time: firstDay.AddDate(0, 0, day).Add(time.Hour), Weight: float64(9400 - 20*day),
		})
	}
	slices.SortStableFunc(all, func(a, b graphsaw.Row) int { return a.Time.Compare(b.Time) })
	verdict := schemas.Verdict{Account: "mule-1-0", Verdict: schemas.Confirmed}
	verdict.Time = &schemas.Time{Value: firstDay.AddDate(0, 0, 20).UnixMilli(), Zone: time.UTC}
	// run restores the detector after each so many rows.
	run := func(rows int, withCases bool) (scores, states string) {
		var windows recording
		var text strings.Builder
		config := graphsaw.Config{OnWindow: windows.add}
		if withCases {
			config.OnCase = func(u cases.Update) error {
				if last := windows[len(windows)-1].Score.Sequence; u.Case.Sequence != last {
					t.Errorf("a case of window %d came after window %d", u.Case.Sequence, last)
				}
				return json.NewEncoder(&text).Encode(u)
			}
		}
		detector, err := graphsaw.New(config)
		must(t, errors.Join(err, detector.AddVerdicts(verdict)))
		for part := range slices.Chunk(all, rows) {
			var saved bytes.Buffer
			must(t, errors.Join(detector.Add(t.Context(), part...), detector.Save(&saved)))
			detector, err = graphsaw.Restore(&saved, config)
			must(t, err)
		}
		must(t, detector.Flush(t.Context()))
		if withCases && detector.CaseModel().Confirmed != 1 {
			t.Errorf("the model is %+v", detector.CaseModel())
		}
		return windows.String(), text.String()
	}
	scores, whole := run(len(all), true)
	if _, pieces := run(171, true); pieces != whole || !strings.Contains(whole, "came back to mule-0-5 in 5 days") {
		t.Errorf("at once:\n%.2000s\nin pieces:\n%.2000s", whole, pieces)
	}
	if without, _ := run(len(all), false); without != scores {
		t.Error("cases changed the windows' scores")
	}
}

func TestInvalidVerdictsAreRefusedTogether(t *testing.T) {
	detector, err := graphsaw.New(graphsaw.Config{OnCase: func(cases.Update) error { return nil }})
	must(t, err)
	valid := schemas.Verdict{Account: "a", Verdict: schemas.Confirmed}
	for _, invalid := range []schemas.Verdict{
		{Account: "a", Verdict: "guilty"},
		{Account: "a", Verdict: schemas.Confirmed, Time: &schemas.Time{Value: 7}},
	} {
		if err := detector.AddVerdicts(valid, invalid); !errors.Is(err, graphsaw.ErrRefused) {
			t.Errorf("for %+v, the error is %v", invalid, err)
		}
	}
	if waiting := detector.CaseModel().Waiting; waiting != 0 {
		t.Errorf("%d verdicts were taken", waiting)
	}
}

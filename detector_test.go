package graphsaw_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"github.com/graphsaw/graphsaw"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A recording keeps every window.
type recording []graphsaw.Window

func (r *recording) add(w graphsaw.Window) error {
	*r = append(*r, w)
	return nil
}

func (r recording) String() string {
	var text strings.Builder
	for _, w := range r {
		_ = json.NewEncoder(&text).Encode(w.Score)
	}
	return text.String()
}

func TestResultsDoNotDependOnWorkersCallsOrRestoring(t *testing.T) {
	var all []graphsaw.Row
	for day := range 45 {
		all = append(all, payments(day)...)
	}
	var whole, pieces recording
	detector, err := graphsaw.New(graphsaw.Config{Workers: 8, OnWindow: whole.add})
	must(t, err)
	must(t, errors.Join(detector.Add(t.Context(), all...), detector.Flush(t.Context())))

	config := graphsaw.Config{Workers: 1, OnWindow: pieces.add}
	detector, err = graphsaw.New(config)
	must(t, err)
	for part := range slices.Chunk(all, 171) {
		var saved bytes.Buffer
		must(t, errors.Join(detector.Add(t.Context(), part...), detector.Save(&saved)))
		detector, err = graphsaw.Restore(&saved, config)
		must(t, err)
	}
	must(t, detector.Flush(t.Context()))
	if len(whole) != 45 || whole.String() != pieces.String() {
		t.Errorf("%d windows at once and %d in pieces, which differ", len(whole), len(pieces))
	}
}

func TestRefusedInputLeavesTheDetectorWorking(t *testing.T) {
	var got recording
	detector, err := graphsaw.New(graphsaw.Config{OnWindow: got.add})
	must(t, err)
	must(t, detector.Add(t.Context(), slices.Concat(payments(0), payments(1))...))
	for want, err := range map[string]error{
		"already closed":   detector.Add(t.Context(), payments(0)[0], payments(1)[0]),
		"index 1":          detector.Add(t.Context(), payments(1)[0], graphsaw.Row{Source: "a", Time: firstDay}),
		"needs a Time":     detector.Add(t.Context(), graphsaw.Row{Source: "a", Target: "b", Step: 3}),
		"not finite":       detector.Add(t.Context(), graphsaw.Row{Source: "a", Target: "b", Time: firstDay, Weight: math.NaN()}),
		"one snapshot for": detector.AddSnapshot(t.Context(), graphsaw.Snapshot{Time: firstDay}),
		"nowhere.csv":      detector.AddFiles(t.Context(), "nowhere.csv"),
	} {
		if !errors.Is(err, graphsaw.ErrRefused) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a refusal with %q", err, want)
		}
	}
	must(t, detector.Flush(t.Context()))
	if len(got) != 2 || got[0].Score.Rows != 100 || got[1].Score.Rows != 101 {
		t.Errorf("got %s", got)
	}
}

func TestAFailedCallEndsTheDetector(t *testing.T) {
	full := errors.New("the disk is full")
	detector, err := graphsaw.New(graphsaw.Config{OnWindow: func(graphsaw.Window) error { return full }})
	must(t, err)
	var rows []graphsaw.Row
	for day := range 30 {
		rows = append(rows, payments(day)...)
	}
	for _, err := range []error{detector.Add(t.Context(), rows...), detector.Flush(t.Context()), detector.Save(io.Discard)} {
		if !errors.Is(err, full) {
			t.Errorf("got %v", err)
		}
	}
}

func TestRestoreRefusesWhatItCannotCarryOn(t *testing.T) {
	config := graphsaw.Config{OnWindow: new(recording).add}
	detector, err := graphsaw.New(config)
	must(t, err)
	var saved bytes.Buffer
	must(t, errors.Join(detector.Add(t.Context(), payments(0)...), detector.Save(&saved)))
	whole := saved.String()
	for state, want := range map[string]string{"src,dst": "not a saved detector", whole[:len(whole)-9]: "cut short", whole: "cannot change"} {
		config.Settings.Window = "1h"
		if _, err := graphsaw.Restore(strings.NewReader(state), config); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

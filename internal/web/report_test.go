package web

import (
	"bytes"
	"compress/zlib"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/graphsaw/graphsaw/internal/web/browsertest"
	"github.com/graphsaw/graphsaw/schemas"
)

func render(t testing.TB, report *Report) []byte {
	t.Helper()
	var file bytes.Buffer
	if err := report.Write(&file); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func unpack(t *testing.T, packed []byte, into any) {
	t.Helper()
	reader, err := zlib.NewReader(bytes.NewReader(packed))
	if err == nil {
		err = json.NewDecoder(reader).Decode(into)
	}
	if err != nil {
		t.Fatal(err)
	}
}

// contents reads a report back as the page would.
func contents(t *testing.T, file []byte) (data reportData, index reportIndex) {
	t.Helper()
	match := regexp.MustCompile(`<script id="report" type="application/json">([^<]*)</script>`).FindSubmatch(file)
	if match == nil {
		t.Fatal("the report has no data")
	}
	if err := json.Unmarshal(match[1], &data); err != nil {
		t.Fatal(err)
	}
	unpack(t, data.Index, &index)
	return data, index
}

func TestAShortRunIsKeptWhole(t *testing.T) {
	report, again := &Report{Title: browsertest.Hostile}, &Report{Title: browsertest.Hostile}
	scores := slices.Concat(story("pay"), story("chat"))
	for _, score := range scores {
		report.Add(score)
		again.Add(score)
	}
	file := render(t, report)
	if !bytes.Equal(file, render(t, again)) {
		t.Error("the same scores gave different files")
	}
	if !reflect.DeepEqual(scores, slices.Concat(story("pay"), story("chat"))) {
		t.Error("Add changed its argument")
	}
	if bytes.Contains(file, []byte("<img src=x")) {
		t.Error("users' text reached the file as markup")
	}
	for _, want := range []string{"connect-src &#39;none&#39;", "Leon Sorokin", "Mike Bostock"} {
		if !bytes.Contains(file, []byte(want)) {
			t.Errorf("the file lacks %q, of its policy or its licences", want)
		}
	}

	data, index := contents(t, file)
	pay := index.Graphs[1]
	if got := pay.Totals; len(pay.Timeline) != 60 || got.Windows != 559 || got.Alerts != 3 || got.Critical != 2 || got.Incidents != 2 {
		t.Errorf("%d points and %+v", len(pay.Timeline), got)
	}
	if data.LeftOut[viewsPart] != 0 || data.LeftOut[evidencePart] != 0 {
		t.Errorf("left out %v", data.LeftOut)
	}
	var got schemas.Score
	unpack(t, data.Details["pay/40/evidence"], &got)
	unpack(t, data.Details["pay/40/views"], &got)
	want := scores[39]
	if !slices.Equal(got.Accounts, want.Accounts) || !slices.Equal(got.Evidence.Edges, want.Evidence.Edges) || !reflect.DeepEqual(got.Views[2].Betti, want.Views[2].Betti) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestDetailGivesWayInOrder(t *testing.T) {
	for _, c := range []struct {
		bytes         int
		kept, dropped []string
	}{
		{20_000, []string{"pay/50/evidence", "pay/50/views", "pay/30/views"}, []string{"pay/31/views"}},
		{7_000, []string{"pay/50/evidence", "pay/41/views"}, []string{"pay/50/views", "pay/30/views"}},
	} {
		report := &Report{limits: limits{bytes: c.bytes, points: 100}}
		scores := story("pay")
		scores[29].Score, scores[30].Score, scores[30].VolumeScore = new(500.0), new(0.0), new(0.0)
		for _, score := range scores {
			report.Add(score)
		}
		data, _ := contents(t, render(t, report))
		for _, key := range slices.Concat(c.kept, c.dropped) {
			if _, kept := data.Details[key]; kept != slices.Contains(c.kept, key) {
				t.Errorf("in %d bytes, %s kept is %t", c.bytes, key, kept)
			}
		}
		if offered := 48 + 3; len(data.Details)+data.LeftOut[viewsPart]+data.LeftOut[evidencePart] != offered {
			t.Errorf("%d details and %v left out, of %d", len(data.Details), data.LeftOut, offered)
		}
	}
}

func TestALongRunStaysSmallAndKeepsItsAlertsAndPeaks(t *testing.T) {
	const windows, peak = 100_000, 54_321
	var report Report
	views := withViews(quiet("long", 1)).Views
	for sequence := int64(1); sequence <= windows; sequence++ {
		score := quiet("long", sequence)
		switch score.Views = views; {
		case sequence%100 == 0:
			score = alerting("long", sequence)
		case sequence == peak:
			score.Score = new(3.9)
		}
		report.Add(score)
		if report.points > defaultLimits.points || report.details.bytes > defaultLimits.bytes {
			t.Fatalf("at window %d it holds %d points and %d bytes", sequence, report.points, report.details.bytes)
		}
	}
	file := render(t, &report)
	if len(file) >= 5_000_000 {
		t.Errorf("the file has %d bytes", len(file))
	}
	data, index := contents(t, file)
	timeline := index.Graphs[0].Timeline
	alerts, peaked := 0, false
	for _, score := range timeline {
		peaked = peaked || score.Sequence == peak
		if score.Alert {
			alerts++
		}
	}
	if alerts != windows/100 || !peaked || timeline[0].Sequence != 1 || data.LeftOut[evidencePart] != 0 {
		t.Errorf("%d alerts, the peak %t, from %d, left out %v", alerts, peaked, timeline[0].Sequence, data.LeftOut)
	}
}

func TestEveryGraphKeepsAPlace(t *testing.T) {
	for _, points := range []int{5_000, 10} {
		report := &Report{limits: limits{bytes: defaultLimits.bytes, points: points}}
		for sequence := range int64(20) {
			for graph := range 1000 {
				report.Add(quiet(fmt.Sprint("g", graph), sequence+1))
			}
		}
		_, index := contents(t, render(t, report))
		for _, graph := range index.Graphs {
			if n := len(graph.Timeline); n < 2 || n > 9 || graph.Timeline[n-1].Sequence != 20 || graph.Totals.Windows != 20 {
				t.Fatalf("in %d points, %s has %d and %+v", points, graph.Graph, n, graph.Totals)
			}
		}
		if len(index.Graphs) != 1000 {
			t.Errorf("%d graphs", len(index.Graphs))
		}
	}
}

func TestAScoreThatCannotBeEncodedIsNamed(t *testing.T) {
	var report Report
	score := alerting("pay", 7)
	score.Evidence.Edges[0].Weight = math.NaN()
	report.Add(score)
	if err := report.Write(io.Discard); err == nil || !strings.Contains(err.Error(), "window 7 of pay") {
		t.Errorf("got %v", err)
	}
}

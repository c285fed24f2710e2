package ingest

import (
	"errors"
	"strings"
	"testing"

	"github.com/graphsaw/graphsaw/schemas"
)

func TestVerdictsAreReadWholeOrRefusedWhole(t *testing.T) {
	d := newDriver(t, schemas.Settings{})
	d.send(daily(10, 12, 3), sending{})
	const good = `{"case":"c1","verdict":"dismissed"}`
	const timed = `{"account":"a","verdict":"confirmed","time":"1970-01-05T00:00:00Z"}`
	for _, message := range []string{good + "\n" + timed + "\n", " [" + good + "," + timed + "]"} {
		got, err := d.ReadVerdicts([]byte(message), d.arrival())
		if err != nil || len(got) != 2 || got[0].Time.Value != 12*day || got[1].Time.Value != 4*day || got[1].Graph != "g" || !got[0].Received.Equal(d.now) {
			t.Errorf("%s gives %+v and %v", message, got, err)
		}
	}
	for message, want := range map[string]string{
		"":                  "it has no verdict",
		"[]":                "it has no verdict",
		good + `{"case":`:   "unexpected EOF",
		good + `{"case":1}`: "cannot unmarshal",
		good + `{"case":"c2","account":"a","verdict":"open"}`: "verdict 2 of 2: a verdict names either",
		`{"case":"c1","verdict":"open","graph":"other"}`:      "names the graph",
		`{"case":"c1","verdict":"open","time":17}`:            "its time is a number",
		strings.Repeat(good, 5000):                            "verdicts may take",
	} {
		got, err := d.ReadVerdicts([]byte(message), d.arrival())
		if got != nil || !errors.As(err, &Refusal{}) || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60s gives %+v and %v", message, got, err)
		}
	}
}

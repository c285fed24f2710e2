package trainer_test

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/graphsaw/graphsaw"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer"
)

// A replay judges the windows of a daily stream by hand, and counts the snapshots that are read.
type replay struct {
	graph trainer.Graph
	reads int
}

func (r *replay) judge(t testing.TB, w graphsaw.Window) schemas.Score {
	index := w.Score.Sequence - 1
	header := schemas.Header{Window: w.Score.Window, Analysis: schemas.DefaultSettings().Analysis, Season: int(index % 7 * 24), Week: index / 7}
	score, err := r.graph.Judge(t.Context(), header, w.Features, func() (schemas.Snapshot, error) {
		r.reads++
		return w.Snapshot, nil
	})
	must(t, err)
	return score
}

// roundTrip replaces the graph by a stored copy, and returns the size of that.
func (r *replay) roundTrip(t testing.TB) int {
	var stored bytes.Buffer
	must(t, gob.NewEncoder(&stored).Encode(&r.graph))
	size := stored.Len()
	r.graph = trainer.Graph{}
	must(t, gob.NewDecoder(&stored).Decode(&r.graph))
	return size
}

func TestAGraphStaysSmallAndJudgesAlikeAfterEveryRoundTrip(t *testing.T) {
	s := newStream(1, day, windows(100, 150), windows(5, 0), windows(6, 8), windows(250, 150))
	for window := 24; window < 360; window += 12 {
		s.act(window, "staff", fanOut(80))
		for group := range 5 {
			s.act(window+5, fmt.Sprint("mule", window, "of", group), fanIn(70))
		}
	}
	var kept, stored replay
	for i, w := range s.windows(t) {
		if want, got := kept.judge(t, w), stored.judge(t, w); !reflect.DeepEqual(got, want) {
			t.Fatalf("window %d: got %+v, want %+v", i, got.Brief(), want.Brief())
		}
		if size := stored.roundTrip(t); size > 64<<10 {
			t.Fatalf("window %d: the graph has %d bytes", i, size)
		}
	}
}

func TestOrdinaryWindowsSeldomAlertOrNeedTheirSnapshots(t *testing.T) {
	var r replay
	alerts := 0
	for _, w := range newStream(2, day, windows(1000, 200)).windows(t) {
		if r.judge(t, w).Alert {
			alerts++
		}
	}
	if alerts < 4 || alerts > 26 || r.reads > 50 {
		t.Errorf("%d of 1,000 windows alert, and %d snapshots were read", alerts, r.reads)
	}
}

func TestAWindowWhoseSnapshotIsLostStillAlerts(t *testing.T) {
	s := newStream(3, day, windows(41, 200))
	s.act(40, "mule", clique(9))
	var r replay
	var score schemas.Score
	for _, w := range s.windows(t) {
		w.Snapshot = schemas.Snapshot{}
		score = r.judge(t, w)
	}
	if !score.Alert || !strings.Contains(score.Summary, "could not be read again") || score.Accounts == nil || len(score.Accounts) > 0 {
		t.Errorf("%+v names %v", score.Brief(), score.Accounts)
	}
}

func BenchmarkJudge(b *testing.B) {
	ordinary := newStream(4, day, windows(1000, 400)).windows(b)
	var r replay
	for i := 0; b.Loop(); i++ {
		if i%len(ordinary) == 0 {
			r = replay{}
		}
		r.judge(b, ordinary[i%len(ordinary)])
	}
}

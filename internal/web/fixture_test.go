package web

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/graphsaw/graphsaw/internal/store"
	"github.com/graphsaw/graphsaw/internal/web/browsertest"
	"github.com/graphsaw/graphsaw/schemas"
)

var (
	epoch = time.Date(2025, time.March, 3, 0, 0, 0, 0, time.UTC)
	// awkwardIDs would each do harm if they were taken for anything but text.
	awkwardIDs = []string{browsertest.Hostile, `=SUM(1,2)`, "-12", "a\"b\nc", "evil\u202egnp.exe", "__proto__"}
)

// quiet returns an ordinary window of an hour, without views.
func quiet(graph string, sequence int64) schemas.Score {
	random := rand.New(rand.NewPCG(1, uint64(sequence)))
	hour := func(n int64) schemas.Time {
		return schemas.Time{Value: epoch.UnixMilli() + n*time.Hour.Milliseconds(), Zone: time.UTC}
	}
	return schemas.Score{
		Version: schemas.Version,
		Window:  schemas.Window{Graph: graph, Sequence: sequence, Start: hour(sequence - 1), End: hour(sequence), Rows: 200 + random.Int64N(60), Vertices: 90, Edges: 150},
		State:   schemas.Scored, Score: new(3 * random.Float64()), VolumeScore: new(2 * random.Float64()),
		Threshold: new(4.0), Probability: new(0.1 + 0.9*random.Float64()), ExpectedRows: new(230.0), Model: fmt.Sprintf("abcd-1-%d", sequence-1),
	}
}

func warming(graph string, sequence, toCome int64) schemas.Score {
	return schemas.Score{Version: schemas.Version, Window: quiet(graph, sequence).Window, State: schemas.Warming, WarmUp: toCome}
}

// alerting returns an alert on a ring of the awkward accounts, with a view of one, two and three axes.
func alerting(graph string, sequence int64) schemas.Score {
	score := withViews(quiet(graph, sequence))
	score.Score, score.Probability = new(120.0), new(0.0002)
	score.Alert, score.Severity, score.Cause = true, schemas.Critical, schemas.CauseShape
	score.ID = fmt.Sprintf("%s-%d", graph, sequence)
	score.Incident, score.Summary = score.ID, fmt.Sprintf("Ring %d around %s", sequence, browsertest.Hostile)
	score.Accounts, score.Evidence = awkwardIDs, &schemas.Evidence{TotalEdges: len(awkwardIDs)}
	for i, id := range awkwardIDs {
		score.Evidence.Accounts = append(score.Evidence.Accounts, schemas.Account{ID: id, Involvement: 1 / float64(i+1), Recency: 257, Sent: 3, Received: 2})
		score.Evidence.Edges = append(score.Evidence.Edges, schemas.Edge{Source: id, Target: awkwardIDs[(i+1)%len(awkwardIDs)], Rows: 3, Weight: -1.5})
	}
	for i, index := range []int{2, 4, 9} {
		view := &score.Views[i]
		view.Births[1][index], view.Deaths[1][index], view.Betti[1][index] = int32(41+i), 0, int32(41+i)
		score.Cells = append(score.Cells, schemas.Cell{
			View: view.View, Index: index, Dimension: 1, Measure: []string{"betti", "tension", "tension"}[i],
			Observed: int64(41 + i), Expected: 2, Surprise: 9, Text: fmt.Sprintf("%d loops; about 2 expected", 41+i),
		})
	}
	return score
}

// withViews adds views of random counts, which compress worse than real ones.
func withViews(score schemas.Score) schemas.Score {
	random := rand.New(rand.NewPCG(2, uint64(score.Sequence)))
	score.Views = []schemas.View{
		{View: "triangles:down:0/1/2/4/8", Thresholds: [][]float64{{8, 4, 2, 1, 0}}},
		{View: "recency:down:1/5/257,degree:down:1/2/9", Thresholds: [][]float64{{257, 5, 1}, {9, 2, 1}}},
		{View: "core:1/2/3,risk:0.25/0.5,degree:1/2/9", Thresholds: [][]float64{{1, 2, 3}, {0.25, 0.5}, {1, 2, 9}}},
	}
	for i, cells := range []int{5, 9, 18} {
		view := &score.Views[i]
		band := &schemas.Band{}
		for k := range 2 {
			for range cells {
				births, deaths := random.Int32N(9), random.Int32N(4)
				view.Births[k], view.Deaths[k], view.Betti[k] = append(view.Births[k], births), append(view.Deaths[k], deaths), append(view.Betti[k], 4+births)
				view.ExpectedTension[k], view.ExpectedBetti[k] = append(view.ExpectedTension[k], 9*random.Float64()), append(view.ExpectedBetti[k], 12*random.Float64())
				band.Low[k], band.High[k] = append(band.Low[k], 3*random.Float64()), append(band.High[k], 12+random.Float64())
			}
		}
		if i == 0 {
			view.Plateau, view.Dip = band, band
		}
	}
	return score
}

// story returns 60 windows with every state. Windows 40 and 41 are one incident, and 50 is a warning.
func story(graph string) []schemas.Score {
	var scores []schemas.Score
	for sequence := int64(1); sequence <= 60; sequence++ {
		score := withViews(quiet(graph, sequence))
		switch {
		case sequence <= 10:
			score = warming(graph, sequence, 10-sequence)
		case sequence == 20:
			score = schemas.Score{Window: schemas.Window{Graph: graph, Sequence: sequence, Start: score.Start, End: score.End, Gap: 500}, State: schemas.Gap}
		case sequence == 25:
			score = schemas.Score{Window: score.Window, State: schemas.Failed, Error: "the work limit was passed"}
		case sequence == 35:
			score.Score = new(4.5) // Above the threshold, and excused.
		case sequence == 40, sequence == 41:
			score = alerting(graph, sequence)
			score.Incident = graph + "-40"
		case sequence == 50:
			score = alerting(graph, sequence)
			score.Severity, score.Score = schemas.Warning, new(6.0)
		}
		scores = append(scores, score)
	}
	return scores
}

// writeReport returns the address of a report of the scores.
func writeReport(t testing.TB, report *Report, scores ...schemas.Score) string {
	t.Helper()
	for _, score := range scores {
		report.Add(score)
	}
	path := filepath.Join(t.TempDir(), "report.html")
	if err := os.WriteFile(path, render(t, report), 0o600); err != nil {
		t.Fatal(err)
	}
	return "file://" + filepath.ToSlash(path)
}

// memorySource is a Source that tests add to.
type memorySource struct {
	mutex     sync.Mutex
	scores    map[string][]schemas.Score
	followers map[chan schemas.Score]bool
	failure   error
	// isBackfill marks the scores that followers get.
	isBackfill atomic.Bool
	// status has the fields of every graph's status that do not come from its scores.
	status schemas.Status
	// Every graph with scores has these cases, verdicts and rows.
	book    *store.Casebook
	ledger  *store.Ledger
	judging sync.Mutex
	// watchers has a channel for each follower of the cases.
	watchers sync.Map
	// following and left get a value when a follower comes and goes, if they have room.
	following, watching, left chan struct{}
}

func newSource(scores ...schemas.Score) *memorySource {
	source := &memorySource{
		scores: map[string][]schemas.Score{}, followers: map[chan schemas.Score]bool{},
		following: make(chan struct{}, 1), watching: make(chan struct{}, 1), left: make(chan struct{}, 1),
	}
	var err error
	source.book, err = store.OpenCasebook("")
	mustWork(err)
	source.ledger, err = store.OpenLedger("")
	mustWork(err)
	source.publish(scores...)
	return source
}

func (s *memorySource) publish(scores ...schemas.Score) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for _, score := range scores {
		s.scores[score.Graph] = append(s.scores[score.Graph], score)
		if score.Alert {
			s.change(func(c *store.Change) { c.AddAlert(score) })
		}
		for follower := range s.followers {
			follower <- score
		}
	}
}

func (s *memorySource) forget(graph string) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	delete(s.scores, graph)
}

// fail makes every call return err, and ends those that are following. Nil mends it.
func (s *memorySource) fail(err error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.failure = err
	for follower := range s.followers {
		close(follower)
		delete(s.followers, follower)
	}
}

func (s *memorySource) read(graph string) ([]schemas.Score, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.scores[graph], s.failure
}

func (s *memorySource) Graphs(context.Context) ([]schemas.Status, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	var statuses []schemas.Status
	for graph, scores := range s.scores {
		status := s.status
		status.Graph = graph
		status.Settings.Window = "1h"
		status.Lag = 3
		status.Last = new(scores[len(scores)-1].Brief())
		for _, score := range scores {
			if score.Alert {
				status.LastAlert = new(score.Brief())
			}
		}
		status.LastAlertIsBackfill = s.isBackfill.Load()
		status.State = status.CurrentState()
		statuses = append(statuses, status)
	}
	return statuses, s.failure
}

func (s *memorySource) Timeline(_ context.Context, graph string, last int, visit func(schemas.Score) error) error {
	scores, failure := s.read(graph)
	for _, score := range scores[max(len(scores)-last, 0):] {
		if err := visit(score); err != nil {
			return err
		}
	}
	return failure
}

func (s *memorySource) Window(_ context.Context, graph string, sequence int64) (schemas.Score, bool, error) {
	scores, failure := s.read(graph)
	for _, score := range slices.Backward(scores) {
		if score.Sequence == sequence {
			return score, true, failure
		}
	}
	return schemas.Score{}, false, failure
}

func (s *memorySource) Follow(ctx context.Context, visit func(schemas.Score, bool) error) error {
	follower := make(chan schemas.Score, 1000)
	s.mutex.Lock()
	s.followers[follower] = true
	if s.failure != nil {
		close(follower)
		delete(s.followers, follower)
	}
	s.mutex.Unlock()
	signal(s.following)
	defer func() {
		s.mutex.Lock()
		defer s.mutex.Unlock()
		delete(s.followers, follower)
		signal(s.left)
	}()
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case score, open := <-follower:
			if !open {
				_, failure := s.read("")
				return failure
			}
			if err := visit(score, s.isBackfill.Load()); err != nil {
				return err
			}
		}
	}
}

func signal(channel chan struct{}) {
	select {
	case channel <- struct{}{}:
	default:
	}
}

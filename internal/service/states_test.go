package service

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"runtime"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rs/zerolog"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/bus/broker"
	"github.com/graphsaw/graphsaw/internal/cli/present"
	"github.com/graphsaw/graphsaw/internal/web"
	"github.com/graphsaw/graphsaw/internal/web/browsertest"
	"github.com/graphsaw/graphsaw/schemas"
)

const feedWindow = 10 * time.Second

// A clockedFeed is a producer, and a whole service with its server, on the clock of a synctest bubble.
type clockedFeed struct {
	t       *testing.T
	server  *broker.Server
	service *Service
	seen    *[]sighting
}

// A sighting is a status as the API gave it, and what the page must make of it.
type sighting struct {
	schemas.Status
	chip string
}

func (f clockedFeed) must(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

// startFeed begins in the middle of a window, some windows before a full hour.
func startFeed(t *testing.T, windowsLeft int, seen *[]sighting) clockedFeed {
	time.Sleep(time.Hour - time.Duration(windowsLeft)*feedWindow + feedWindow/2)
	f := clockedFeed{t: t, seen: seen}
	var err error
	f.server, err = broker.Start(broker.Embedding{Folder: t.TempDir()}, zerolog.Nop())
	f.must(err)
	b, err := bus.Create(t.Context(), f.server.Conn, bus.Config{Prefix: schemas.DefaultPrefix, Partitions: 1, Log: zerolog.Nop()})
	f.must(err)
	f.service = Start(b, Config{
		Roles: []string{bus.Ingest, bus.Vectorizer, bus.Trainer}, IsAlone: true, Vectorizers: 1,
		Defaults: schemas.DefaultSettings().With(schemas.Settings{Window: "10s", Idle: "12s"}),
	})
	t.Cleanup(func() {
		f.service.Stop(context.Background())
		f.server.Close()
		time.Sleep(time.Hour) // The server's timers run out.
	})
	return f
}

// send publishes one window's usual rows.
func (f clockedFeed) send(at time.Time) {
	rows := "src,dst,time\n"
	for i := range 60 {
		rows += fmt.Sprintf("c%d,s%d,%d\n", i, i%7, at.Unix())
	}
	_, err := f.server.Conn.Request("graphsaw.in.edges.g", []byte(rows), time.Minute)
	f.must(err)
}

// play lets windows pass. Unless delay is negative, each gets rows that are so old.
func (f clockedFeed) play(windows int, delay time.Duration) {
	for range windows {
		if delay >= 0 {
			f.send(time.Now().Add(-delay))
		}
		time.Sleep(feedWindow)
	}
	synctest.Wait()
}

const noRows = -1

// expect checks the API and the table of graphsaw status, and keeps the status for the page.
func (f clockedFeed) expect(state, printed, chip string) schemas.Status {
	f.t.Helper()
	answer := httptest.NewRecorder()
	request := httptest.NewRequestWithContext(f.t.Context(), http.MethodGet, "http://localhost/api/graphs", nil)
	request.RemoteAddr = "127.0.0.1:1"
	web.Handler(&source{bus: f.service.bus, Desk: f.service.desk}, web.Options{}).ServeHTTP(answer, request)
	var served []schemas.Status
	f.must(json.Unmarshal(answer.Body.Bytes(), &served))
	statuses, err := f.service.bus.Statuses(f.t.Context(), []string{"g"})
	f.must(err)
	var table strings.Builder
	f.must(present.Statuses(&table, statuses))
	if served[0].State != state || !strings.Contains(table.String(), "  "+printed) {
		f.t.Errorf("want %s; the API says %s, and status\n%s", state, served[0].State, &table)
	}
	if stalls := f.service.bus.Stalls(); len(stalls) > 0 {
		f.t.Errorf("a service that is meant to have no archive, as the demo's is, reports %v", stalls)
	}
	named := served[0]
	named.Graph = fmt.Sprint("g", len(*f.seen))
	*f.seen = append(*f.seen, sighting{named, chip})
	return served[0]
}

var feedStories = map[string]func(*testing.T, *[]sighting){
	"it dies in its warm-up": func(t *testing.T, seen *[]sighting) {
		f := startFeed(t, 100, seen)
		f.play(1, 0)
		f.expect("waiting", "waiting", "No window yet")
		f.play(5, 0)
		f.expect("warming", "warming", "Warming up")
		f.play(3, noRows)
		f.expect("silent", "silent since", "Silent")
	},
	"it dies at an hour that it has never seen": func(t *testing.T, seen *[]sighting) {
		f := startFeed(t, 25, seen)
		f.play(25, 0)
		f.expect("normal", "normal", "Normal")
		f.play(4, noRows)
		if last := f.expect("empty", "empty", "No rows").Last; last.ExpectedRows != nil {
			t.Errorf("%v rows were expected", *last.ExpectedRows)
		}
		f.play(6, noRows)
		f.expect("silent", "silent since", "Silent")
		f.send(time.Now())
		time.Sleep(2 * time.Second)
		f.expect("resumed", "resumed", "Rows are back")
	},
	"its backlog withdraws the alerts, and then its clock goes wrong": func(t *testing.T, seen *[]sighting) {
		f := startFeed(t, 100, seen)
		f.play(25, 0)
		stopped := time.Now()
		f.play(3, noRows)
		if f.expect("silent", "silent since", "Silent").LastAlert == nil {
			t.Error("the silence raised no alert")
		}
		for at := stopped; at.Before(time.Now()); at = at.Add(feedWindow) {
			f.send(at)
		}
		f.play(2, 0)
		if alert := f.expect("normal", "normal", "Normal").LastAlert; alert != nil {
			t.Errorf("the latest alert is still %s", alert.Summary)
		}
		f.play(5, time.Hour)
		if f.expect("late", "only late rows since", "Only late rows").LastAlert == nil {
			t.Error("late rows kept the silence from alerting")
		}
		f.send(time.Now())
		time.Sleep(2 * time.Second)
		f.expect("resumed", "resumed", "Rows are back")
	},
}

// sightings shows a browser what the API gave.
type sightings struct {
	web.Source
	all []sighting
}

func (s sightings) Graphs(context.Context) (statuses []schemas.Status, _ error) {
	for _, seen := range s.all {
		statuses = append(statuses, seen.Status)
	}
	return statuses, nil
}

func (sightings) Timeline(context.Context, string, int, func(schemas.Score) error) error { return nil }

func (sightings) Follow(ctx context.Context, _ func(schemas.Score, bool) error) error {
	<-ctx.Done()
	return ctx.Err()
}

func (s sightings) FollowCases(ctx context.Context, _ func(web.Change) error) error { return s.Follow(ctx, nil) }

// emptyPools drops the NATS client's pooled timers, since one must not be used outside the bubble that made it.
// A pool keeps its items through one collection.
func emptyPools() {
	runtime.GC()
	runtime.GC()
}

func TestTheAPIAndStatusAndThePageAgreeOnEachStateOfAFeed(t *testing.T) {
	var seen []sighting
	for name, story := range feedStories {
		emptyPools()
		t.Run(name, func(t *testing.T) { synctest.Test(t, func(t *testing.T) { story(t, &seen) }) })
	}
	emptyPools()
	t.Run("the page", func(t *testing.T) {
		server := httptest.NewServer(web.Handler(sightings{all: seen}, web.Options{}))
		t.Cleanup(server.Close)
		tab := browsertest.Open(t)
		tab.Go(server.URL)
		for _, s := range seen {
			tab.See(fmt.Sprintf(`tr:has(th a[href="#/graphs/%s"]) .chip`, s.Graph), s.chip)
		}
	})
}

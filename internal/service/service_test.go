package service_test

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"testing"

	"github.com/rs/zerolog"
	"go.uber.org/goleak"

	"github.com/graphsaw/graphsaw/ingest"
	"github.com/graphsaw/graphsaw/internal/base/arrowio"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/bus/broker"
	"github.com/graphsaw/graphsaw/internal/bus/feed"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/internal/service"
	"github.com/graphsaw/graphsaw/internal/web"
	"github.com/graphsaw/graphsaw/schemas"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestAServiceThatHasWorkedLeavesNoGoroutine(t *testing.T) {
	defer goleak.VerifyNone(t)
	server, err := broker.Start(broker.Embedding{Folder: t.TempDir()}, zerolog.Nop())
	must(t, err)
	defer server.Close()
	b, err := bus.Create(t.Context(), server.Conn, bus.Config{Prefix: schemas.DefaultPrefix, Partitions: 2, Log: zerolog.Nop()})
	must(t, err)
	stages := service.Start(b, service.Config{Roles: service.Roles(), Defaults: schemas.DefaultSettings(), Vectorizers: 2, Folder: t.TempDir(), Format: arrowio.Parquet})
	defer stages.Stop(context.Background())
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	site := service.NewSite(listener, web.Options{})
	defer site.Close()
	site.Attach(stages)

	// The batches end anywhere in the windows, and elsewhere the second time.
	const total, perWindow = 9000, 700
	for _, c := range []struct {
		batch int
		want  ingest.Tally
	}{{1000, ingest.Tally{Added: total}}, {333, ingest.Tally{Skipped: total}}} {
		receipt, err := feed.Graph{Name: "g", Steps: true, Each: func(_ context.Context, visit func(*rows.Batch) error) (err error) {
			for from := 0; from < total && err == nil; from += c.batch {
				var batch rows.Batch
				for i := from; i < min(from+c.batch, total); i++ {
					batch.Add(fmt.Append(nil, i%97), fmt.Append(nil, i%89), int64(i/perWindow), 1)
				}
				err = visit(&batch)
			}
			return err
		}}.Send(t.Context(), b, feed.Options{Change: schemas.Settings{Window: "1"}})
		must(t, err)
		if receipt.Tally != c.want || receipt.Sequence != 13 {
			t.Errorf("in batches of %d: got %+v", c.batch, receipt)
		}
	}
	must(t, bus.Poll(t.Context(), func() (bool, error) {
		scored, err := b.Scored(t.Context(), "g")
		return scored == 13, err
	}))
	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
	for path, want := range map[string]int{"/readyz": 200, "/api/graphs": 200, "/api/graphs/g/windows": 200, "/api/graphs/g/windows/6": 200, "/api/graphs/g/windows/14": 404, "/api/events": 200} {
		response, err := client.Get("http://" + listener.Addr().String() + path)
		must(t, err)
		if response.StatusCode != want {
			t.Errorf("%s answers %d", path, response.StatusCode)
		}
		must(t, response.Body.Close())
	}
}

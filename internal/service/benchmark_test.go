//go:build unix

package service_test

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"runtime"
	"runtime/metrics"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/rs/zerolog"

	"github.com/graphsaw/graphsaw/internal/base/arrowio"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/bus/broker"
	"github.com/graphsaw/graphsaw/internal/service"
	"github.com/graphsaw/graphsaw/schemas"
)

var (
	benchGraphs  = flag.Int("graphs", 1000, "graphs in the service benchmarks")
	benchWindows = flag.Int("windows", 32, "windows of each graph")
	benchRate    = flag.Float64("rate", 0, "windows a second in BenchmarkLatency; 0 is half the rate of its warm-up")
)

// A load is one CSV message for each window of each graph. A message closes the window before its own.
type load struct {
	graphs, windows, rows int
	// bodies are shared among the graphs, and have a # for the time.
	bodies []string
}

func newLoad(graphs, windows, rows int) load {
	l, random := load{graphs: graphs, windows: windows, rows: rows}, rand.New(rand.NewPCG(1, 2))
	account := func() int { return int(math.Pow(5*float64(rows), random.Float64())) } // Zipf's law
	for range 211 {
		var body strings.Builder
		body.WriteString("src,dst,time\n")
		for range rows {
			fmt.Fprintf(&body, "a%d,a%d,#\n", account(), account())
		}
		l.bodies = append(l.bodies, body.String())
	}
	return l
}

func (l load) total() int { return l.graphs * l.windows }

// send publishes the messages from one number up to another, calling before ahead of each.
func (l load) send(b *testing.B, conn *nats.Conn, from, to int, before func(int)) {
	js, err := jetstream.New(conn, jetstream.WithPublishAsyncMaxPending(64), jetstream.WithPublishAsyncErrHandler(func(_ jetstream.JetStream, _ *nats.Msg, err error) { b.Error(err) }))
	must(b, err)
	for i := from; i < to; i++ {
		graph, step := i%l.graphs, i/l.graphs
		body := strings.ReplaceAll(l.bodies[(graph*7+step*(1+graph%200))%len(l.bodies)], "#", strconv.Itoa(step))
		before(i)
		_, err := js.PublishAsync(schemas.DefaultPrefix.Edges("g"+strconv.Itoa(graph)), []byte(body), jetstream.WithStallWait(time.Minute))
		must(b, err)
	}
	<-js.PublishAsyncComplete()
}

// A rig is what serve runs, synced to disk, with a client on loopback that hears the scores.
type rig struct {
	load
	conn   *nats.Conn
	bus *bus.Bus
	mutex  sync.Mutex
	heard  map[int]time.Time // by the number of the message that closed the window
	scored chan struct{}
}

func newRig(b *testing.B, l load, change func(*service.Config)) *rig {
	folder := b.TempDir()
	server, err := broker.Start(broker.Embedding{Folder: folder, Listen: "127.0.0.1:0"}, zerolog.Nop())
	must(b, err)
	b.Cleanup(server.Close)
	link, err := bus.Create(b.Context(), server.Conn, bus.Config{Prefix: schemas.DefaultPrefix, Log: zerolog.Nop()})
	must(b, err)
	config := service.Config{
		Roles: service.Roles(), Defaults: schemas.DefaultSettings().With(schemas.Settings{Window: "1"}),
		Vectorizers: runtime.NumCPU(), Folder: filepath.Join(folder, "features"), Format: arrowio.Arrow,
	}
	config.Store.Folder = filepath.Join(folder, "store")
	change(&config)
	if len(config.Roles) > 0 {
		stages := service.Start(link, config)
		b.Cleanup(func() { stages.Stop(context.Background()) })
	}
	r := &rig{load: l, bus: link, heard: map[int]time.Time{}, scored: make(chan struct{}, l.total())}
	r.conn, err = nats.Connect(server.URL())
	must(b, err)
	b.Cleanup(r.conn.Close)
	_, err = r.conn.Subscribe(schemas.DefaultPrefix.Scores("*"), func(m *nats.Msg) {
		graph, _ := strconv.Atoi(m.Subject[strings.LastIndex(m.Subject, ".g")+2:])
		sequence, _ := strconv.Atoi(m.Header.Get("Graphsaw-Number"))
		r.mutex.Lock()
		r.heard[sequence*l.graphs+graph] = time.Now()
		r.mutex.Unlock()
		r.scored <- struct{}{}
	})
	must(b, err)
	return r
}

// flood sends as fast as the service scores, with at most two windows of each graph under way, and returns the windows a second.
func (r *rig) flood(b *testing.B, from, to int) float64 {
	began, awaited := time.Now(), max(from, r.graphs)
	r.send(b, r.conn, from, to, func(i int) {
		for ; awaited < i-2*r.graphs; awaited++ {
			<-r.scored
		}
	})
	for ; awaited < to; awaited++ {
		<-r.scored
	}
	return float64(to-max(from, r.graphs)) / time.Since(began).Seconds()
}

func cpuSeconds(b *testing.B) float64 {
	var usage syscall.Rusage
	must(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
}

// peakMegabytes returns the most memory that the process has had resident so far.
func peakMegabytes(b *testing.B) float64 {
	var usage syscall.Rusage
	must(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	if runtime.GOOS == "darwin" { // It counts bytes, where the others count KiB.
		return float64(usage.Maxrss) / 1e6
	}
	return float64(usage.Maxrss) * 1024 / 1e6
}

// BenchmarkThroughput sets the whole service beside JetStream storing the same input with the same syncing.
func BenchmarkThroughput(b *testing.B) {
	l := newLoad(*benchGraphs, *benchWindows, 1000)
	b.Run("stored", func(b *testing.B) {
		bare, began := newRig(b, l, func(c *service.Config) { c.Roles = nil }), time.Now()
		l.send(b, bare.conn, 0, l.total()/2, func(int) {})
		b.ReportMetric(float64(l.total()/2)/time.Since(began).Seconds(), "windows/s")
	})
	for _, run := range []struct {
		name, cases string
		hasStore    bool
	}{{"scored", schemas.Off, false}, {"cases", "", false}, {"with-store", "", true}} {
		b.Run(run.name, func(b *testing.B) {
			cpu := cpuSeconds(b)
			r := newRig(b, l, func(c *service.Config) {
				c.Defaults.Cases = run.cases
				c.Roles = slices.DeleteFunc(c.Roles, func(role string) bool { return role == bus.Store && !run.hasStore })
			})
			b.ReportMetric(r.flood(b, 0, l.total()), "windows/s")
			b.ReportMetric(1000*(cpuSeconds(b)-cpu)/float64(l.total()-l.graphs), "cpu-ms/window")
			b.ReportMetric(peakMegabytes(b), "peak-MB")
		})
	}
}

// BenchmarkLatency times each window from the publishing of the message that closes it to the hearing of its score, after the warm-up.
func BenchmarkLatency(b *testing.B) {
	l := newLoad(*benchGraphs, *benchWindows, 1000)
	r, warm := newRig(b, l, func(*service.Config) {}), l.total()/2
	rate := cmp.Or(*benchRate, r.flood(b, 0, warm)/2)
	began := time.Now()
	due := func(i int) time.Time {
		return began.Add(time.Duration(float64(i-warm) / rate * float64(time.Second)))
	}
	l.send(b, r.conn, warm, l.total(), func(i int) { time.Sleep(time.Until(due(i))) })
	var delays []time.Duration
	for i := warm; i < l.total(); i++ {
		<-r.scored
	}
	for i := warm; i < l.total(); i++ {
		delays = append(delays, r.heard[i].Sub(due(i)))
	}
	slices.Sort(delays)
	b.ReportMetric(rate, "windows/s")
	b.ReportMetric(delays[len(delays)/2].Seconds()*1000, "p50-ms")
	b.ReportMetric(delays[len(delays)*99/100].Seconds()*1000, "p99-ms")
}

// BenchmarkSecondVectorizer shows what a second worker gains on one graph with costly views.
func BenchmarkSecondVectorizer(b *testing.B) {
	l := newLoad(2, 60, 4000)
	rate := func(workers int) float64 {
		return newRig(b, l, func(c *service.Config) {
			c.Vectorizers, c.Defaults.Views = workers, []string{"betweenness,degree", "ollivier"}
		}).flood(b, 0, l.total())
	}
	one, two := rate(1), rate(2)
	b.ReportMetric(one, "one/s")
	b.ReportMetric(two/one, "gain")
}

// BenchmarkSteadyMemory gives the live heap after each tenth of a long run.
func BenchmarkSteadyMemory(b *testing.B) {
	l := newLoad(*benchGraphs/10, *benchWindows*16, 1000)
	r, tenth := newRig(b, l, func(*service.Config) {}), l.total()/10
	heap := func() float64 {
		r.heard = map[int]time.Time{}
		runtime.GC()
		sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		metrics.Read(sample)
		return float64(sample[0].Value.Uint64()) / 1e6
	}
	for i := range 10 {
		r.flood(b, i*tenth, (i+1)*tenth)
		b.ReportMetric(heap(), fmt.Sprintf("MB-after-%d", i+1))
	}
}

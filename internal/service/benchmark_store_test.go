//go:build unix

package service_test

import (
	"context"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/bus/feed"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/internal/service"
	"github.com/graphsaw/graphsaw/internal/service/desk"
	"github.com/graphsaw/graphsaw/internal/store"
	"github.com/graphsaw/graphsaw/schemas"
)

var (
	benchRows = flag.Int("rows", 1_000_000, "rows a day of the bank in BenchmarkStore")
	benchDays = flag.Int("days", 22, "its days")
)

// bankRows gives a bank with as many accounts as daily rows. Customers pay their four shops, their two friends or anyone.
func bankRows(_ context.Context, visit func(*rows.Batch) error) error {
	const dayMillis, batchRows = 86_400_000, 10_000
	random, shops := rand.New(rand.NewPCG(1, 2)), *benchRows/50
	var batch rows.Batch
	for row := range *benchRows * *benchDays {
		source, target := shops+random.IntN(*benchRows-shops), random.IntN(*benchRows)
		if kind := random.Float64(); kind < 0.7 {
			habit := rand.New(rand.NewPCG(uint64(source), random.Uint64N(4))).Float64()
			target = int(float64(shops) * habit * habit)
		} else if kind < 0.9 {
			target = shops + rand.New(rand.NewPCG(uint64(source), 4+random.Uint64N(2))).IntN(*benchRows-shops)
		}
		amount := math.Ceil(100*math.Exp(3.6+1.2*random.NormFloat64())) / 100
		batch.Add(fmt.Append(nil, "a", source), fmt.Append(nil, "a", target), 19723*dayMillis+int64(row)*dayMillis/int64(*benchRows), amount)
		if (row+1)%batchRows == 0 {
			if err := visit(&batch); err != nil {
				return err
			}
			batch = rows.Batch{}
		}
	}
	return visit(&batch)
}

// medianMillis times a question of the store.
func medianMillis(b *testing.B, ask func(i int) error) float64 {
	times := make([]float64, 51)
	for i := range times {
		began := time.Now()
		must(b, ask(i))
		times[i] = time.Since(began).Seconds() * 1000
	}
	slices.Sort(times)
	return times[len(times)/2]
}

// BenchmarkStore backfills a bank, and then times lookups through NATS, before and after 100,000 verdicts.
func BenchmarkStore(b *testing.B) {
	ctx, link := b.Context(), newRig(b, load{graphs: 1, windows: *benchDays}, func(*service.Config) {}).bus
	d := desk.ForCommand(link)
	defer d.Close()
	began := time.Now()
	receipt, err := feed.Graph{Name: "g0", Each: bankRows}.Send(ctx, link, feed.Options{Change: schemas.Settings{Window: "1d"}})
	must(b, err)
	must(b, receipt.AwaitCases(ctx, link))
	awaitStatus := func(isDone func(schemas.Status) bool) time.Duration {
		must(b, bus.Poll(ctx, func() (bool, error) {
			statuses, err := link.Statuses(ctx, []string{"g0"})
			d.Annotate(ctx, statuses)
			return err == nil && isDone(statuses[0]), err
		}))
		return time.Since(began)
	}
	scoring := awaitStatus(func(s schemas.Status) bool { return s.Lag == 0 })
	awaitStatus(func(s schemas.Status) bool { return s.StoreLag == 0 })
	last, err := d.Transfers(ctx, "g0", store.TransferQuery{Backward: true, Limit: 1, Whole: true})
	if must(b, err); last.Notice != "" {
		b.Fatal(last.Notice)
	}
	b.ReportMetric(scoring.Seconds(), "scoring-s")
	b.ReportMetric(time.Since(began).Seconds()/scoring.Seconds(), "stored/scored")

	measure := func(suffix string) {
		b.ReportMetric(medianMillis(b, func(i int) error {
			lookup, err := d.Account(ctx, "g0", fmt.Sprint("a", *benchRows/2+i), 1000)
			if err == nil && lookup.Total == 0 {
				b.Fatalf("%s has no transfers", lookup.Account)
			}
			return err
		}), "account-ms"+suffix)
		b.ReportMetric(medianMillis(b, func(int) error {
			_, err := d.Cases(ctx, "g0", store.CaseQuery{Standing: schemas.Open, Limit: 50})
			return err
		}), "inbox-ms"+suffix)
	}
	measure("")
	const messages, each = 100, 1000
	for message := range messages {
		var lines strings.Builder
		for i := range each {
			fmt.Fprintf(&lines, "{\"account\": \"a%d\", \"verdict\": \"dismissed\"}\n", (message*each+i)*7%*benchRows)
		}
		must(b, link.Send(ctx, bus.Verdicts, "g0", struct{}{}, []byte(lines.String())))
	}
	_, err = d.GiveVerdict(ctx, store.Proposal{Verdict: schemas.Verdict{Graph: "g0", Account: "a1", Verdict: schemas.Open}})
	must(b, err)
	verdicts, err := d.Verdicts(ctx, "g0", store.VerdictQuery{})
	if must(b, err); len(verdicts) != messages*each+1 {
		b.Fatalf("the store has %d verdicts", len(verdicts))
	}
	measure("-judged")
}

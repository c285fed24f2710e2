package graphsaw_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/graphsaw/graphsaw"
	"github.com/graphsaw/graphsaw/schemas"
)

var firstDay = time.Date(2025, time.January, 1, 12, 0, 0, 0, time.UTC)

// payments returns a day on which a hundred customers each pay one of seven shops.
// On day 40, twelve new accounts also pass money around a ring.
func payments(day int) (rows []graphsaw.Row) {
	random, at := rand.New(rand.NewPCG(1, uint64(day))), firstDay.AddDate(0, 0, day)
	for customer := range 100 {
		shop := random.IntN(7)
		rows = append(rows, graphsaw.Row{Source: fmt.Sprint("customer", customer), Target: fmt.Sprint("shop", shop), Time: at, Weight: 20})
	}
	for i := 0; day == 40 && i < 12; i++ {
		rows = append(rows, graphsaw.Row{Source: fmt.Sprint("mule", i), Target: fmt.Sprint("mule", (i+1)%12), Time: at, Weight: 900})
	}
	return rows
}

func printAlert(w graphsaw.Window) error {
	if w.Score.Alert {
		pattern, _, _ := strings.Cut(w.Score.Summary, " (")
		fmt.Println(w.Score.Start, pattern)
	}
	return nil
}

func Example() {
	ctx := context.Background()
	detector, err := graphsaw.New(graphsaw.Config{Settings: schemas.Settings{Window: "1d"}, OnWindow: printAlert})
	if err != nil {
		log.Fatal(err)
	}
	for day := range 45 {
		if err := detector.Add(ctx, payments(day)...); err != nil {
			log.Fatal(err)
		}
	}
	if err := detector.Flush(ctx); err != nil {
		log.Fatal(err)
	}
	// Output: 2025-02-10T00:00:00Z A ring of 12 accounts
}

func ExampleDetector_AddSnapshot() {
	detector, err := graphsaw.New(graphsaw.Config{
		Settings: schemas.Settings{Window: "1", Analysis: schemas.Analysis{Views: []string{"degree:1/2"}}},
		OnWindow: func(w graphsaw.Window) error {
			record := w.Features.Record()
			loops := record.Column(record.Schema().FieldIndices("view0_betti1")[0])
			fmt.Println(loops)
			return nil
		},
	})
	if err != nil {
		log.Fatal(err)
	}
	triangle := []graphsaw.Row{{Source: "a", Target: "b"}, {Source: "b", Target: "c"}, {Source: "c", Target: "a"}}
	if err := detector.AddSnapshot(context.Background(), graphsaw.Snapshot{Step: 1, Edges: triangle}); err != nil {
		log.Fatal(err)
	}
	// Output: [[0 1]]
}

// A program that runs once a day keeps its detector between runs.
func ExampleRestore() {
	config := graphsaw.Config{OnWindow: printAlert}
	detector, err := graphsaw.New(config)
	for day := 0; day < 45 && err == nil; day++ {
		var saved bytes.Buffer
		if err := errors.Join(detector.Add(context.Background(), payments(day)...), detector.Save(&saved)); err != nil {
			log.Fatal(err)
		}
		detector, err = graphsaw.Restore(&saved, config)
	}
	fmt.Println(err)
	// Output:
	// 2025-02-10T00:00:00Z A ring of 12 accounts
	// <nil>
}

func ExampleDetector_Trace() {
	ctx := context.Background()
	detector, err := graphsaw.New(graphsaw.Config{KeepTransfers: true})
	if err != nil {
		log.Fatal(err)
	}
	err = errors.Join(
		detector.AddAccounts(schemas.AccountInfo{ID: "x9", Name: "Mixer", Tags: []string{schemas.TagService}}),
		detector.Add(ctx,
			graphsaw.Row{Source: "thief", Target: "mule", Time: firstDay, Weight: 900},
			graphsaw.Row{Source: "mule", Target: "x9", Time: firstDay.AddDate(0, 0, 1), Weight: 850}),
		detector.Flush(ctx))
	if err != nil {
		log.Fatal(err)
	}
	trace, err := detector.Trace(ctx, schemas.TraceQuery{From: []string{"thief"}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(trace.Summary)
	// Output: Of 900 traced, 850 reached the service Mixer (x9) and 50 rests in mule
}

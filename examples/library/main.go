// Command library scores a file in memory, and prints its alerts as JSON.
//
//	go run ./examples/library payments.csv
package main

import (
	"context"
	"encoding/json"
	"errors"
	"log"
	"os"

	"github.com/graphsaw/graphsaw"
	"github.com/graphsaw/graphsaw/schemas"
)

func main() {
	out := json.NewEncoder(os.Stdout)
	detector, err := graphsaw.New(graphsaw.Config{
		Graph:    "payments",
		Settings: schemas.Settings{Window: "1d"},
		OnWindow: func(w graphsaw.Window) error {
			if !w.Score.Alert {
				return nil
			}
			return out.Encode(w.Score)
		},
	})
	if err != nil {
		log.Fatal(err)
	}
	ctx := context.Background()
	if err := errors.Join(detector.AddFiles(ctx, os.Args[1:]...), detector.Flush(ctx)); err != nil {
		log.Fatal(err)
	}
}

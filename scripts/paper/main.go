// Command paper runs graphsaw classify on the paper's data sets, and prints the tables of
// docs/classification.md in Markdown.
//
//	go run ./scripts/paper [-graphsaw PATH] [-runs N] [-seed N] FOLDER
//
// FOLDER holds each TU data set as NAME.zip or as the folder NAME. Absent sets are left out.
package main

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"time"
)

// A result is one finished classify command.
type result struct {
	Accuracy, StdDev, Baseline float64
	cpu                        time.Duration
}

// A row holds a set's results with the default views, without vertex labels and with them, the paper's pair, and its
// single filter.
type row struct {
	benchmark
	standard, labelled, ourGrid, ourSaw result
}

func main() {
	program := flag.String("graphsaw", "./graphsaw", "the program to measure")
	runs := flag.String("runs", "30", "random splits for each figure")
	// Never tune the default views on this seed, or the published figures would flatter them.
	seed := flag.String("seed", "2021", "the seed of the splits")
	flag.Parse()
	log.SetFlags(0)
	if flag.NArg() != 1 {
		log.Fatal("give one folder of TU data sets, such as BZR.zip")
	}
	rows, err := measureAll(flag.Arg(0), func(args ...string) (result, error) {
		command := []string{"classify", "--json", "--runs", *runs, "--seed", *seed}
		return measure(exec.Command(*program, append(command, args...)...))
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(tables(rows))
}

func measureAll(folder string, classify func(args ...string) (result, error)) (rows []row, err error) {
	for _, b := range published {
		path := filepath.Join(folder, b.name)
		if _, err := os.Stat(path); err != nil {
			path += ".zip"
		}
		if _, err := os.Stat(path); err != nil {
			log.Printf("%s: left out, because %s has no such folder or zip", b.name, folder)
			continue
		}
		r := row{benchmark: b}
		if r.standard, err = classify(path, "--vertex-labels", "off"); err == nil {
			r.labelled, err = classify(path)
		}
		if err == nil {
			r.ourGrid, err = classify(path, "--view", b.pair)
		}
		if err == nil {
			r.ourSaw, err = classify(path, "--view", b.single, "--dimension", "0")
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", b.name, err)
		}
		log.Printf("%s: default %s, pair %s, single %s", b.name, r.standard.score(), r.ourGrid.score(), r.ourSaw.score())
		rows = append(rows, r)
	}
	if len(rows) == 0 {
		return nil, errors.New("none of the paper's data sets is in " + folder)
	}
	return rows, nil
}

func measure(command *exec.Cmd) (r result, err error) {
	command.Stderr = os.Stderr
	output, err := command.Output()
	if err != nil {
		return r, err
	}
	r.cpu = command.ProcessState.UserTime() + command.ProcessState.SystemTime()
	err = json.Unmarshal(output, &r)
	return r, err
}

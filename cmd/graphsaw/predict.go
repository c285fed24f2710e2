package main

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"

	"github.com/graphsaw/graphsaw/internal/cli/terminal"
	"github.com/graphsaw/graphsaw/trainer/classify"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

type predictCommand struct {
	Model     string   `arg:"" help:"A file from graphsaw classify --save."`
	Files     []string `arg:"" name:"file" help:"Edge lists, folders of them, - for standard input, or one TU data set."`
	JSON      bool     `help:"Write one JSON object a line."`
	WorkLimit float64  `help:"Most operations for one filter or sweep on one graph." default:"1e10"`
	accountsFlags
	inputFlags
}

func (*predictCommand) Help() string {
	return `Examples:

	graphsaw predict shapes.model new-graph.csv
	graphsaw predict shapes.model edges.csv --graph-column graph --json`
}

type namedPrediction struct {
	Graph string `json:"graph"`
	classify.Prediction
}

func (cmd *predictCommand) Run(c *console) error {
	inputs := append([]string{cmd.Model, cmd.Accounts}, cmd.Files...)
	err := cmp.Or(checkWorkLimit(cmd.WorkLimit), c.checkOutputs(inputs, output{"--rejects", cmd.Rejects}))
	if err != nil {
		return err
	}
	model, err := openModel(cmd.Model)
	if err != nil {
		return inputError(fmt.Errorf("%s: %w", cmd.Model, err))
	}
	attributesOf, err := cmd.attributesFor(c, cmd.Files, model.Views())
	if err != nil {
		return err
	}
	examples, err := readExamples(c, cmd.Files, cmd.inputFlags, attributesOf)
	if err != nil {
		return err
	}
	// With fewer graphs than cores, each graph gets several workers.
	cores := runtime.GOMAXPROCS(0)
	predictions := make([]namedPrediction, len(examples))
	budget := work.Budget{Limit: cmd.WorkLimit, Workers: cores / max(len(examples), 1)}
	bar := terminal.NewProgress(c.err, "predicting", int64(len(examples)))
	err = work.Budget{Workers: cores}.Start(c.ctx, "prediction").Each(len(examples), func() func(int) error {
		return func(i int) error {
			prediction, err := model.Predict(c.ctx, examples[i].Graph, budget)
			if err != nil {
				return fmt.Errorf("graph %q: %w", examples[i].Name, err)
			}
			predictions[i] = namedPrediction{examples[i].Name, prediction}
			bar.Add(1)
			return nil
		}
	})
	bar.Finish()
	if err != nil {
		return err
	}
	out := bufio.NewWriter(c.out)
	return errors.Join(cmd.print(out, predictions), out.Flush())
}

func openModel(path string) (*classify.Model, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return nil, errors.New("this is a folder; name the model first, and then the graphs")
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("%w; give a file from graphsaw classify --save", errors.Unwrap(err))
	}
	defer func() { _ = file.Close() }()
	return classify.ReadModel(file)
}

func (cmd *predictCommand) print(w io.Writer, predictions []namedPrediction) (err error) {
	if cmd.JSON {
		for i := 0; i < len(predictions) && err == nil; i++ {
			err = json.NewEncoder(w).Encode(predictions[i])
		}
		return err
	}
	table := terminal.NewTable(w, "GRAPH", "LABEL", "SHARE")
	for _, p := range predictions {
		table.Row(p.Graph, p.Label, asPercent(p.Shares[p.Label]))
	}
	return table.Flush()
}

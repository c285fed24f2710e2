package main

import (
	"errors"
	"fmt"
	"runtime"

	"github.com/graphsaw/graphsaw/internal/base/disk"
	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/cli/terminal"
	"github.com/graphsaw/graphsaw/trainer/classify"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

type classifyCommand struct {
	Dataset []string `arg:"" help:"A TU data set (a folder or a zip), or edge lists with --labels."`
	Labels  string   `help:"A file of name,label lines, one for each graph." placeholder:"FILE"`
	viewFlags
	Dimension    *int   `help:"Keep only dimension 0 (components) or 1 (loops)." placeholder:"K"`
	Counts       bool   `help:"Summarise each --view by its births, deaths and Betti numbers, as the default views are."`
	VertexLabels string `help:"Whether the default views also sweep the vertices' labels, where graphs have them." enum:"on,off" default:"on" placeholder:"on|off"`
	Model        string `help:"The classifier: forest, svm, boost or dtw." enum:"forest,svm,boost,dtw" default:"forest"`
	Trees        int    `help:"Trees in the forest." default:"500"`
	Runs         int    `help:"Random 80/20 splits to test on. With --save, 0 skips testing." default:"30"`
	Seed         uint64 `help:"Seed of the random splits and of the training." default:"1"`
	Save         string `help:"Train on all the graphs and write the model here, for graphsaw predict." placeholder:"FILE"`
	Top          int    `help:"How many of the most important features to report." default:"10"`
	JSON         bool   `help:"Print one JSON object."`
	accountsFlags
	limitFlags
	inputFlags
}

func (*classifyCommand) Help() string {
	return `Learns to tell labelled graphs apart by their shape, and reports the accuracy on held-out graphs and the features that mattered.

Examples:

	graphsaw classify PROTEINS.zip
	graphsaw classify PROTEINS.zip --view betweenness,closeness --model svm --runs 5
	graphsaw classify edges.csv --graph-column graph --labels labels.csv --save shapes.model`
}

const maxTrees = 100_000

func (cmd *classifyCommand) Run(c *console) error {
	config, err := cmd.config()
	if err != nil {
		return usageError(err)
	}
	inputs := append([]string{cmd.Labels, cmd.Accounts}, cmd.Dataset...)
	if err := c.checkOutputs(inputs, output{"--save", cmd.Save}, output{"--rejects", cmd.Rejects}); err != nil {
		return err
	}
	examples, err := cmd.examples(c, config.Views)
	if err != nil {
		return err
	}
	bar := terminal.NewProgress(c.err, "filters", int64(len(examples)))
	study, err := classify.Prepare(c.ctx, examples, config, func() { bar.Add(1) })
	bar.Finish()
	if errors.Is(err, classify.ErrLabels) {
		return inputError(err)
	} else if err != nil {
		return err
	}
	if cmd.Runs == 0 {
		return cmd.save(c, study)
	}
	bar = terminal.NewProgress(c.err, "splits", int64(cmd.Runs))
	report, err := study.Evaluate(c.ctx, cmd.Runs, func() { bar.Add(1) })
	bar.Finish()
	if err != nil {
		return err
	}
	return errors.Join(cmd.save(c, study), cmd.print(c.out, report))
}

func (cmd *classifyCommand) save(c *console, study *classify.Study) error {
	if cmd.Save == "" {
		return nil
	}
	model, err := study.Train(c.ctx)
	if err != nil {
		return err
	}
	if err := disk.Replace(cmd.Save, model.Write); err != nil {
		return fmt.Errorf("--save: %w", err)
	}
	c.log.Info().Msgf("saved the model to %s", cmd.Save)
	return nil
}

func (cmd *classifyCommand) config() (classify.Config, error) {
	config := classify.Config{
		Counts: cmd.Counts, Classifier: cmd.Model, Trees: cmd.Trees, Seed: cmd.Seed,
		WithoutLabels: cmd.VertexLabels == "off",
		Budget:        work.Budget{Limit: cmd.WorkLimit, Workers: runtime.GOMAXPROCS(0)},
	}
	if cmd.Dimension != nil {
		config.Dimensions = []int{*cmd.Dimension}
	}
	switch {
	case cmd.Dimension != nil && *cmd.Dimension != 0 && *cmd.Dimension != 1:
		return config, errors.New("--dimension must be 0 or 1")
	case cmd.Runs < 0 || cmd.Runs == 0 && cmd.Save == "":
		return config, errors.New("--runs must be 1 or more, or 0 with --save")
	case cmd.Trees < 1 || cmd.Trees > maxTrees:
		return config, fmt.Errorf("--trees must be from 1 to %s", display.Count(maxTrees))
	case cmd.Top < 0:
		return config, errors.New("--top must be 0 or more")
	}
	var err error
	config.Views, config.Options, err = cmd.parse(cmd.limitFlags)
	return config, err
}

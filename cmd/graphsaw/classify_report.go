package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/cli/terminal"
	"github.com/graphsaw/graphsaw/trainer/classify"
)

func (cmd *classifyCommand) print(w io.Writer, report classify.Report) error {
	report.Features = report.Features[:min(cmd.Top, len(report.Features))]
	if cmd.JSON {
		return json.NewEncoder(w).Encode(report)
	}
	sections := []func(io.Writer, classify.Report) error{printClassRecall}
	if len(report.Features) > 0 {
		sections = append(sections, printViewWeights, printFeatureWeights)
	}
	if _, err := io.WriteString(w, accuracyLines(report)); err != nil {
		return err
	}
	for _, section := range sections {
		if _, err := fmt.Fprintln(w); err != nil {
			return err
		}
		if err := section(w, report); err != nil {
			return err
		}
	}
	return nil
}

func accuracyLines(report classify.Report) string {
	method := "cross-validated"
	if report.Classifier == "forest" {
		method = "out-of-bag"
	}
	accuracy := asPercent(report.Accuracy)
	if len(report.Runs) > 1 {
		accuracy += fmt.Sprintf(" ± %.1f", 100*report.StdDev)
	}
	splits := display.Counted(len(report.Runs), "random 80/20 split")
	graphs := display.Counted(report.Graphs, "graph")
	return fmt.Sprintf("Accuracy %s over %s of %s (%s).\n", accuracy, splits, graphs, report.Classifier) +
		fmt.Sprintf("Always answering the largest class gives %s. ", asPercent(report.Baseline)) +
		fmt.Sprintf("The %s error is %s.\n", method, asPercent(report.TrainingError))
}

func printClassRecall(w io.Writer, report classify.Report) error {
	table := terminal.NewTable(w, "CLASS", "GRAPHS", "RECALL")
	for i, class := range report.Classes {
		tested, recall := 0, "not tested"
		for _, count := range class.Answers {
			tested += count
		}
		if tested > 0 {
			recall = asPercent(float64(class.Answers[i]) / float64(tested))
		}
		table.Row(display.Shorten(class.Label, 60), display.Count(class.Graphs), recall)
	}
	return table.Flush()
}

func printViewWeights(w io.Writer, report classify.Report) error {
	table := terminal.NewTable(w, "VIEW", "WEIGHT IN DIMENSION 0", "IN DIMENSION 1")
	byWeight := slices.SortedStableFunc(slices.Values(report.Views), func(a, b classify.Weight) int {
		return cmp.Compare(b.Weight[0]+b.Weight[1], a.Weight[0]+a.Weight[1])
	})
	for _, v := range byWeight {
		table.Row(v.View, asPercent(v.Weight[0]), asPercent(v.Weight[1]))
	}
	return table.Flush()
}

func printFeatureWeights(w io.Writer, report classify.Report) error {
	table := terminal.NewTable(w, "WEIGHT", "VIEW", "DIMENSION", "QUANTITY", "THRESHOLD")
	for _, f := range report.Features {
		table.Row(asPercent(f.Weight), f.View, strconv.Itoa(f.Dimension), f.Quantity, f.Where)
	}
	return table.Flush()
}

func asPercent(fraction float64) string { return fmt.Sprintf("%.1f%%", 100*fraction) }

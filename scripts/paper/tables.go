package main

import (
	"fmt"
	"strings"
)

func (s score) String() string { return fmt.Sprintf("%.1f ± %.1f", s.mean, s.deviation) }

func (r result) score() score { return score{100 * r.Accuracy, 100 * r.StdDev} }

func (r result) seconds() string { return fmt.Sprintf("%.0f", r.cpu.Seconds()) }

func tables(rows []row) string {
	return strings.Join([]string{
		"### Default views\n",
		defaultTable(rows),
		"### The paper's pairs of filters\n",
		replicaTable(rows, func(r row) (string, score, result) { return r.pair, r.grid, r.ourGrid }),
		"### The paper's single filters, in dimension 0\n",
		replicaTable(rows, func(r row) (string, score, result) { return r.single, r.saw, r.ourSaw }),
	}, "\n")
}

func defaultTable(rows []row) string {
	table := "| Set | Largest class | Paper's MPGF | Best network | graphsaw | Lead over the network | CPU s |" +
		" With vertex labels |\n|---|--:|--:|--:|--:|--:|--:|--:|\n"
	var baseline, theirs, ours float64
	for _, r := range rows {
		s := r.standard.score()
		var network, lead string
		if r.network != "" {
			network = fmt.Sprintf("%s %.2f", r.network, r.networkScore)
			lead = fmt.Sprintf("%+.1f", s.mean-r.networkScore)
		}
		table += fmt.Sprintf("| %s | %.1f | %s | %s | %s | %s | %s | %s |\n",
			r.name, 100*r.standard.Baseline, r.grid, network, s, lead, r.standard.seconds(), r.labelled.score())
		baseline += 100 * r.standard.Baseline
		theirs += r.grid.mean
		ours += s.mean
	}
	n := float64(len(rows))
	return table + fmt.Sprintf("| Mean | %.1f | %.1f | | %.1f | | | |\n", baseline/n, theirs/n, ours/n)
}

func replicaTable(rows []row, pick func(row) (view string, paper score, ours result)) string {
	table := "| Set | View | Paper | graphsaw | Against the paper's deviation | CPU s |\n|---|---|--:|--:|---|--:|\n"
	var theirs, ours float64
	for _, r := range rows {
		view, paper, result := pick(r)
		s := result.score()
		verdict := "within"
		if s.mean > paper.mean+paper.deviation {
			verdict = "above"
		} else if s.mean < paper.mean-paper.deviation {
			verdict = "below"
		}
		table += fmt.Sprintf("| %s | `%s` | %s | %s | %s | %s |\n", r.name, view, paper, s, verdict, result.seconds())
		theirs += paper.mean
		ours += s.mean
	}
	n := float64(len(rows))
	return table + fmt.Sprintf("| Mean | | %.1f | %.1f | | |\n", theirs/n, ours/n)
}

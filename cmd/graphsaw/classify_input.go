package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/klauspost/compress/zip"

	"github.com/graphsaw/graphsaw/ingest/tu"
	"github.com/graphsaw/graphsaw/internal/base/disk"
	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/trainer/classify"
	"github.com/graphsaw/graphsaw/vectorizer/view"
)

func isTU(paths []string) bool { return len(paths) == 1 && tu.Is(paths[0]) }

// readExamples reads a TU data set, whose graphs are named by their numbers, or else edge lists.
// Only a TU data set comes with labels.
func readExamples(
	c *console,
	paths []string,
	flags inputFlags,
	attributesOf vertexAttributes,
) (examples []classify.Example, err error) {
	if !isTU(paths) {
		graphs, err := loadGraphs(c, paths, flags, attributesOf)
		for _, g := range graphs {
			examples = append(examples, classify.Example{Name: g.name, Graph: g.graph})
		}
		return examples, err
	}
	set, err := tu.Read(c.ctx, paths[0])
	if err != nil {
		return nil, inputError(err)
	}
	for i, g := range set.Graphs {
		examples = append(examples, classify.Example{Name: strconv.Itoa(i + 1), Graph: g})
		if set.Labels != nil {
			examples[i].Label = set.Labels[i]
		}
	}
	return examples, nil
}

// examples returns the command's graphs, each with a label.
func (cmd *classifyCommand) examples(c *console, specs []view.Spec) ([]classify.Example, error) {
	attributesOf, err := cmd.attributesFor(c, cmd.Dataset, specs)
	if err != nil {
		return nil, err
	}
	if cmd.Labels == "" {
		return cmd.selfLabelled(c)
	}
	labels, err := readLabelFile(cmd.Labels)
	if err != nil {
		return nil, inputError(fmt.Errorf("%s: %w", cmd.Labels, err))
	}
	paths := cmd.Dataset
	if !isTU(paths) {
		paths = withoutFile(paths, cmd.Labels)
		paths = slices.DeleteFunc(
			paths,
			func(path string) bool { return cmd.Accounts != "" && disk.Same(path, cmd.Accounts) },
		)
		if len(paths) == 0 {
			return nil, usageError(errors.New("there are labels but no edge lists; name the files or the folder of the graphs"))
		}
	}
	examples, err := readExamples(c, paths, cmd.inputFlags, attributesOf)
	if err != nil {
		return nil, err
	}
	if len(examples) == 1 {
		return nil, inputError(errors.New("the input is one graph; give a file for each graph, " +
			"or name the column that tells them apart with --graph-column"))
	}
	unused, err := labels.apply(examples)
	if err != nil {
		return nil, inputError(fmt.Errorf("%s: %w", cmd.Labels, err))
	}
	if len(unused) > 0 {
		count := display.Counted(len(unused), "label")
		c.log.Warn().Msgf("%s: left out %s without a graph, such as %q", cmd.Labels, count, unused[0])
	}
	return examples, nil
}

// selfLabelled reads a TU data set with its own labels, which is the only input that needs no --labels.
func (cmd *classifyCommand) selfLabelled(c *console) ([]classify.Example, error) {
	if _, err := os.Stat(cmd.Dataset[0]); err != nil && cmd.Dataset[0] != "-" {
		return nil, inputError(fmt.Errorf("%s: %w; check the name", cmd.Dataset[0], errors.Unwrap(err)))
	}
	if !isTU(cmd.Dataset) {
		const remedy = "for edge lists, give --labels FILE with a name,label line for each graph"
		return nil, inputError(fmt.Errorf("%s; %s", whyNotTU(cmd.Dataset), remedy))
	}
	examples, err := readExamples(c, cmd.Dataset, cmd.inputFlags, nil)
	if err == nil && len(examples) > 0 && examples[0].Label == "" {
		err = inputError(fmt.Errorf("%s has no labels; add NAME_graph_labels.txt, or give --labels FILE", cmd.Dataset[0]))
	}
	return examples, err
}

func whyNotTU(paths []string) string {
	switch {
	case len(paths) > 1 && tu.Is(paths[0]):
		return "only one TU data set is read at a time, so name it alone"
	case len(paths) == 1 && strings.EqualFold(filepath.Ext(paths[0]), ".zip"):
		archive, err := zip.OpenReader(paths[0])
		if err != nil {
			return fmt.Sprintf("%s is truncated or damaged (%v), so fetch it again", paths[0], err)
		}
		_ = archive.Close()
	}
	return "there are no labels: the input is not a TU data set, which is a folder or a zip with NAME_graph_indicator.txt"
}

// withoutFile returns paths without a file. A folder that holds the file is replaced by its other, unhidden entries.
func withoutFile(paths []string, file string) (rest []string) {
	for _, path := range paths {
		if entries, err := os.ReadDir(path); err == nil && disk.Same(path, filepath.Dir(file)) {
			for _, entry := range entries {
				if name := entry.Name(); name != filepath.Base(file) && !strings.HasPrefix(name, ".") {
					rest = append(rest, filepath.Join(path, name))
				}
			}
		} else if !disk.Same(path, file) {
			rest = append(rest, path)
		}
	}
	return rest
}

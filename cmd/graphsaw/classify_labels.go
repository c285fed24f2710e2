package main

import (
	"strconv"

	"github.com/graphsaw/graphsaw/ingest/tu"
	"github.com/graphsaw/graphsaw/trainer/classify"
)

func (cmd *classifyCommand) examples(c *console) (examples []classify.Example, err error) {
	set, err := tu.Read(c.ctx, cmd.Dataset[0])
	if err != nil {
		return nil, inputError(err)
	}
	for i, g := range set.Graphs {
		examples = append(examples, classify.Example{Name: strconv.Itoa(i + 1), Label: set.Labels[i], Graph: g})
	}
	return examples, nil
}

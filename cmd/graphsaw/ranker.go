package main

import (
	"fmt"
	"io"
	"os"

	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/cases"
)

// setRanker puts the ranker that --ranker names into a change of settings.
func setRanker(change *schemas.Settings, path string) error {
	if path == "" || path == schemas.BuiltInRanker {
		change.Ranker = path
		return nil
	}
	ranker, err := readRanker(path)
	if err != nil {
		return usageError(fmt.Errorf("--ranker %s: %w", path, err))
	}
	change.Ranker, change.RankerFile = ranker.Name(), ranker.Bytes()
	return nil
}

func readRanker(path string) (*cases.Ranker, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	data, err := io.ReadAll(io.LimitReader(file, cases.MaxRankerBytes+1))
	if err != nil {
		return nil, err
	}
	return cases.ReadRanker(data)
}

package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/graphsaw/graphsaw/ingest/read"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/schemas"
)

// readLabels reads a table of verdicts in any format that transfers can have, and returns them oldest first.
// Their times are on the input's clock. An empty path gives none.
func readLabels(c *console, path string, in *input) ([]schemas.Verdict, error) {
	if path == "" {
		return nil, nil
	}
	if path == "-" {
		return nil, usageError(errors.New("--labels cannot be standard input; give a file"))
	}
	verdicts, err := readVerdictsOn("account", c, path, in)
	if err == nil {
		return verdicts, nil
	}
	if verdicts, caseErr := readVerdictsOn("case", c, path, in); caseErr == nil {
		return verdicts, nil
	}
	return nil, inputError(fmt.Errorf(
		"--labels: %w (it needs the columns account, verdict and time, or case in place of account)", err))
}

// readVerdictsOn reads each line as a row that leads from the account or the case to its verdict.
func readVerdictsOn(column string, c *console, path string, in *input) (verdicts []schemas.Verdict, err error) {
	table, err := read.Files(c.ctx, read.Job{
		Paths: []string{path},
		Options: read.Options{
			Source: column, Target: "verdict", Time: "time", Weight: "none", Clock: in.Clock, Zone: in.zone,
		},
		Begin:    func(int64) error { return nil },
		Progress: func(int64) {},
		Reject:   func(bad read.BadRow) error { return errors.New(bad.String()) },
	})
	if err != nil {
		return nil, err
	}
	defer func() { _ = table.Spool.Close() }()
	err = table.Spool.Series("").Each(c.ctx, func(batch *rows.Batch) error {
		for _, row := range batch.Rows {
			subject := string(batch.IDs.At(row.Source))
			verdict := schemas.Verdict{
				Verdict: strings.ToLower(string(batch.IDs.At(row.Target))), Time: &schemas.Time{Value: row.Time},
			}
			if in.Clock != read.Steps {
				verdict.Time.Zone = in.zone
			}
			if column == "case" {
				verdict.Case = subject
			} else {
				verdict.Account = subject
			}
			if err := verdict.Check(); err != nil {
				return fmt.Errorf("%s, %s %.60q: %w", path, column, subject, err)
			}
			verdicts = append(verdicts, verdict)
		}
		return nil
	})
	return verdicts, err
}

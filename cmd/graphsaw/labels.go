package main

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/graphsaw/graphsaw/ingest/read"
	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/internal/base/display"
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
	if missingColumn(err) == "account" {
		verdicts, err = readVerdictsOn("case", c, path, in)
	}
	switch {
	case missingColumn(err) != "":
		return nil, inputError(fmt.Errorf(
			"--labels %s: give it a header with the columns account (or case), verdict and time", path))
	case err != nil && !errors.Is(err, read.ErrNoRows):
		return nil, inputError(fmt.Errorf("--labels: %w", err))
	}
	c.log.Info().Msgf("read %s from %s", display.Counted(len(verdicts), "verdict"), path)
	return verdicts, warnOfAbsentAccounts(c, verdicts, in)
}

// warnOfAbsentAccounts names an account that has a verdict and no row, since it may be mistyped.
func warnOfAbsentAccounts(c *console, verdicts []schemas.Verdict, in *input) error {
	absent := map[account.Number]string{}
	for _, verdict := range verdicts {
		if verdict.Account != "" {
			absent[account.NumberOf(verdict.Account)] = verdict.Account
		}
	}
	for _, graph := range in.Spool.Graphs() {
		if len(absent) == 0 {
			return nil
		}
		see := func(number account.Number, _ string) { delete(absent, number) }
		if err := in.Spool.Series(graph).EachAccount(c.ctx, see); err != nil {
			return err
		}
	}
	if len(absent) > 0 {
		c.log.Warn().Msgf("--labels has verdicts on %s that no row has, such as %.70q; check the ids",
			display.Counted(len(absent), "account"), slices.Min(slices.Collect(maps.Values(absent))))
	}
	return nil
}

// missingColumn returns the column that the reader did not find, if that was its error.
// The error itself names a flag that the user did not give.
func missingColumn(err error) string {
	missing, _ := errors.AsType[read.MissingColumnError](err)
	return missing.Column
}

// warnIfUnused says so if no verdict bears on any of the cases, as when the ids are spelled differently.
func warnIfUnused(c *console, verdicts []schemas.Verdict, ranked []schemas.Case) {
	subjects := map[account.Number]bool{}
	for _, verdict := range verdicts {
		subjects[account.NumberOf(verdict.Case+verdict.Account)] = true
	}
	isSubject := func(name string) bool { return subjects[account.NumberOf(name)] }
	isJudged := func(c schemas.Case) bool {
		return isSubject(c.ID) || slices.ContainsFunc(c.Merged, isSubject) || slices.ContainsFunc(c.Accounts, isSubject)
	}
	if !slices.ContainsFunc(ranked, isJudged) {
		c.log.Warn().Msg("no verdict in --labels names a case or one of its accounts, so nothing was learned; check the ids")
	}
}

// readVerdictsOn reads each line as a row that leads from the account or the case to its verdict.
func readVerdictsOn(column string, c *console, path string, in *input) (verdicts []schemas.Verdict, err error) {
	table, err := read.Files(c.ctx, read.Job{
		Paths: []string{path},
		Options: read.Options{
			Source: column, Target: "verdict", Time: "time", Weight: "none", Clock: in.Clock, Zone: in.zone,
			ID: "none", Status: "none",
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
			subject := account.Pasted(string(batch.IDs.At(row.Source)))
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

package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/graphsaw/graphsaw/ingest/read"
	"github.com/graphsaw/graphsaw/internal/base/directory"
	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/bus/feed"
	"github.com/graphsaw/graphsaw/internal/cli/terminal"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/schemas"
)

// ingest stops waiting for scores once none has come for scorePatience, and for cases after casePatience.
const scorePatience, casePatience = 10 * time.Second, 30 * time.Second

type ingestCommand struct {
	Files      []string `arg:"" name:"file" optional:"" help:"Files or folders to backfill. Without any, or with -, follow standard input."`
	Graph      string   `placeholder:"NAME" help:"Name of the graph. The default is a safe form of the first file's name."`
	KeepOpen   bool     `help:"Leave the last window open, for a later file or for live rows."`
	NoWait     bool     `help:"Return once the windows are durable, without waiting for their scores."`
	Notify     bool     `help:"Send the alerts to webhooks, although they are history."`
	TrustDates bool     `help:"Take the last rows as they are, even if they are alone and far ahead of the others."`
	watchFlags
	accountsFlags
	analysisFlags
	liveFlags
	inputFlags
	serverFlags

	accounts *directory.Table
}

func (*ingestCommand) Help() string {
	return `Rows that were ingested before are skipped, so it is safe to run again. Flags that are not
given keep the graph's settings, or take the service's defaults.

Examples:

	graphsaw ingest 2024.csv.gz --graph payments --window 1d
	graphsaw ingest today.csv --graph payments --keep-open
	graphsaw ingest --watch exports --graph payments --window 1h
	tail -F -n +1 flows.jsonl | graphsaw ingest --graph flows --window 5m`
}

func (i *ingestCommand) Run(c *console) error {
	if i.Watch != "" {
		return i.watch(c)
	}
	if len(i.Files) == 0 {
		i.Files = []string{"-"}
	}
	change, err := i.change(i.liveFlags, i.TZ)
	inputs := append([]string{i.Accounts, i.Ignore}, i.Files...)
	if err = cmp.Or(err, c.checkOutputs(inputs, output{"--rejects", i.Rejects})); err != nil {
		return err
	}
	i.accounts, err = i.readAccounts(c)
	if err = cmp.Or(err, i.checkFilters(i.accounts)); err != nil {
		return err
	}
	return i.withBus(c, i.Graph, func(b *bus.Bus) error {
		// Times are read as the graph's own are, and the graph is refused if it turns out to have another zone.
		if stored, err := b.Graph(c.ctx, graphName(c, "", i.Graph, i.Files)); err != nil {
			return err
		} else if stored != nil && i.GraphColumn == "" {
			change.Window = cmp.Or(change.Window, stored.Current.Window)
			i.TZ = cmp.Or(i.TZ, stored.Current.Zone)
		}
		change.Zone = cmp.Or(i.TZ, "UTC")
		send := i.backfill
		if slices.Equal(i.Files, []string{"-"}) && c.inputFile() == nil {
			send = i.follow
		}
		receipts, err := send(c, b, change)
		return cmp.Or(i.conclude(c, b, receipts), err)
	})
}

func (i *ingestCommand) sending(change schemas.Settings) feed.Options {
	return feed.Options{Change: change, KeepOpen: i.KeepOpen, Notify: i.Notify, TrustDates: i.TrustDates}
}

func (i *ingestCommand) backfill(c *console, b *bus.Bus, change schemas.Settings) (map[string]feed.Receipt, error) {
	in, err := readInput(c, i.Files, i.inputFlags, change.Window, false)
	if err != nil {
		return nil, err
	}
	defer func() { _ = in.Spool.Close() }()
	if change.Window != "" || in.Clock == read.Steps {
		if change.Window, err = in.settleWindow(c, change.Window, i.inputFlags); err != nil {
			return nil, err
		}
	}
	if err := in.matchLists(c, i.accounts, change.Ignore, nil); err != nil {
		return nil, err
	}
	bar := terminal.NewProgress(c.err, "sending", in.Rows)
	receipts := map[string]feed.Receipt{}
	defer bar.Finish()
	values := in.Spool.Graphs()
	for place, graph := range in.graphs(c, i.Graph, i.Files) {
		if _, err := feed.SendAccounts(c.ctx, b, graph.Name, change, i.accounts, in.AccountsOf(values[place])); err != nil {
			return receipts, err
		}
		each := graph.Each
		graph.Each = func(ctx context.Context, visit func(*rows.Batch) error) error {
			return each(ctx, func(batch *rows.Batch) error {
				bar.Add(int64(len(batch.Rows)))
				return visit(batch)
			})
		}
		options := i.sending(change)
		options.Change.Title = cmp.Or(change.Title, graphTitle(values[place], i.Graph, i.Files))
		receipt, err := graph.Send(c.ctx, b, options)
		if err != nil {
			return receipts, err
		}
		receipts[graph.Name] = receipt
	}
	return receipts, nil
}

func (i *ingestCommand) follow(c *console, b *bus.Bus, change schemas.Settings) (map[string]feed.Receipt, error) {
	clock, err := clockOf(change.Window)
	if err != nil {
		return nil, err
	}
	options, err := i.options(clock)
	if err != nil {
		return nil, err
	}
	if i.accounts != nil && (i.GraphColumn != "" || change.Window == "") {
		return nil, usageError(errors.New("--accounts with standard input needs one graph, and its --window if it is new; " +
			"or give the table to each graph with graphsaw settings --accounts"))
	}
	receipt, err := feed.SendAccounts(c.ctx, b, graphName(c, "", i.Graph, i.Files), change, i.accounts)
	if err != nil {
		return nil, err
	}
	warnOfUnseen(c, "--accounts", receipt.Listed)
	rejects := &rejectsFile{path: cmp.Or(i.Rejects, cmp.Or(i.Graph, "stdin")+".rejects.csv")}
	follower := feed.Follower{
		Bus:     b,
		Options: i.sending(change),
		Told:    func(how string) { c.log.Info().Msg("following standard input: " + how) },
		Name:    func(value string) string { return graphName(c, value, i.Graph, i.Files) },
		Title:   func(value string) string { return graphTitle(value, i.Graph, i.Files) },
		Reject: func(bad read.BadRow) error {
			if err := rejects.add(bad); err != nil {
				return err
			}
			if err := rejects.flush(); err != nil || !i.Strict {
				return err
			}
			return fmt.Errorf("%s; --strict allows no bad row", bad)
		},
	}
	receipts, good, err := follower.Follow(c.ctx, c.in, options)
	if errors.As(err, &feed.Unreadable{}) {
		err = inputError(err)
	}
	return receipts, cmp.Or(err, rejects.judge(c, good, i.Strict))
}

// conclude waits for the scores while they keep coming, reports each graph, and fails if too many rows were refused.
func (i *ingestCommand) conclude(c *console, b *bus.Bus, receipts map[string]feed.Receipt) (failure error) {
	for _, name := range slices.Sorted(maps.Keys(receipts)) {
		r := receipts[name]
		if !i.NoWait {
			if err := awaitResults(c, b, name, r); err != nil {
				return err
			}
		}
		_, err := fmt.Fprintf(c.out, "%s: added %s, skipped %s ingested before, rejected %s. It has %s of %s.\n",
			name, display.Counted(r.Added, "row"), display.Count(r.Skipped), display.Count(r.Refused),
			display.Counted(r.Sequence, "closed window"), r.Settings.Window)
		if err != nil {
			return err
		}
		if err := i.reportDoubts(c, name, r); err != nil {
			return err
		}
		refused := fmt.Errorf("the service rejected %s of %s, most often because a window had closed; "+
			"see graphsaw rejected --graph %[2]s, use --keep-open where files share a window, "+
			"and take late rows in with graphsaw rebuild", display.Counted(r.Refused, "row"), name)
		if 100*r.Refused > r.Added+r.Skipped+r.Refused || i.Strict && r.Refused > 0 {
			failure = errors.Join(failure, inputError(refused))
		} else if r.Refused > 0 {
			c.log.Warn().Msg(refused.Error())
		}
	}
	return failure
}

// reportDoubts tells of the rows that the service could not be sure about.
func (i *ingestCommand) reportDoubts(c *console, name string, r feed.Receipt) error {
	reportRepeats(c, name, r.Repeats)
	if r.Unchecked > 0 {
		c.log.Warn().Msgf("%s of those skipped lie in windows that are too old to compare them with; "+
			"if any are new, send them to another --graph", display.Count(r.Unchecked))
	}
	if r.Intake.Held == 0 {
		return nil
	}
	_, err := fmt.Fprintf(c.out, "%s: holding %s dated far ahead of the others, from %s. "+
		"If that date is right, ingest its file again with --trust-dates.\n",
		name, display.Counted(r.Intake.Held, "row"), r.Intake.HeldFrom)
	return err
}

// awaitResults waits for the scores up to a receipt while they keep coming, and then for the cases.
func awaitResults(c *console, b *bus.Bus, graph string, receipt feed.Receipt) error {
	unscored, err := awaitScores(c, b, graph, receipt.Order)
	if err != nil {
		return err
	} else if unscored > 0 {
		c.log.Info().Msgf("every window is durable, and %s still to be scored; see graphsaw status", display.Count(unscored))
		return nil
	}
	ctx, cancel := context.WithTimeout(c.ctx, casePatience)
	defer cancel()
	if err := receipt.AwaitCases(ctx, b); !errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	c.log.Info().Msg("every window is scored, and the search for cases goes on; see graphsaw status")
	return nil
}

func awaitScores(c *console, b *bus.Bus, graph string, last int64) (unscored int64, err error) {
	bar := terminal.NewProgress(c.err, "scoring", last)
	defer bar.Finish()
	var reached int64
	moved := time.Now()
	err = bus.Poll(c.ctx, func() (bool, error) {
		judged, err := b.Judged(c.ctx, graph)
		if judged = min(judged, last); judged > reached {
			bar.Add(judged - reached)
			reached = judged
			moved = time.Now()
		}
		if err != nil || reached == last {
			return true, err
		}
		members, err := b.Members(c.ctx)
		isStaffed := members[bus.Vectorizer] != nil && members[bus.Trainer] != nil
		return !isStaffed || time.Since(moved) > scorePatience, err
	})
	return last - reached, err
}

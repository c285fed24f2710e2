package main

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"time"

	"github.com/graphsaw/graphsaw"
	"github.com/graphsaw/graphsaw/ingest/read"
	"github.com/graphsaw/graphsaw/ingest/window"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/cli/present"
	"github.com/graphsaw/graphsaw/internal/service/desk"
	"github.com/graphsaw/graphsaw/internal/store"
	"github.com/graphsaw/graphsaw/internal/trace"
	"github.com/graphsaw/graphsaw/schemas"
)

type traceCommand struct {
	Files    []string `arg:"" optional:"" name:"file" help:"Files or folders of transfers, or - for standard input. Without any, it asks a service."`
	From     []string `group:"Start" sep:"none" placeholder:"ACCOUNT" help:"Trace all that this account pays. Repeat it for several."`
	Transfer string   `group:"Start" placeholder:"ID" help:"Trace the transfer with this id. --from or --at makes a service find it faster."`
	At       string   `group:"Start" placeholder:"TIME" help:"Trace only the transfers of --from at this time."`
	Case     string   `group:"Start" placeholder:"ID" help:"Trace the money in this case."`
	CaseFile string   `group:"Start" placeholder:"FILE" help:"With files, the cases.jsonl of graphsaw run --out that has the case."`

	Backward     bool    `help:"Ask where the money came from. --from then starts at all that the account receives."`
	Since        string  `placeholder:"TIME" help:"Money moves from this time on, such as 2025-01-31 or 2025-01-31T12:00:00Z."`
	Until        string  `placeholder:"TIME" help:"Money moves only before this time."`
	Rule         string  `enum:"fifo,pro-rata" default:"fifo" help:"Which money an account pays with: fifo, the oldest first, or pro-rata."`
	Only         string  `placeholder:"CURRENCY" help:"Trace only this currency or token."`
	ThroughHubs  bool    `help:"Follow money through very busy accounts too."`
	MinShare     float64 `default:"0.001" help:"Follow an account once this share of the money has reached it."`
	MaxTransfers int     `default:"500000" help:"Most transfers to read. The result says what that left out."`
	Graph        string  `placeholder:"NAME" help:"The service's graph, or a value of --graph-column. It may be left out if there is only one."`
	JSON         bool    `xor:"format" help:"Print one JSON object."`
	CSV          bool    `xor:"format" name:"csv" help:"Print every transfer that carried traced money, as CSV."`
	accountsFlags
	inputFlags
	serverFlags
}

func (*traceCommand) Help() string {
	return `It stops at accounts with the tag service, and at hubs.

Examples:

	graphsaw trace payments.csv --from acct-65715 --since 2025-03-01 --accounts accounts.csv
	graphsaw trace payments.csv --case c5a1f09e3b7d2 --case-file results/cases.jsonl --rule pro-rata
	graphsaw trace --graph payments --transfer T1207 --backward --json`
}

func (t *traceCommand) Run(c *console) (err error) {
	switch isLive := len(t.Files) == 0; {
	case len(t.From) == 0 && t.Transfer == "" && t.Case == "":
		return usageError(errors.New("say where to start, with --from, --transfer or --case"))
	case t.MaxTransfers < 1:
		return usageError(errors.New("--max-transfers must be at least 1"))
	case isLive && t.Accounts+t.CaseFile != "":
		return usageError(errors.New("--accounts and --case-file go with files; " +
			"give a service's graph its accounts with graphsaw settings --accounts"))
	case !isLive && (t.Case == "") != (t.CaseFile == ""):
		return usageError(errors.New("with files, give both --case and --case-file, such as results/cases.jsonl"))
	}
	run := t.traceFiles
	if len(t.Files) == 0 {
		run = t.traceLive
	}
	result, err := run(c)
	switch {
	case err != nil:
		return err
	case t.JSON:
		return json.NewEncoder(c.out).Encode(result)
	case t.CSV:
		for _, note := range result.Notes {
			c.log.Info().Msg(note)
		}
		return present.WriteTraceCSV(c.out, result)
	}
	return present.WriteTrace(c.out, result)
}

// query reads the flags' times on a clock, and starts from a case besides.
func (t *traceCommand) query(zone *time.Location, ofCase schemas.Case) (q schemas.TraceQuery, err error) {
	q = schemas.TraceQuery{
		From: t.From, Backward: t.Backward, Rule: t.Rule, Currency: t.Only,
		ThroughHubs: t.ThroughHubs, MinShare: &t.MinShare, MaxTransfers: t.MaxTransfers,
	}
	since, sinceErr := parseMoment("--since", t.Since, zone)
	until, untilErr := parseMoment("--until", t.Until, zone)
	at, atErr := parseMoment("--at", t.At, zone)
	q.Since, q.Until = since, until
	if t.Transfer != "" || at != nil {
		q.From, q.Transfers = nil, t.transferRefs(at)
	}
	q = q.WithCase(ofCase)
	return q, usageError(cmp.Or(sinceErr, untilErr, atErr, trace.Check(q)))
}

// transferRefs names the transfers that --transfer, --at and --from agree on.
func (t *traceCommand) transferRefs(at *schemas.Time) (refs []schemas.TransferRef) {
	if len(t.From) == 0 {
		return []schemas.TransferRef{{ID: t.Transfer, Time: at}}
	}
	for _, id := range t.From {
		ref := schemas.TransferRef{ID: t.Transfer, Time: at, Source: id}
		if t.Backward {
			ref.Source, ref.Target = "", id
		}
		refs = append(refs, ref)
	}
	return refs
}

// parseMoment reads a step, or a time that is on some clock unless it names its own. It returns nil for no text.
func parseMoment(flag, text string, zone *time.Location) (*schemas.Time, error) {
	if text == "" {
		return nil, nil
	}
	if step, err := strconv.ParseInt(text, 10, 64); err == nil {
		return &schemas.Time{Value: step}, nil
	}
	for _, layout := range []string{
		time.RFC3339, "2006-01-02T15:04:05", time.DateTime, "2006-01-02T15:04", "2006-01-02 15:04", time.DateOnly,
	} {
		if moment, err := time.ParseInLocation(layout, text, zone); err == nil {
			return &schemas.Time{Value: moment.UnixMilli(), Zone: zone}, nil
		}
	}
	return nil, fmt.Errorf("%s is %.40q; give a time such as 2025-01-31 or 2025-01-31T12:00:00Z, or a step", flag, text)
}

func (t *traceCommand) traceLive(c *console) (result schemas.Trace, err error) {
	err = t.withDesk(c, t.Graph, func(b *bus.Bus, d *desk.Desk) error {
		status, err := chooseGraph(c, b, t.Graph)
		if err != nil {
			return err
		}
		zone, err := window.LoadZone(cmp.Or(t.TZ, status.Settings.Zone))
		if err != nil {
			return usageError(err)
		}
		var found schemas.ReviewedCase
		if t.Case != "" {
			if found, err = d.Case(c.ctx, status.Graph, store.CaseRef{ID: t.Case}); err != nil {
				return err
			}
		}
		q, err := t.query(zone, found.Case)
		if err == nil {
			result, err = d.Trace(c.ctx, status.Graph, q)
		}
		return err
	})
	return result, err
}

func (t *traceCommand) traceFiles(c *console) (result schemas.Trace, err error) {
	zone, err := window.LoadZone(t.TZ)
	if err != nil {
		return result, usageError(err)
	}
	found, err := readCase(t.CaseFile, t.Case)
	if err != nil {
		return result, inputError(fmt.Errorf("--case-file: %w", err))
	}
	q, err := t.query(zone, found)
	if err != nil {
		return result, err
	}
	detector, err := t.load(c)
	if err != nil {
		return result, err
	}
	result, err = detector.Trace(c.ctx, q)
	if refusal, ok := errors.AsType[*trace.Refusal](err); ok {
		return result, usageError(refusal)
	}
	return result, err
}

// load reads the files as run does, so that failed and repeated rows move nothing.
func (t *traceCommand) load(c *console) (*graphsaw.Detector, error) {
	accounts, err := t.readAccounts(c)
	if err != nil {
		return nil, err
	}
	rejects := output{"--rejects", cmp.Or(t.Rejects, defaultGraph(t.Files)+".rejects.csv")}
	if err := c.checkNotInput([]string{t.Accounts, t.CaseFile}, rejects); err != nil {
		return nil, err
	}
	in, err := readInput(c, t.Files, t.inputFlags, "", false)
	if err != nil {
		return nil, err
	}
	defer func() { _ = in.Spool.Close() }()
	if !in.Timed {
		c.log.Warn().Msg("there is no time column, so the order of the transfers is a guess; name it with --time")
	}
	value, err := t.graphValue(in)
	if err = cmp.Or(err, in.useLists(c, accounts, nil)); err != nil {
		return nil, err
	}
	settings := schemas.Settings{Window: "1d", Zone: t.TZ}
	if in.Clock == read.Steps {
		from, to := in.Times.Bulk()
		settings.Window = window.Suggest(to-from, in.Rows, true)
	}
	name := graphName(c, value, "", t.Files)
	detector, err := graphsaw.New(graphsaw.Config{Graph: name, Settings: settings, KeepTransfers: true})
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(detector.AddInput(c.ctx, in.Result, value), detector.Flush(c.ctx)); err != nil {
		return nil, err
	}
	reportRepeats(c, name, detector.Repeats())
	return detector, nil
}

// graphValue chooses the rows of one graph.
func (t *traceCommand) graphValue(in *input) (string, error) {
	switch values := in.Spool.Graphs(); {
	case slices.Contains(values, t.Graph):
		return t.Graph, nil
	case len(values) == 1 && (t.Graph == "" || values[0] == ""):
		return values[0], nil
	default:
		return "", usageError(fmt.Errorf("give --graph a value of the graph column, such as %.40q", cmp.Or(values...)))
	}
}

// readCase finds a case, or the one that absorbed it, in a file of JSON lines. It returns none for no file.
func readCase(path, id string) (schemas.Case, error) {
	if path == "" {
		return schemas.Case{}, nil
	}
	file, err := os.Open(path)
	if err != nil {
		return schemas.Case{}, err
	}
	defer func() { _ = file.Close() }()
	for cases := json.NewDecoder(bufio.NewReader(file)); ; {
		var next schemas.Case
		switch err := cases.Decode(&next); {
		case errors.Is(err, io.EOF):
			return next, fmt.Errorf("%s has no case %.70q", path, id)
		case err != nil:
			return next, fmt.Errorf("%s is no cases.jsonl of graphsaw run --out: %w", path, err)
		case next.ID == id || slices.Contains(next.Merged, id):
			return next, nil
		}
	}
}

// Command graphsaw finds structural anomalies in evolving graphs.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"
	_ "time/tzdata" // --tz must work on machines without a zone database.

	"github.com/graphsaw/graphsaw/internal/base/heap"

	"github.com/alecthomas/kong"
	"github.com/rs/zerolog"

	"github.com/graphsaw/graphsaw/internal/bus/broker"
	"github.com/graphsaw/graphsaw/internal/cli/terminal"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/vectorizer/filter"
)

// version is set by the linker in release builds.
var version string

type commands struct {
	Version  kong.VersionFlag `help:"Print the version." env:"-"`
	LogLevel string           `help:"Least level to log: debug, info, warn or error." enum:"debug,info,warn,error" default:"info"`

	Demo     demoCommand     `cmd:"" help:"Score a made-up payment network, and compare the alerts with what was planted."`
	Run      runCommand      `cmd:"" help:"Score the windows of files, and print the alerts."`
	Inspect  inspectCommand  `cmd:"" help:"Show how files would be read, and why."`
	Evaluate evaluateCommand `cmd:"" help:"Measure what cases would catch in files, and at what cost."`
	Train    trainCommand    `cmd:"" help:"Fit a ranker of cases to files."`
	Features featuresCommand `cmd:"" help:"Compute saw functions and grids of graphs, without scoring them."`
	Classify classifyCommand `cmd:"" help:"Learn to label graphs by their shape, and report the accuracy."`
	Predict  predictCommand  `cmd:"" help:"Label graphs with a model that classify saved."`

	Serve     serveCommand     `cmd:"" group:"Live:" help:"Run the pipeline as a service."`
	Ingest    ingestCommand    `cmd:"" group:"Live:" help:"Send files or standard input to a service."`
	Alerts    alertsCommand    `cmd:"" group:"Live:" help:"Print a service's alerts or scores."`
	Cases     casesCommand     `cmd:"" group:"Investigate:" help:"List a service's cases, or show one with its transfers."`
	Transfers transfersCommand `cmd:"" group:"Investigate:" help:"Print the transfers behind a window's alert, as CSV."`
	Account   accountCommand   `cmd:"" group:"Investigate:" help:"Look up an account's cases, alerts and recent transfers."`
	Trace     traceCommand     `cmd:"" group:"Investigate:" help:"Follow money from an account, a transfer or a case, in files or in a service."`
	Verdict   verdictCommand   `cmd:"" group:"Investigate:" help:"Confirm or dismiss a case or an account, or list the verdicts."`
	Status    statusCommand    `cmd:"" group:"Live:" help:"Show where each graph stands."`
	Settings  settingsCommand  `cmd:"" group:"Live:" help:"Show or change a graph's window, views and alert rate."`
	Model     modelCommand     `cmd:"" group:"Live:" help:"Show or reset a graph's model."`
	Rejected  rejectedCommand  `cmd:"" group:"Live:" help:"Print the input that could not be used, and why."`
	Export    exportCommand    `cmd:"" group:"Live:" help:"Write a graph's features as Arrow, Parquet or CSV."`
	Rebuild   rebuildCommand   `cmd:"" group:"Live:" help:"Score a graph again from its row history, with its late rows."`
	Delete    deleteCommand    `cmd:"" group:"Live:" help:"Remove a graph, and free its name."`
	Passwd    passwdCommand    `cmd:"" group:"Live:" help:"Let someone sign in to the page, or change their password."`

	TestWebhook testWebhookCommand `cmd:"" group:"Live:" help:"Send a test message to each chat, webhook and Alertmanager."`
}

// A console is what every command's Run method is given. Results go to out; progress and logs go to err.
type console struct {
	ctx      context.Context
	in       io.Reader
	out, err io.Writer
	log      zerolog.Logger
}

func main() {
	// A closed pipe is then an error of the write, and no longer ends the process before it has cleaned up.
	signal.Ignore(syscall.SIGPIPE)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // A second signal ends the process at once.
	go heap.KeepPace(ctx)
	os.Exit(run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

func run(ctx context.Context, args []string, in io.Reader, out, errOut io.Writer) int {
	var cli commands
	finished := false // set once --help or --version has been answered
	parser := kong.Must(&cli,
		kong.Name("graphsaw"), kong.Description(description), kong.DefaultEnvars("GRAPHSAW"),
		kong.Writers(out, errOut), kong.Exit(func(int) { finished = true }),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, WrapUpperBound: 110}),
		kong.Vars{"version": "graphsaw " + buildVersion(), "default_views": strings.Join(schemas.DefaultViews(), "; ")})
	if len(args) == 0 {
		args = []string{"--help"}
	}
	chosen, err := parser.Parse(args)
	if finished {
		return exitOK
	}
	level, _ := zerolog.ParseLevel(cli.LogLevel)
	if err != nil {
		level = zerolog.InfoLevel
	}
	c := &console{ctx: ctx, in: in, out: out, err: errOut, log: terminal.NewLogger(errOut, level)}
	if err != nil {
		return c.report(usageError(fmt.Errorf("%w; see graphsaw --help", err)))
	}
	return c.report(chosen.Run(c))
}

// report logs how a command ended and returns its exit code.
func (c *console) report(err error) int {
	var coded exitError
	switch {
	case err == nil:
		return exitOK
	case c.ctx.Err() != nil:
		c.log.Warn().Msg("interrupted")
		return exitInterrupted
	case errors.Is(err, syscall.EPIPE):
		return exitClosedPipe
	case errors.As(err, new(*filter.UnknownError)), errors.As(err, &broker.AddressError{}):
		coded.code = exitUsage
	case !errors.As(err, &coded):
		coded.code = exitFailure
	}
	c.log.Error().Msg(err.Error() + remedy(err))
	return coded.code
}

func buildVersion() string {
	if info, ok := debug.ReadBuildInfo(); version == "" && ok && info.Main.Version != "(devel)" &&
		info.Main.Version != "" {
		return info.Main.Version
	}
	if version == "" {
		return "0.1.0-dev"
	}
	return version
}

const description = `Find structural anomalies in evolving graphs.

Examples:

	graphsaw demo
	graphsaw run payments.csv --window 1d --out results --report report.html
	graphsaw serve --data ./data --http 127.0.0.1:8080

Exit codes: 0 done (with or without alerts), 1 failed, 2 wrong flags, 3 unusable input, 130 interrupted.`

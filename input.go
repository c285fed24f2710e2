package graphsaw

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/graphsaw/graphsaw/ingest"
	"github.com/graphsaw/graphsaw/ingest/read"
	"github.com/graphsaw/graphsaw/internal/base/directory"
	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/schemas"
)

// ErrRefused is wrapped by the error for input that the detector cannot use. The detector carries on after it.
var ErrRefused = errors.New("refused")

// A Row is one transfer. Its time is Step where the window is a bare number, and otherwise Time.
type Row struct {
	Source, Target string
	Time           time.Time
	Step           int64
	// Weight is the amount, and Unit its currency or token, if it has one.
	Weight float64
	Unit   string
	// ID, if set, goes with the transfer into cases. A row with the id, accounts and amount of an earlier one is a repeat.
	ID string
	// Unknown says that the amount is not known. Weight is then ignored.
	Unknown bool
}

// A Snapshot is one whole window. Its time is given like a row's, and the times of its edges are ignored.
type Snapshot struct {
	Time  time.Time
	Step  int64
	Edges []Row
	// Vertices adds accounts without edges, and numbers that a view can use as filters.
	Vertices []read.Vertex
}

// Add takes rows in any order. They close every window before that of the latest. If some are for a window that
// an earlier call closed, the error says so, and the others are used. An invalid row refuses them all.
func (d *Detector) Add(ctx context.Context, transfers ...Row) error {
	batch, err := d.batchOf(transfers)
	if err != nil {
		return err
	}
	rows.SortByTime(batch.Rows)
	return d.run(ctx, func(emit ingest.Emit) error { return refusalOf(d.ingest.AddSorted(batch, emit)) })
}

// AddSnapshot takes a whole window, and closes it.
func (d *Detector) AddSnapshot(ctx context.Context, snapshot Snapshot) error {
	edges := slices.Clone(snapshot.Edges)
	for i := range edges {
		edges[i].Time, edges[i].Step = snapshot.Time, snapshot.Step
	}
	batch, err := d.batchOf(edges)
	if err != nil {
		return err
	}
	at, err := d.timeOf(snapshot.Time, snapshot.Step)
	if err != nil {
		return fmt.Errorf("%w the snapshot: %w", ErrRefused, err)
	}
	return d.run(ctx, func(emit ingest.Emit) error {
		err := d.ingest.AddSnapshot(read.Snapshot{Time: at, Vertices: snapshot.Vertices}, batch, emit)
		if errors.As(err, &ingest.Refusal{}) {
			return fmt.Errorf("%w the snapshot: %w", ErrRefused, err)
		}
		return err
	})
}

// AddFiles reads files or folders as graphsaw run does, and takes their rows like Add. Any bad row refuses
// them all; to allow some, or to choose columns, call read.Files and then AddInput.
func (d *Detector) AddFiles(ctx context.Context, paths ...string) error {
	options := read.Options{Clock: read.Calendar, Zone: d.width.Zone()}
	if d.width.Steps() {
		options.Clock = read.Steps
	}
	input, err := read.Files(ctx, read.Job{
		Paths: paths, Stdin: os.Stdin, Options: options,
		Begin: func(int64) error { return nil }, Progress: func(int64) {},
		Reject: func(bad read.BadRow) error { return errors.New(bad.String()) },
	})
	if err != nil {
		return fmt.Errorf("%w the files: %w", ErrRefused, err)
	}
	return errors.Join(d.AddInput(ctx, input, ""), input.Spool.Close())
}

// AddInput takes rows that read.Files has read, like Add. If the input was split by a graph column,
// value chooses the rows. Otherwise it is empty.
func (d *Detector) AddInput(ctx context.Context, input *read.Result, value string) error {
	if (input.Clock == read.Steps) != d.width.Steps() {
		return fmt.Errorf(
			"%w the input: its kind of time does not suit the window %s",
			ErrRefused,
			d.ingest.Settings().Window,
		)
	}
	d.ingest.AddAccounts(input.AccountsOf(value))
	return d.run(ctx, func(emit ingest.Emit) error {
		var refused []schemas.Rejection
		err := input.Spool.Series(value).Each(ctx, func(batch *rows.Batch) error {
			rejections, err := d.ingest.AddSorted(batch, emit)
			refused = append(refused, rejections...)
			return err
		})
		return refusalOf(refused, err)
	})
}

// AddAccounts gives accounts their names, tags and other columns, from the next window that closes. Each replaces
// what was said of its account before. An invalid one refuses them all.
func (d *Detector) AddAccounts(accounts ...schemas.AccountInfo) error {
	table := new(directory.Table)
	for i, info := range accounts {
		entry := directory.Entry{
			ID: info.ID, Name: directory.CleanName(info.Name), Tags: directory.ParseTags(info.Tags...), Columns: info.Columns,
		}
		if err := entry.Check(); err != nil {
			return fmt.Errorf("%w every account, for the one at index %d: %w", ErrRefused, i, err)
		}
		table.Put(entry)
	}
	d.ingest.AddAccounts(table)
	return nil
}

// AddAccountsFile is AddAccounts for a table, as graphsaw run --accounts reads it.
func (d *Detector) AddAccountsFile(ctx context.Context, path string) error {
	list, err := read.Accounts(ctx, path)
	if err != nil {
		return fmt.Errorf("%w the accounts: %w", ErrRefused, err)
	}
	d.ingest.AddAccounts(list.Table)
	return nil
}

// Repeats counts the rows that were left out because a transfer with their id, accounts and amount had come before.
func (d *Detector) Repeats() int64 { return d.ingest.Intake().Repeats }

func (d *Detector) batchOf(transfers []Row) (*rows.Batch, error) {
	batch := new(rows.Batch)
	for i, row := range transfers {
		at, err := d.timeOf(row.Time, row.Step)
		if err = cmp.Or(err, row.check()); err != nil {
			return nil, fmt.Errorf("%w every row, for the one at index %d: %w", ErrRefused, i, err)
		}
		batch.Append(rows.Fields{
			Source: []byte(row.Source), Target: []byte(row.Target), Unit: []byte(row.Unit), ID: []byte(row.ID),
			Time: at, Weight: schemas.Transfer{Weight: row.Weight, Unknown: row.Unknown}.Amount(),
		})
	}
	return batch, nil
}

func (r Row) check() error {
	switch {
	case r.Source == "" || r.Target == "":
		return errors.New("it needs a source and a target")
	case max(len(r.Source), len(r.Target), len(r.Unit), len(r.ID)) > rows.MaxIDLength:
		return fmt.Errorf("an id has more than %d bytes", rows.MaxIDLength)
	case math.IsNaN(r.Weight) || math.IsInf(r.Weight, 0):
		return errors.New("its weight is not finite")
	}
	return nil
}

func (d *Detector) timeOf(moment time.Time, step int64) (int64, error) {
	switch {
	case d.width.Steps() && !moment.IsZero():
		return 0, errors.New("the window is in steps, so set Step and not Time")
	case d.width.Steps() && (step > rows.MaxTime || step < -rows.MaxTime):
		return 0, errors.New("its Step is beyond 2^53")
	case d.width.Steps():
		return step, nil
	case moment.IsZero() || moment.Year() < 1 || moment.Year() > 9999:
		return 0, errors.New("it needs a Time in the years 1 to 9999")
	}
	return moment.UnixMilli(), nil
}

// refusalOf turns a step's rejections into one error, unless the step failed.
func refusalOf(rejections []schemas.Rejection, err error) error {
	if err != nil || len(rejections) == 0 {
		return err
	}
	var count int64
	for _, rejection := range rejections {
		count += rejection.Rows
	}
	first, _, _ := strings.Cut(rejections[0].Text, "\n")
	return fmt.Errorf("%w %s, such as %s: %s", ErrRefused, display.Counted(count, "row"), first, rejections[0].Reason)
}

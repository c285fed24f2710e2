package main

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/graphsaw/graphsaw/ingest/read"
	"github.com/graphsaw/graphsaw/ingest/window"
)

// inputFlags settle what a file leaves open, and say what to do with its bad rows.
type inputFlags struct {
	Source        string    `group:"Reading" placeholder:"COLUMN" help:"Column of the sender, by name or by position from 1."`
	Target        string    `group:"Reading" placeholder:"COLUMN" help:"Column of the receiver."`
	Time          string    `group:"Reading" placeholder:"COLUMN" help:"Column of the time, or none."`
	Weight        string    `group:"Reading" placeholder:"COLUMN" help:"Column of the amount, or none."`
	Currency      string    `group:"Reading" placeholder:"COLUMN" help:"Column of the amount's currency or token, or none."`
	ID            []string  `group:"Reading" name:"id" sep:"none" placeholder:"COLUMN" help:"Column of a transfer's id, or none. Repeat it, or use commas, for several such as a hash and a log index."`
	Status        string    `group:"Reading" placeholder:"COLUMN" help:"Column that says whether a transfer failed, or none."`
	TokenDecimals string    `group:"Reading" placeholder:"COLUMN" help:"Column of a token's decimals, by which its amounts are scaled, or none."`
	Signs         string    `group:"Reading" placeholder:"RULE" enum:",keep,absolute,statement,reverse" default:"" help:"What signed amounts mean: keep; absolute if all money goes from source to target; statement if only negative amounts do; reverse if only positive ones do."`
	SkipOneSided  bool      `group:"Reading" help:"Rows that lack one of their accounts are no transfers, and not bad rows."`
	Bipartite     bool      `group:"Reading" help:"Sources and targets are two kinds of account, such as users and films, even where their ids are equal."`
	GraphColumn   string    `group:"Reading" placeholder:"COLUMN" help:"Split the rows into one graph per value of this column."`
	TZ            string    `group:"Reading" placeholder:"ZONE" name:"tz" help:"Clock of window edges, output and times without a zone, such as Europe/Paris. The default is UTC."`
	TimeUnit      string    `group:"Reading" placeholder:"UNIT" enum:",s,ms,us,ns,spreadsheet" default:"" help:"What numeric times count: s, ms, us, ns or spreadsheet."`
	DateOrder     string    `group:"Reading" placeholder:"ORDER" enum:",dmy,mdy,ymd" default:"" help:"How to read 01/02/03: dmy, mdy or ymd."`
	Decimal       string    `group:"Reading" placeholder:"MARK" enum:",point,comma" default:"" help:"Decimal mark of amounts: point or comma."`
	Delimiter     delimiter `group:"Reading" placeholder:"CHAR" help:"Separator of fields: one character, tab or space."`
	Header        string    `group:"Reading" placeholder:"yes|no" enum:",yes,no" default:"" help:"Whether the first row names the columns."`
	Comments      string    `group:"Reading" placeholder:"yes|no" enum:",yes,no" default:"" help:"Whether rows that begin with # or % are comments."`
	Sheet         string    `group:"Reading" placeholder:"NAME" help:"Worksheet of an xlsx file."`
	MaxUnpacked   size      `group:"Reading" placeholder:"SIZE" help:"Most that a file may unpack to. The default is 500 times its size, and at least 256MiB."`
	Strict        bool      `group:"Reading" help:"Fail on any bad row, not only on more than 1%."`
	Rejects       string    `group:"Reading" placeholder:"FILE" help:"Where bad rows are kept. The default is rejects.csv under --out, or else NAME.rejects.csv here."`
}

func (f inputFlags) options(clock read.Clock) (read.Options, error) {
	if f.Source != "" && f.Source == f.Target {
		return read.Options{}, usageError(errors.New("--source and --target are the same column; give two"))
	}
	zone, err := window.LoadZone(f.TZ)
	return read.Options{
		Source: f.Source, Target: f.Target, Time: f.Time, Weight: f.Weight, Graph: f.GraphColumn, Clock: clock, Zone: zone,
		TimeUnit: f.TimeUnit, DateOrder: f.DateOrder, Decimal: f.Decimal, Delimiter: string(f.Delimiter), Header: f.Header,
		Comments: f.Comments, Sheet: f.Sheet, Unit: f.Currency, Bipartite: f.Bipartite, MaxUnpacked: int64(f.MaxUnpacked),
		ID: strings.Join(f.ID, ","), Status: f.Status, TokenDecimals: f.TokenDecimals, Signs: f.Signs,
		SkipOneSided: f.SkipOneSided,
	}, usageError(err)
}

// A delimiter is one character, or the name of one.
type delimiter string

func (d *delimiter) UnmarshalText(text []byte) error {
	*d = delimiter(text)
	isName := slices.Contains([]delimiter{"", "tab", `\t`, "space", "comma", "semicolon", "pipe"}, *d)
	if isName || len(text) == 1 && !bytes.ContainsAny(text, "\"\r\n") {
		return nil
	}
	return fmt.Errorf("%q is not one ASCII character, tab or space", text)
}

// A size is a number of bytes, written as 4096, 64MiB or 2GB.
type size int64

func (s *size) UnmarshalText(text []byte) error {
	digits := strings.TrimRight(string(text), "KMGTkmgtiBb ")
	unit := strings.ToUpper(strings.TrimSpace(string(text[len(digits):])))
	scale, known := map[string]float64{
		"": 1, "B": 1, "KB": 1e3, "MB": 1e6, "GB": 1e9, "TB": 1e12, "KIB": 1 << 10, "MIB": 1 << 20, "GIB": 1 << 30, "TIB": 1 << 40,
	}[unit]
	number, err := strconv.ParseFloat(digits, 64)
	if total := number * scale; err == nil && known && total >= 1 && total < 1<<62 {
		*s = size(total)
		return nil
	}
	return fmt.Errorf("%q is not a size such as 64MiB or 2GB", text)
}

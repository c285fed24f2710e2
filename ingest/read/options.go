// Package read turns the files that people have into rows of source, target, time and amount.
// It recognises containers by content and columns by name or by value. Where a file is truly
// ambiguous it stops and names the flag that settles it. docs/input.md has the rules.
package read

import (
	"fmt"
	"time"

	"github.com/graphsaw/graphsaw/internal/rows"
)

// The limits on input.
const (
	maxRecordBytes = 64 << 20
	maxColumns     = 16384
	maxJSONDepth   = 64
	maxPacking     = 3 // archives and compression, one inside another
	// Input may unpack to unpackedRatio times its size, or to unpackedFloor if that is more.
	unpackedRatio, unpackedFloor = 500, 256 << 20
	maxMessageUnpacked           = 128 << 20
)

// A Clock says what the times in the input are.
type Clock int

// The clocks.
const (
	// AnyClock leaves it to the input.
	AnyClock Clock = iota
	// Calendar times are returned in Unix milliseconds.
	Calendar
	// Steps are plain numbers, such as block heights.
	Steps
)

// Options settle what the input leaves open. The zero value detects everything.
type Options struct {
	// Source, Target, Time, Weight and Graph each choose a column by its name or by its position
	// from 1. Time and Weight may be "none". Graph, if set, splits the input into graphs.
	Source, Target, Time, Weight, Graph string
	// Unit chooses the column of the amounts' currency or token in the same way. It may be "none".
	Unit string
	// ID chooses the column of a transfer's id, or several joined by commas, such as a hash and a log index.
	// Status chooses the one that says whether it failed, and TokenDecimals the one that places its amount's point.
	// Each may be "none".
	ID, Status, TokenDecimals string
	// Signs is keep, absolute, statement or reverse. docs/input.md says what each does to a signed amount.
	Signs string
	// SkipOneSided counts the rows that lack one of their accounts apart, and not as bad rows.
	SkipOneSided bool
	// Bipartite keeps sources and targets apart, as two kinds of account. Their ids get "src:" and "dst:" before them.
	Bipartite bool
	// Clock is the kind of time that the caller's window needs.
	Clock Clock
	// Zone is the clock of times that name no zone. The default is UTC.
	Zone *time.Location
	// TimeUnit is s, ms, us, ns or spreadsheet, for times that are numbers.
	TimeUnit string
	// DateOrder is dmy, mdy or ymd.
	DateOrder string
	// Decimal is point or comma.
	Decimal string
	// Delimiter is one character, tab or space.
	Delimiter string
	// Header is yes or no.
	Header string
	// Comments is yes or no: whether a line that begins with # or % but looks like a row is a comment.
	Comments string
	// Sheet names a worksheet.
	Sheet string
	// MaxUnpacked is the most bytes that one file may unpack to.
	MaxUnpacked int64
	// Previous, if not 0, is the time in Unix milliseconds of the row that came before this input. It settles
	// a local time in the hour that repeats when the clocks go back.
	Previous int64
	// HadAmounts says that earlier input had amounts, so that a JSON row without the key has an unknown one, not 1.
	HadAmounts bool

	// ignoreTimes is set if the caller has no use for times, so that one that is not understood is no loss.
	ignoreTimes bool
	// isList is set for a list of accounts, whose header has other names, and which may have one column.
	isList bool
}

// A BadRow is a row that could not be used.
type BadRow struct {
	File string
	// Line is the line in a text file, and the row's number from 1 in any other.
	Line     int64
	Reason   string
	Original string
}

func (b BadRow) String() string { return fmt.Sprintf("%s, line %d: %s", b.File, b.Line, b.Reason) }

// A Row is one usable row. Its slices are valid only until the next row is read.
type Row struct {
	Source, Target, Graph []byte
	// Time is in Unix milliseconds or in steps.
	Time int64
	// Weight is 1 if the input has no amounts, and negative zero if it left this one empty.
	Weight float64
	// Unit is the weight's currency or token. It is empty if the input names none.
	Unit []byte
	// Line and Original are as in BadRow, but Original is empty outside text files.
	Line     int64
	Original []byte
	// ID is the transfer's id. It is empty if the input has none.
	ID []byte
	// Names has the names that the row gives its source and its target. Either may be empty.
	Names [2][]byte

	isPending bool
}

// Fields returns the row as a batch takes it.
func (r *Row) Fields() rows.Fields {
	f := rows.Fields{Source: r.Source, Target: r.Target, Unit: r.Unit, ID: r.ID, Time: r.Time, Weight: r.Weight}
	if len(r.Names[0])+len(r.Names[1]) > 0 {
		f.Names = &r.Names
	}
	return f
}

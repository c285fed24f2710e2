package flows

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/internal/base/keyed"
	"github.com/graphsaw/graphsaw/vectorizer/graph"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

// A Window holds rows that are later than those of the window before.
type Window struct {
	IDs     []string
	Numbers []account.Number
	// Names and Tags are each empty, or have an entry for each of IDs.
	Names, Tags []string
	Edges       []graph.Row
	// Times, Amounts, Units and TransferIDs have first the Repeats[0] rows of Edges[0], and so on.
	// The last two may be empty.
	Repeats            []int32
	Times              []int64
	Amounts            []float64
	Units, TransferIDs []string
	// Start is its first time, End the first time after it, and Width the length of one window.
	Start, End, Width int64
	// Day is the length of a day on the window's clock.
	Day int64
}

// A Unit is a currency or token. The rows whose amount is unknown have a unit of their own, and count as 1 in it.
type Unit struct {
	Name      string
	IsUnknown bool
	Spread    Spread
	// Key is a hash of the first two, or 0 in a free place.
	Key uint64
}

// maxUnits is the most units that rows can name by their places.
const maxUnits = 1 << 16

// An Index holds each account's recent rows. The zero value is empty.
type Index struct {
	state
	// accounts has an entry for each key of numbers.
	numbers  keyed.Index
	accounts []Account
	// isHub repeats what each account says, so that asking seldom misses the processor's cache.
	isHub []bool
	units []Unit
	// unitPlaces finds the units by their keys.
	unitPlaces map[uint64]uint16
}

// state is the part of an index that is stored as it is.
type state struct {
	Clock Clock
	// Bytes is the size of the accounts, as the budget counts it.
	Bytes int64
	// Began is the start of the first window with rows, and Swept is when old rows last expired.
	Began, Swept int64
	// Cut is what the budget last dropped, if that still matters.
	Cut *Cut
	// HasLabels is set once any account has had a label.
	HasLabels bool
}

// Account returns the account at a place. The caller must not change it.
func (x *Index) Account(place int32) *Account { return &x.accounts[place] }

// IsHub is that of the account at a place.
func (x *Index) IsHub(place int32) bool { return x.isHub[place] }

func (x *Index) listHubs() {
	x.isHub = make([]bool, len(x.accounts))
	for place := range x.accounts {
		x.isHub[place] = x.accounts[place].IsHub()
	}
}

// Number returns the number of the account at a place.
func (x *Index) Number(place int32) account.Number { return x.numbers.Keys[place] }

// Find returns an account's place, or -1.
func (x *Index) Find(number account.Number) int32 { return x.numbers.Find(number) }

// Unit returns the unit at a place. The caller must not change it.
func (x *Index) Unit(place uint16) *Unit { return &x.units[place] }

// Place returns an account's place, and adds the account if it is new.
func (x *Index) Place(id string, since int64) int32 {
	place, _ := x.numbers.Add(account.NumberOf(id))
	x.open(place, id, since)
	return place
}

// open makes the account at a place that numbers has just given, if it is new.
func (x *Index) open(place int32, id string, since int64) {
	if int(place) == len(x.accounts) {
		if len(x.accounts) == cap(x.accounts) {
			x.accounts = slices.Grow(x.accounts, max(len(x.numbers.Keys)-len(x.accounts), len(x.accounts)/4))
		}
		x.accounts = append(x.accounts, Account{ID: strings.Clone(id), Since: since})
		x.isHub = append(x.isHub, false)
		x.Bytes += x.accounts[place].bytes()
	}
}

func unitKey(name string, isUnknown bool) uint64 {
	return xxhash.Sum64String(name)<<2 | uint64(Direction(isUnknown))<<1 | 1
}

// FindUnit returns the place of the known amounts in a currency, or false.
func (x *Index) FindUnit(name string) (uint16, bool) {
	place, known := x.unitPlaces[unitKey(name, false)]
	return place, known
}

// UnitPlace returns a unit's place, and adds the unit if it is new. It reports false if there is no room.
func (x *Index) UnitPlace(name string, isUnknown bool) (uint16, bool) {
	key := unitKey(name, isUnknown)
	if place, known := x.unitPlaces[key]; known {
		return place, true
	}
	if len(x.unitPlaces) == maxUnits {
		return 0, false
	}
	if x.unitPlaces == nil {
		x.unitPlaces = map[uint64]uint16{}
	}
	place := len(x.units)
	if len(x.unitPlaces) < len(x.units) {
		place = slices.IndexFunc(x.units, func(u Unit) bool { return u.Key == 0 })
	} else {
		x.units = append(x.units, Unit{})
	}
	x.units[place] = Unit{Name: strings.Clone(name), IsUnknown: isUnknown, Key: key}
	x.unitPlaces[key] = uint16(place)
	return uint16(place), true
}

// Clone returns an index that shares this one's rows. Each may then take windows of its own.
func (x *Index) Clone() *Index {
	clone := &Index{
		state: x.state, numbers: x.numbers.Clone(), accounts: slices.Clone(x.accounts),
		isHub: slices.Clone(x.isHub), units: slices.Clone(x.units), unitPlaces: maps.Clone(x.unitPlaces),
	}
	for i := range clone.accounts {
		a := &clone.accounts[i]
		a.Rows, a.TransferIDs = slices.Clip(a.Rows), slices.Clip(a.TransferIDs) // The spare room is the original's.
	}
	for i := range clone.units {
		clone.units[i].Spread = clone.units[i].Spread.clone()
	}
	return clone
}

// partAccounts is the number of accounts in one task. Their rows fit in the processor's cache.
const partAccounts = 256

// EachPart shares the numbers below count among some workers, in runs. newWorker is called once in each goroutine.
func EachPart(ctx context.Context, workers, count int, newWorker func() func(from, to int)) error {
	parts := (count + partAccounts - 1) / partAccounts
	const leastToShare = 16
	if parts < leastToShare {
		workers = 1
	}
	return work.Budget{Workers: workers}.Start(ctx, "cases").Each(parts, func() func(int) error {
		run := newWorker()
		return func(part int) error {
			run(part*partAccounts, min((part+1)*partAccounts, count))
			return nil
		}
	})
}

// Accounts counts the accounts.
func (x *Index) Accounts() int { return len(x.accounts) }

// Prefetch reads from some accounts' rows, so that their cache misses overlap. The caller must keep the result,
// or the compiler would drop the reads.
func (x *Index) Prefetch(places []int32) (sum int64) {
	const rowsInLine = 3
	for _, place := range places {
		sum += int64(len(x.accounts[place].Rows))
	}
	for _, place := range places {
		rows := x.accounts[place].Rows
		for i := 0; i < len(rows); i += rowsInLine {
			sum += rows[i].Time
		}
	}
	return sum
}

package trace

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/internal/base/directory"
	"github.com/graphsaw/graphsaw/internal/base/keyed"
	"github.com/graphsaw/graphsaw/schemas"
)

// A Book is a Source in memory, which takes about 40 bytes for each transfer besides its id. The zero value is empty.
type Book struct {
	// Accounts has the names and tags. It may be nil.
	Accounts *directory.Table

	numbers  keyed.Index
	accounts []bookAccount
	rows     []bookRow
	// ids is as long as the rows up to the last that has one.
	ids        []string
	units      []string
	unitPlaces map[string]int32
	extent     Extent
}

type bookAccount struct {
	id string
	// last is 1 more than the place of its latest row.
	last, count int32
}

type bookRow struct {
	time   int64
	amount float64
	// ends has the places of its sender and its receiver, and before has what each had as last until this row.
	ends, before [2]int32
	unit         int32
	isIgnored    bool
}

// Add takes a closed window's rows, ignored ones included.
func (b *Book) Add(header schemas.Header, snapshot schemas.Snapshot) {
	b.extent.Day = (24 * time.Hour).Milliseconds()
	if header.Start.IsStep() {
		b.extent.Day = (header.End.Value - header.Start.Value) / max(header.Gap, 1)
	}
	zone := header.Clock()
	places := make([]int32, len(snapshot.IDs))
	for v, number := range snapshot.AccountNumbers() {
		places[v] = b.placeOf(number, snapshot.IDs[v])
	}
	row := 0
	for i := 0; i < len(snapshot.Edges) && snapshot.HasRows(); i++ {
		edge := snapshot.Edges[i]
		for range snapshot.Details.Repeats[i] {
			b.add(snapshot.Row(edge, row, zone), places[edge.Source], places[edge.Target])
			row++
		}
	}
	for _, t := range snapshot.Ignored {
		t.Time.Zone = zone
		b.add(t, b.placeOf(account.NumberOf(t.Source), t.Source), b.placeOf(account.NumberOf(t.Target), t.Target))
	}
}

func (b *Book) placeOf(number account.Number, id string) int32 {
	place, isNew := b.numbers.Add(number)
	if isNew {
		b.accounts = append(b.accounts, bookAccount{id: strings.Clone(id)})
	}
	return place
}

func (b *Book) add(t schemas.Transfer, source, target int32) {
	if len(b.rows) == 0 {
		b.extent.First, b.extent.Last, b.unitPlaces = t.Time, t.Time, map[string]int32{}
	}
	b.extent.First.Value = min(b.extent.First.Value, t.Time.Value)
	b.extent.Last.Value = max(b.extent.Last.Value, t.Time.Value)
	unit, isKnown := b.unitPlaces[t.Unit]
	if !isKnown {
		unit = int32(len(b.units))
		b.units = append(b.units, strings.Clone(t.Unit))
		b.unitPlaces[b.units[unit]] = unit
	}
	if t.ID != "" {
		b.ids = append(append(b.ids, make([]string, len(b.rows)-len(b.ids))...), strings.Clone(t.ID))
	}
	row := bookRow{
		time:      t.Time.Value,
		amount:    t.Amount(),
		ends:      [2]int32{source, target},
		unit:      unit,
		isIgnored: t.Ignored,
	}
	row.before = [2]int32{b.accounts[source].last, b.accounts[target].last}
	b.rows = append(b.rows, row)
	for _, place := range slices.Compact(row.ends[:]) {
		b.accounts[place].last = int32(len(b.rows))
		b.accounts[place].count++
	}
}

func (b *Book) transfer(place int32) schemas.Transfer {
	row := &b.rows[place]
	t := schemas.Transfer{
		Source: b.accounts[row.ends[0]].id, Target: b.accounts[row.ends[1]].id,
		Time: schemas.Time{Value: row.time, Zone: b.extent.First.Zone}, Unit: b.units[row.unit], Ignored: row.isIgnored,
	}
	if int(place) < len(b.ids) {
		t.ID = b.ids[place]
	}
	return t.WithAmount(row.amount)
}

// eachRowOf visits the places of an account's rows.
func (b *Book) eachRowOf(place int32, visit func(row int32)) {
	for next := b.accounts[place].last; next > 0; {
		row := &b.rows[next-1]
		visit(next - 1)
		next = row.before[slices.Index(row.ends[:], place)]
	}
}

// History implements Source.
func (b *Book) History(id string, most int) (transfers []schemas.Transfer, isWhole bool) {
	place := b.numbers.Find(account.NumberOf(id))
	if place < 0 || int(b.accounts[place].count) > most {
		return nil, place < 0
	}
	b.eachRowOf(place, func(row int32) { transfers = append(transfers, b.transfer(row)) })
	return transfers, true
}

// Count implements Source.
func (b *Book) Count(id string, from, through int64, _ int) (count int) {
	if place := b.numbers.Find(account.NumberOf(id)); place >= 0 {
		b.eachRowOf(place, func(row int32) {
			if time := b.rows[row].time; from <= time && time <= through {
				count++
			}
		})
	}
	return count
}

// Candidates implements Source.
func (b *Book) Candidates(ref schemas.TransferRef) (found []schemas.Transfer) {
	consider := func(row int32) {
		if t := b.transfer(row); names(ref, t) {
			found = append(found, t)
		}
	}
	if id := cmp.Or(ref.Source, ref.Target); id == "" {
		for row := range b.ids {
			consider(int32(row))
		}
	} else if place := b.numbers.Find(account.NumberOf(id)); place >= 0 {
		b.eachRowOf(place, consider)
	}
	return found
}

// Describe implements Source.
func (b *Book) Describe(id string) (name string, tags []string) {
	name, joined := b.Accounts.Describe(account.NumberOf(id), id)
	return name, directory.ParseTags(joined)
}

// Extent implements Source.
func (b *Book) Extent() Extent {
	extent := b.extent
	extent.IsEmpty = len(b.rows) == 0
	return extent
}

package flows

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync/atomic"

	"github.com/graphsaw/graphsaw/internal/base/keyed"
	"github.com/graphsaw/graphsaw/internal/base/money"
)

const (
	// HorizonDays is how long a row is kept.
	HorizonDays = 24.0
	// RareHorizonDays is how long it is kept if it has rareRank, and so is among the largest twentieth.
	RareHorizonDays = 84.0
	rareRank        = MedianRank + 3*RankSteps
	// Rows expire every sweepDays, so they stay up to that much longer.
	sweepDays = 4.0
	// A tie is kept for tieSeasons of seasonDays after the pair's last row: over a year, for annual payments.
	seasonDays, tieSeasons = 16, 26
	// An account keeps up to maxTies.
	maxTies = 128
)

// Horizon returns the number of days for which rows of some rank can be linked.
func Horizon(rank Rank) float64 {
	if rank >= rareRank {
		return RareHorizonDays
	}
	return HorizonDays
}

// A fate is what becomes of a row.
type fate int

const (
	kept fate = iota
	// tied rows leave a Tie.
	tied
	dropped
)

// dropRows replaces an account's lists, if any of its rows is not kept.
func (x *Index) dropRows(a *Account, fateOf func(*Row) fate) {
	old := *a
	var fates []fate
	var room [4 * keptRows]fate
	fates = room[:0]
	count := 0
	for i := range old.Rows {
		fates = append(fates, fateOf(&old.Rows[i]))
		count += Direction(fates[i] == kept)
	}
	if count == len(old.Rows) {
		return
	}
	a.Rows, a.TransferIDs = nil, nil
	if count > 0 {
		a.makeRoom(count)
	}
	if slices.Contains(fates, tied) {
		x.tie(a, old.Rows, fates)
	}
	i := 0
	for r, id := range old.EachRow() {
		if fates[i] == kept {
			a.Rows = append(a.Rows, *r)
			appendID(a, id)
		}
		i++
	}
	if count > 0 {
		a.Oldest = a.Rows[0].Time
	}
}

func (x *Index) season(time int64) uint8 { return uint8(int64(x.Clock.Days(time)) / seasonDays) }

// tie gives an account a new list of ties, which stands for some of its rows too.
func (x *Index) tie(a *Account, rows []Row, fates []fate) {
	var room [maxTies]Tie
	ties := append(room[:0], a.Ties...)
	var totals [maxTies]float64 // of each tie's latest flow
	for i := range rows {
		r := &rows[i]
		if fates[i] != tied || r.Marks&inNoFlow != 0 {
			continue
		}
		key := tieKey(x.Number(r.Partner), x.units[r.Unit].Key, r.IsSent())
		place := slices.IndexFunc(ties, func(t Tie) bool { return t.Key == key })
		if place < 0 {
			place = min(len(ties), maxTies-1)
			if len(ties) == maxTies { // The oldest tie goes.
				copy(ties, ties[1:])
				copy(totals[:], totals[1:])
			}
			ties = append(ties[:place], Tie{Key: key, Size: math.MinInt16})
			totals[place] = 0
		}
		if r.Marks&continues == 0 {
			totals[place] = 0
		}
		totals[place] += r.Amount
		t := &ties[place]
		t.Size = max(t.Size, int16(min(max(Log(totals[place]), leastLog), greatestLog)*tieSizeSteps))
		t.Rank, t.Season = max(t.Rank, r.Rank), x.season(r.Time)
	}
	a.Ties = slices.Clone(ties)
}

// A Cut is what a lack of room has made an index forget.
type Cut struct {
	// Time is when that last happened.
	Time int64
	// The rows below Rank went, and those of that rank from before Before.
	Rank   Rank
	Before int64
	// IsOfUnits is set if rows were passed over because the graph has too many units.
	IsOfUnits bool
}

func (c *Cut) drops(r *Row) bool { return r.Rank < c.Rank || r.Rank == c.Rank && r.Time < c.Before }

// Holders are the parts of a finder that name accounts and units by their places.
type Holders interface {
	// Bytes is the memory that they take from the budget.
	Bytes() int64
	// Release lets go of what is no more than some rank, unless it must be kept.
	Release(Rank)
	// EachPlace visits every account's place, and may change it. It visits every unit's place too.
	EachPlace(account func(*int32), unit func(uint16))
}

// Expire forgets the rows that are too old, and then the smallest, until the index and its holders are within a
// budget of bytes. It may move accounts to other places.
func (x *Index) Expire(ctx context.Context, budget int64, workers int, holders Holders) error {
	if x.Clock.Days(x.Clock.Now-x.Swept) >= sweepDays {
		if err := x.expireByAge(ctx, workers); err != nil {
			return err
		}
		x.compact(holders, len(x.accounts)/8)
		if x.Cut != nil && x.Clock.Days(x.Clock.Now-x.Cut.Time) > HorizonDays {
			x.Cut = nil // What it dropped would have expired by now.
		}
	}
	// The accounts that lose all their rows free more, so the first cut aims only at the budget itself.
	for aim := budget - budget/16; x.size(holders) > budget && aim > budget/4; aim -= budget / 8 {
		cut := x.cutFor(x.size(holders) - aim)
		x.Cut = &cut
		holders.Release(cut.Rank)
		err := x.sweep(ctx, workers, func(a *Account) {
			x.dropRows(a, func(r *Row) fate { return fate(Direction(cut.drops(r))) * dropped })
			dropTies(a, func(t Tie) bool { return t.Rank <= cut.Rank })
		})
		if err != nil {
			return err
		}
		x.compact(holders, 0)
	}
	return nil
}

func (x *Index) size(holders Holders) int64 {
	size := x.Bytes + holders.Bytes()
	for i := range x.units {
		size += x.units[i].Spread.bytes()
	}
	return size
}

func (x *Index) sweep(ctx context.Context, workers int, change func(*Account)) error {
	var grown atomic.Int64
	err := EachPart(ctx, workers, len(x.accounts), func() func(from, to int) {
		return func(from, to int) {
			var bytes int64
			for place := from; place < to; place++ {
				a := &x.accounts[place]
				bytes -= a.bytes()
				change(a)
				x.isHub[place] = a.IsHub()
				bytes += a.bytes()
			}
			grown.Add(bytes)
		}
	})
	x.Bytes += grown.Load()
	return err
}

func (x *Index) expireByAge(ctx context.Context, workers int) error {
	now, clock := x.Clock.Now, &x.Clock
	days := clock.Days(now - x.Swept)
	fading := float32(math.Exp(-days / HorizonDays))
	season, isNewSeason := x.season(now), x.season(now) != x.season(x.Swept)
	x.Swept = now
	return x.sweep(ctx, workers, func(a *Account) {
		if len(a.Rows) > 0 && clock.Days(now-a.Oldest) > HorizonDays {
			x.dropRows(a, func(r *Row) fate {
				if age := clock.Days(
					now - r.Time,
				); age > Horizon(r.Rank) ||
					age > HorizonDays && a.Floor[Direction(r.IsSent())] > 0 {
					return tied
				}
				return kept
			})
		}
		for direction := range a.Floor {
			a.Skipped[direction] *= fading
			a.Floor[direction] -= min(a.Floor[direction], RankSteps/2) // The next trim raises it again, if need be.
			if a.Skipped[direction] < 1 {
				a.Skipped[direction], a.Floor[direction] = 0, 0
			}
		}
		if isNewSeason || days > seasonDays {
			dropTies(a, func(t Tie) bool { return season-t.Season > tieSeasons || days > tieSeasons*seasonDays })
		}
	})
}

func dropTies(a *Account, isDropped func(Tie) bool) {
	if slices.ContainsFunc(a.Ties, isDropped) {
		a.Ties = slices.DeleteFunc(slices.Clone(a.Ties), isDropped)
	}
}

// cutFor returns the cut that frees some bytes: the smallest amounts first, and among equals the oldest.
// Each account's own size counts with its largest row, since it goes with that.
func (x *Index) cutFor(bytes int64) Cut {
	const ages = 4 * (RareHorizonDays + sweepDays)
	freed := make([][ages]int64, math.MaxUint8+1) // by rank, and by age in quarters of a day
	for i := range x.accounts {
		a := &x.accounts[i]
		var topRank Rank
		topAge := int(ages - 1)
		for _, tie := range a.Ties {
			freed[tie.Rank][topAge] += tieBytes
			topRank = max(topRank, tie.Rank)
		}
		for j := range a.Rows {
			r := &a.Rows[j]
			age := int(min(max(4*x.Clock.Days(x.Clock.Now-r.Time), 0), ages-1))
			freed[r.Rank][age] += int64(rowBytes + len(a.TransferIDs)/len(a.Rows))
			if r.Rank >= topRank {
				topRank, topAge = r.Rank, age
			}
		}
		freed[topRank][topAge] += accountBytes / 2 // Its partners' rows may keep it.
	}
	for rank := range freed {
		for age := int(ages - 1); age >= 0; age-- {
			if bytes -= freed[rank][age]; bytes <= 0 {
				return Cut{Time: x.Clock.Now, Rank: Rank(rank), Before: x.Clock.Now - x.Clock.Span(float64(age)/4)}
			}
		}
	}
	return Cut{Time: x.Clock.Now, Rank: math.MaxUint8, Before: x.Clock.Now}
}

// compact removes the accounts and units that nothing names any more, if more than some number of accounts are empty.
func (x *Index) compact(holders Holders, tolerated int) {
	isUsed := make([]bool, len(x.accounts))
	empty := 0
	for place := range x.accounts {
		isUsed[place] = len(x.accounts[place].Rows)+len(x.accounts[place].Ties) > 0
		empty += Direction(!isUsed[place])
	}
	if empty <= tolerated && len(x.unitPlaces) < maxUnits/2 {
		return
	}
	isUnitUsed := make([]bool, len(x.units))
	for place := range x.accounts {
		for _, r := range x.accounts[place].Rows {
			isUsed[r.Partner], isUnitUsed[r.Unit] = true, true
		}
	}
	holders.EachPlace(func(place *int32) { isUsed[*place] = true }, func(unit uint16) { isUnitUsed[unit] = true })
	for place := range x.units {
		if !isUnitUsed[place] {
			delete(x.unitPlaces, x.units[place].Key)
			x.units[place] = Unit{}
		}
	}
	moved := x.keepAccounts(isUsed)
	holders.EachPlace(func(place *int32) { *place = moved[*place] }, func(uint16) {})
}

// keepAccounts returns the new place of each account that is kept.
func (x *Index) keepAccounts(isKept []bool) (moved []int32) {
	moved = make([]int32, len(x.accounts))
	var numbers []uint64
	for place := range x.accounts {
		if !isKept[place] {
			x.Bytes -= x.accounts[place].bytes()
			continue
		}
		moved[place] = int32(len(numbers))
		x.accounts[len(numbers)] = x.accounts[place]
		numbers = append(numbers, x.numbers.Keys[place])
	}
	if len(numbers) == len(x.accounts) {
		return moved
	}
	x.accounts, x.numbers = slices.Clone(x.accounts[:len(numbers)]), keyed.Of(numbers)
	x.listHubs()
	for place := range x.accounts {
		a := &x.accounts[place]
		a.Rows = slices.Clone(a.Rows) // A clone may share the list.
		for i := range a.Rows {
			a.Rows[i].Partner = moved[a.Rows[i].Partner]
		}
	}
	return moved
}

// LeastAmount spells about the amount from which a cut has kept every row, in the graph's commonest unit.
// It is empty if amounts say nothing there.
func (x *Index) LeastAmount(cut *Cut) string {
	if len(x.units) == 0 {
		return ""
	}
	unit := slices.MaxFunc(x.units, func(a, b Unit) int { return cmp.Compare(a.Spread.Total, b.Spread.Total) })
	if len(unit.Spread.Bins) <= 1 {
		return ""
	}
	return money.SpellIn(unit.Spread.amountAt(min(cut.Rank, math.MaxUint8-1)+1), unit.Name)
}

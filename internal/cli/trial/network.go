// Package trial passes a user's rows through the case finder with known schemes among them: to measure what it finds,
// and to train a ranker.
package trial

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/graphsaw/graphsaw/ingest"
	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/internal/drill"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/cases"
)

// A Network is one graph's rows. They may be read any number of times, by one caller at a time.
type Network struct {
	Name     string
	Settings schemas.Settings
	// Ranker is nil for the built-in one.
	Ranker *cases.Ranker
	// Each visits the rows in the order of time.
	Each func(context.Context, func(*rows.Batch) error) error
}

// A rowKey tells a scheme's row from the network's others.
type rowKey struct {
	source, target account.Number
	time           int64
}

func keyOf(source, target string, time int64) rowKey {
	return rowKey{account.NumberOf(source), account.NumberOf(target), time}
}

// A pass is one reading of a network, with some rows added and others left out.
type pass struct {
	added   []drill.Row
	leftOut map[rowKey]bool
	// lacksAmounts makes every amount 1, as in an input that has none.
	lacksAmounts bool
}

// day returns the length of a day on the network's clock. In steps, one window counts as a day.
func (n Network) day() int64 {
	if width, _ := ingest.WidthOf(n.Settings); width.Steps() {
		return width.Size()
	}
	return (24 * time.Hour).Milliseconds()
}

// each visits the rows of a pass in the order of time.
func (n Network) each(ctx context.Context, p pass, visit func(*rows.Batch) error) error {
	if len(p.added)+len(p.leftOut) == 0 && !p.lacksAmounts {
		return n.Each(ctx, visit)
	}
	added := slices.SortedStableFunc(
		slices.Values(p.added),
		func(a, b drill.Row) int { return cmp.Compare(a.Time, b.Time) },
	)
	var merged rows.Batch
	return n.Each(ctx, func(batch *rows.Batch) error {
		merged.Reset()
		numbers := batch.Numbers()
		for _, row := range batch.Rows {
			for ; len(added) > 0 && added[0].Time <= row.Time; added = added[1:] {
				r := added[0]
				merged.AddIn([]byte(r.Unit), []byte(r.Source), []byte(r.Target), r.Time, r.Amount)
			}
			if p.lacksAmounts {
				row.Weight = 1
			}
			if !p.leftOut[rowKey{numbers[row.Source], numbers[row.Target], row.Time}] {
				merged.AddFrom(batch, row)
			}
		}
		return visit(&merged)
	})
}

// sample returns the network as drills know it.
func (n Network) sample(ctx context.Context, p pass) (*drill.Network, error) {
	sample := new(drill.Network)
	return sample, n.each(ctx, p, func(batch *rows.Batch) error {
		for _, row := range batch.Rows {
			next := drill.Row{Time: row.Time, Amount: row.Weight}
			if f := batch.Fields(row); sample.Wants() {
				next.Source, next.Target, next.Unit = string(f.Source), string(f.Target), string(f.Unit)
			}
			sample.Add(next)
		}
		return nil
	})
}

// search cuts a pass into windows, and gives them to a graph of cases. visit gets the end of each window, and its updates.
func (n Network) search(ctx context.Context, p pass, g *cases.Graph, visit func(int64, []cases.Update)) error {
	windows, err := ingest.New(n.Name, n.Settings)
	if err != nil {
		return err
	}
	g.UseRanker(n.Ranker)
	observe := func(header schemas.Header, snapshot schemas.Snapshot) error {
		updates, err := g.Observe(ctx, header, snapshot)
		visit(header.End.Value, updates)
		return err
	}
	err = n.each(ctx, p, func(batch *rows.Batch) error {
		_, err := windows.AddSorted(batch, observe)
		return err
	})
	if err == nil {
		_, err = windows.Flush(observe)
	}
	return err
}

// leastDays is the shortest network in which drills are planted.
const leastDays = 10

// ErrTooShort says that a network has no room for drills.
var ErrTooShort = fmt.Errorf("drills need %d days or more; give more rows", leastDays)

// plant returns one round of drills, of at most some number, and the pass that has them.
func (n Network) plant(sample *drill.Network, base pass, seed uint64, round, most int) ([]drill.Scheme, pass, error) {
	if days := sample.Days(n.day()); days < leastDays {
		return nil, base, fmt.Errorf("%s spans %.1f days, and %w", n.Name, days, ErrTooShort)
	}
	random := rand.New(rand.NewPCG(seed, uint64(round)))
	schemes := sample.Plant(random, "drill", min(sample.Room(), most), n.day())
	for _, scheme := range schemes {
		base.added = slices.Concat(base.added, scheme.Rows, scheme.Cover)
	}
	return schemes, base, nil
}

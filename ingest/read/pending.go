package read

import (
	"context"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/internal/base/keyed"
	"github.com/graphsaw/graphsaw/internal/rows"
)

// pendingRows holds the pending transfers of some files until all have been read. One that is also listed as booked
// or as failed is then dropped, even if its amount or its time has changed. The others count.
type pendingRows struct {
	// spool is nil until there is one.
	spool *rows.Spool
	// keys has the keyOf each, and ended that of each which has another outcome too.
	keys, ended keyed.Index
}

func keyOf(f rows.Fields) uint64 {
	return rows.HashWithID(rows.Hash(account.NumberOfBytes(f.Source), account.NumberOfBytes(f.Target), 0, 0, 0), f.ID)
}

func (p *pendingRows) hold(graph string, row rows.Fields) (err error) {
	if p.spool == nil {
		if p.spool, err = rows.NewSpool(); err != nil {
			return err
		}
	}
	p.keys.Add(keyOf(row))
	return p.spool.Series(graph).Append(row)
}

// release adds the rows that are still pending to the others, and counts those that it drops.
func (p *pendingRows) release(ctx context.Context, into *rows.Spool) (dropped int64, err error) {
	if p.spool == nil {
		return 0, nil
	}
	for _, graph := range p.spool.Graphs() {
		series := into.Series(graph)
		err := series.Each(ctx, func(batch *rows.Batch) error {
			for _, row := range batch.Rows {
				if key := keyOf(batch.Fields(row)); p.keys.Find(key) >= 0 {
					p.ended.Add(key)
				}
			}
			return nil
		})
		if err != nil {
			return 0, err
		}
		err = p.spool.Series(graph).Each(ctx, func(batch *rows.Batch) error {
			for _, row := range batch.Rows {
				if p.ended.Find(keyOf(batch.Fields(row))) >= 0 {
					dropped++
				} else if err := series.AddFrom(batch, row); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return 0, err
		}
	}
	return dropped, nil
}

func (p *pendingRows) close() {
	if p.spool != nil {
		_ = p.spool.Close()
	}
}

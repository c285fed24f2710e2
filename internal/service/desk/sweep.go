package desk

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/store"
	"github.com/graphsaw/graphsaw/schemas"
)

const (
	sweepEvery = 2 * time.Second
	// A graph without settings counts as deleted after absentFor, in which ingest would have restored damaged ones.
	absentFor = 15 * time.Second
)

// A sweeper removes deleted graphs from a store, and keeps it within its age and size.
type sweeper struct {
	*Store
	// absent has since when each graph that has files has had no settings.
	absent map[string]time.Time
	// next keeps the sweeping of many graphs to a small share of the time.
	next time.Time
}

func (s *Store) newSweeper() *sweeper { return &sweeper{Store: s} }

func (s *sweeper) sweep(ctx context.Context) error {
	began := time.Now()
	if began.Before(s.next) {
		return nil
	}
	ledgers, ledgersErr := s.folder.Ledgers.Sizes()
	casebooks, casebooksErr := s.folder.Casebooks.Sizes()
	if err := errors.Join(ledgersErr, casebooksErr); err != nil {
		return err
	}
	const share = 100
	s.next = began.Add(min(share*time.Since(began), time.Minute))
	graphs := slices.AppendSeq(slices.Collect(maps.Keys(ledgers)), maps.Keys(casebooks))
	return errors.Join(s.removeDeleted(ctx, graphs), s.dropAged(ctx, ledgers), s.makeRoom(ctx, ledgers, casebooks))
}

func (s *sweeper) removeDeleted(ctx context.Context, stored []string) error {
	if len(stored) == 0 {
		return nil
	}
	names, err := s.bus.Graphs(ctx)
	if err != nil {
		return err
	}
	retiring, err := s.bus.Retiring(ctx)
	if err != nil {
		return err
	}
	absent := map[string]time.Time{}
	for _, graph := range stored {
		if _, exists := slices.BinarySearch(names, graph); !exists && s.bus.IsStaffed(bus.Ingest) {
			absent[graph] = cmp.Or(s.absent[graph], time.Now())
		}
		if since, isAbsent := absent[graph]; retiring[graph] > 0 || isAbsent && time.Since(since) > absentFor {
			err = errors.Join(err, s.forget(ctx, graph))
		}
	}
	s.absent = absent
	return err
}

// forget removes whatever files are of a deleted graph, also in the folders of stopped stores beside this one.
func (s *Store) forget(ctx context.Context, graph string) error {
	record, err := s.bus.Graph(ctx, graph)
	if err != nil {
		return err
	}
	if s.config.Folder != "" {
		err = store.EachIdleFolder(s.config.Folder, func(idle *store.Folder) error {
			return removeEarlier(ctx, idle, graph, record)
		})
	}
	if record == nil {
		s.with(graph, func(g *followed) { g.ledger, g.closed = nil, 0 })
	} else if known := s.progressOf(graph); known != nil && !known.IsEmpty() && known.Epoch < record.Born {
		s.unplace(graph)
	}
	return errors.Join(err, removeEarlier(ctx, s.folder, graph, record))
}

// removeEarlier removes a graph's files, unless they are of the graph that has its name now.
func removeEarlier(ctx context.Context, folder *store.Folder, graph string, now *bus.GraphRecord) error {
	if now == nil {
		return errors.Join(folder.Casebooks.Remove(graph), folder.Ledgers.Remove(graph))
	}
	return errors.Join(folder.Casebooks.RemoveBefore(ctx, graph, now.Born),
		folder.Ledgers.RemoveBefore(ctx, graph, now.Born))
}

func (s *sweeper) dropAged(ctx context.Context, ledgers map[string]int64) error {
	for graph := range ledgers {
		for {
			progress := s.progressOf(graph)
			if progress == nil || progress.Expiry == 0 || time.Since(time.Unix(progress.Expiry, 0)) <= s.bus.HistoryAge {
				break
			}
			if err := s.dropOldest(ctx, graph, store.Aged); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *Store) dropOldest(ctx context.Context, graph, cause string) error {
	lane := &s.shareOf(graph).lane
	lane.turn.Lock()
	defer lane.turn.Unlock()
	return s.changeLedger(ctx, graph, func(ledger *store.Ledger) error { return ledger.DropOldest(ctx, cause) })
}

// makeRoom takes from the largest file, so that a busy graph never costs a quiet one its past.
func (s *sweeper) makeRoom(ctx context.Context, ledgers, casebooks map[string]int64) error {
	// spent has the size of the files that have nothing more to give.
	var spent int64
	for len(ledgers)+len(casebooks) > 0 && spent+sum(ledgers)+sum(casebooks) > s.config.Bytes {
		sizes, graph, shrink := ledgers, largest(ledgers), s.shrinkLedger
		if other := largest(casebooks); casebooks[other] > ledgers[graph] || graph == "" {
			sizes, graph, shrink = casebooks, other, s.shrinkCasebook
		}
		size, hasMore, err := shrink(ctx, graph)
		if err != nil {
			return err
		}
		if sizes[graph] = size; !hasMore {
			spent += size
			delete(sizes, graph)
		}
	}
	return nil
}

func (s *sweeper) shrinkLedger(ctx context.Context, graph string) (size int64, hasMore bool, err error) {
	before := s.progressOf(graph)
	if hasMore = before != nil && before.Expiry != 0; hasMore {
		err = s.dropOldest(ctx, graph, store.Crowded)
		if limit := limitOf(s.progressOf(graph)); limit != nil && before.Lack != store.Crowded {
			s.bus.Log.Warn().Str("graph", graph).Msg(limit.Message)
		}
	}
	return s.folder.Ledgers.Size(graph), hasMore, err
}

func (s *sweeper) shrinkCasebook(ctx context.Context, graph string) (size int64, hasMore bool, err error) {
	var count int
	err = s.folder.Casebooks.Use(graph, func(book *store.Casebook) (err error) {
		count, err = book.DropWeakest(ctx)
		return err
	})
	if count > 0 {
		s.bus.Log.Warn().Str("graph", graph).Msg(fmt.Sprint("the store is full, so it has dropped the ", count,
			" weakest cases, none of them an alert or judged; raise --store-size to keep more"))
	}
	return s.folder.Casebooks.Size(graph), count > 0, err
}

// limitOf returns nil unless a ledger has lost transfers to the store's size.
func limitOf(progress *store.LedgerProgress) *schemas.Limit {
	if progress == nil || progress.Lack != store.Crowded {
		return nil
	}
	const missing = "the store is full, so lookups lack the oldest transfers"
	return new(schemas.NewLimit(schemas.LimitStore, "--store-size", progress.Time(progress.Since), missing))
}

func sum(sizes map[string]int64) (total int64) {
	for _, size := range sizes {
		total += size
	}
	return total
}

func largest(sizes map[string]int64) (name string) {
	for graph, size := range sizes {
		if name == "" || size > sizes[name] {
			name = graph
		}
	}
	return name
}

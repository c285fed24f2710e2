// Package desk is the store as a role of the service. A Store follows the streams into the files of package store,
// and a Desk puts the questions of the page and the commands to one, in this process or another.
package desk

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/store"
)

// DefaultBytes is the size of a store, unless its Config gives another.
const DefaultBytes = 16 << 30

// Config describes a store.
type Config struct {
	// Folder holds its files. Empty means a temporary one.
	Folder string
	// Bytes bounds them all together.
	Bytes int64
}

// A Store is one copy of what can be asked about the graphs. Each question first brings its graph up to date, so a
// store that nobody runs still answers, for the price of reading what it lacks.
type Store struct {
	bus    *bus.Bus
	config Config
	folder *store.Folder
	// followsAll is false in a stand-in, which reads only the graphs that it is asked about.
	followsAll bool

	// ctx ends at Close, which waits for work.
	ctx    context.Context
	cancel context.CancelFunc
	work   sync.WaitGroup

	// mutex guards graphs and watched, and the beginning of work.
	mutex  sync.Mutex
	graphs map[string]*followed
	shares []*logShare
	// watched is the last message of the log whose windows count as closed.
	watched uint64
}

// followed is what a store keeps in memory of a graph.
type followed struct {
	casebook lane
	// verified is when the casebook's offsets were last checked. Only its lane uses that.
	verified time.Time
	// hasNews is set while the casebook has messages to read.
	hasNews bool
	// openAlerts is the casebook's count, as of its last update.
	openAlerts int64
	// ledger is nil until the graph's place in the log has been found.
	ledger *store.LedgerProgress
	// closedEpoch and closed name the last window that is known to be in the log.
	closedEpoch, closed int64
}

func open(b *bus.Bus, config Config, followsAll bool) (_ *Store, err error) {
	config.Bytes = cmp.Or(config.Bytes, DefaultBytes)
	s := &Store{bus: b, config: config, followsAll: followsAll, graphs: map[string]*followed{}}
	path := config.Folder
	if path == "" {
		if path, err = os.MkdirTemp("", "graphsaw-store-"); err != nil {
			return nil, fmt.Errorf("%w; set TMPDIR to a folder that can be written", err)
		}
	}
	if s.folder, err = store.OpenFolder(path); err != nil {
		return nil, fmt.Errorf("the store: %w; give --data a folder that can be written", err)
	}
	s.ctx, s.cancel = context.WithCancel(context.Background())
	for partition := range b.Partitions {
		s.shares = append(s.shares, &logShare{partition: partition, unplaced: map[string]bool{}})
	}
	return s, nil
}

func (s *Store) close() error {
	s.mutex.Lock()
	s.cancel()
	s.mutex.Unlock()
	s.work.Wait()
	err := s.folder.Close()
	if s.config.Folder == "" {
		err = errors.Join(err, os.RemoveAll(s.folder.Path))
	}
	return err
}

var errClosed = errors.New("the store is stopping")

// enter holds back close until work.Done is called.
func (s *Store) enter() error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.ctx.Err() != nil {
		return errClosed
	}
	s.work.Add(1)
	return nil
}

// with calls a function with what is kept of a graph, under the mutex.
func (s *Store) with(graph string, use func(*followed)) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.graphs[graph] == nil {
		s.graphs[graph] = new(followed)
	}
	use(s.graphs[graph])
}

// A lane runs one piece of catching up at a time. Whoever asks during a run shares the next.
type lane struct {
	turn, mutex sync.Mutex
	next        *run
}

type run struct {
	done chan struct{}
	err  error
}

// catchUp returns once a run that began after the call has ended. If ctx ends first, the run goes on.
func (s *Store) catchUp(ctx context.Context, l *lane, work func(context.Context) error) error {
	if err := s.enter(); err != nil {
		return err
	}
	l.mutex.Lock()
	r := l.next
	if r == nil {
		r = &run{done: make(chan struct{})}
		l.next = r
		s.work.Go(func() {
			l.turn.Lock()
			defer l.turn.Unlock()
			l.mutex.Lock()
			l.next = nil
			l.mutex.Unlock()
			r.err = s.mending(work)
			close(r.done)
		})
	}
	l.mutex.Unlock()
	s.work.Done()
	select {
	case <-r.done:
		return r.err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// mending tries again after a file has been removed for its damage.
func (s *Store) mending(work func(context.Context) error) error {
	err := work(s.ctx)
	if errors.Is(err, store.ErrRemoved) {
		s.bus.Log.Warn().Msg(err.Error())
		return work(s.ctx)
	}
	return err
}

// Package service runs the stages of the pipeline together in one process.
package service

import (
	"context"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/graphsaw/graphsaw/internal/base/arrowio"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/schemas"
)

// Config says what a process does.
type Config struct {
	Roles []string
	// Defaults are the settings of new graphs. MaxGraphs is 0 for no limit.
	Defaults    schemas.Settings
	MaxGraphs   int
	Vectorizers int
	// Folder and Format are the archive's.
	Folder string
	Format arrowio.Format
}

// A Service is running stages.
type Service struct {
	failed       context.Context
	stages       errgroup.Group
	duties       sync.WaitGroup
	drain, abort context.CancelFunc
	fail         context.CancelCauseFunc
}

// Start starts the roles. The caller must Stop the service.
func Start(b *bus.Bus, config Config) *Service {
	s := &Service{}
	var shift bus.Shift
	s.failed, s.fail = context.WithCancelCause(context.Background())
	shift.Abort, s.abort = context.WithCancel(context.Background())
	shift.Drain, s.drain = context.WithCancel(shift.Abort)
	for role, run := range map[string]func(bus.Shift, *bus.Bus, Config) error{
		bus.Ingest: runIngest, bus.Vectorizer: runVectorizer, bus.Trainer: runTrainer, bus.Archive: runArchive,
	} {
		if slices.Contains(config.Roles, role) {
			s.stages.Go(func() error {
				err := run(shift, b, config)
				if err != nil {
					s.fail(err)
				}
				return err
			})
		}
	}
	// The process stays on the roster while it drains, so that its successors start from its last checkpoints.
	s.duties.Go(func() { b.Attend(shift.Abort, config.Roles) })
	s.duties.Go(func() { b.Tidy(shift.Drain) })
	return s
}

// Watch returns a context that also ends if the service fails, with the failure as its cause.
func (s *Service) Watch(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancelCause(ctx)
	stop := context.AfterFunc(s.failed, func() { cancel(context.Cause(s.failed)) })
	return ctx, func() {
		stop()
		cancel(nil)
	}
}

// Stop lets each stage finish what it holds and save its state, until ctx ends. What is then unfinished is replayed later.
func (s *Service) Stop(ctx context.Context) error {
	defer context.AfterFunc(ctx, s.abort)()
	s.drain()
	err := s.stages.Wait()
	s.abort()
	s.duties.Wait()
	return err
}

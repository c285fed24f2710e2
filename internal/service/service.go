// Package service runs the stages of the pipeline together in one process.
package service

import (
	"context"
	"slices"
	"sync"

	"github.com/graphsaw/graphsaw/internal/base/arrowio"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/service/desk"
	"github.com/graphsaw/graphsaw/schemas"
)

// Config says what a process does.
type Config struct {
	Roles []string
	// IsAlone says that no other process will run the remaining roles.
	IsAlone bool
	// Defaults are the settings of new graphs. MaxGraphs is 0 for no limit.
	Defaults    schemas.Settings
	MaxGraphs   int
	Vectorizers int
	// Graphs has what some new graphs have in place of the Defaults.
	Graphs map[string]schemas.Settings
	// Folder is where the feature files go, and the case files go beside it. Format is that of both.
	Folder string
	Format arrowio.Format
	// Store describes the store of the role, or the stand-in that the page needs if no process has that.
	Store desk.Config
}

// A stage is one line of the table of stages.
type stage struct {
	spec bus.StageSpec
	run  func(bus.Shutdown, *bus.Bus, bus.StageSpec, Config)
}

// stages lists every stage, in the order of the pipeline. The roles, readiness and retention all follow from it.
var stages = []stage{
	{bus.StageSpec{Name: "ingest", Role: bus.Ingest, Reads: bus.FromInput}, runIngest},
	{bus.StageSpec{Name: "vectorizer", Role: bus.Vectorizer, Reads: bus.FromLog, Queued: true}, runVectorizer},
	{bus.StageSpec{Name: "trainer", Role: bus.Trainer, Reads: bus.FromFeatures, ReadsSnapshots: true}, runTrainer},
	{bus.StageSpec{Name: "archive", Role: bus.Archive, Reads: bus.FromFeatures}, runArchive},
	{bus.StageSpec{Name: "cases", Role: bus.Trainer, Reads: bus.FromLog}, runCases},
	{bus.StageSpec{Name: "case-archive", Role: bus.Archive, Reads: bus.FromStates}, runCaseArchive},
}

// Roles returns every role, in the order of the pipeline.
func Roles() (roles []string) {
	for _, stage := range stages {
		if !slices.Contains(roles, stage.spec.Role) {
			roles = append(roles, stage.spec.Role)
		}
	}
	return append(roles, bus.Store) // It is no stage, since nothing waits for it.
}

// A Service is running stages.
type Service struct {
	bus   *bus.Bus
	roles []string
	desk  *desk.Desk

	stages, duties sync.WaitGroup
	drain, abort   context.CancelFunc
}

// Start starts the stages of the roles. They outlast any failure. The caller must Stop the service.
func Start(b *bus.Bus, config Config) *Service {
	s := &Service{bus: b, roles: config.Roles}
	s.desk = desk.ForService(b, config.Store, slices.Contains(config.Roles, bus.Store))
	var shutdown bus.Shutdown
	shutdown.Abort, s.abort = context.WithCancel(context.Background())
	shutdown.Drain, s.drain = context.WithCancel(shutdown.Abort)
	var specs []bus.StageSpec
	for _, stage := range stages {
		stage.spec.IsLeftOut = config.IsAlone && !slices.Contains(config.Roles, stage.spec.Role)
		specs = append(specs, stage.spec)
		if slices.Contains(config.Roles, stage.spec.Role) {
			s.stages.Go(func() { stage.run(shutdown, b, stage.spec, config) })
		}
	}
	// The process stays on the roster while it drains, so that its successors start from its last checkpoints.
	s.duties.Go(func() { b.Heartbeat(shutdown.Abort, config.Roles) })
	s.duties.Go(func() { b.RunRetention(shutdown.Drain, specs) })
	s.duties.Go(func() { b.RunRetirements(shutdown.Drain, specs) })
	b.Metrics.Registerer().MustRegister(intakeCollector{b})
	return s
}

// Stop lets each stage finish what it holds and save its state, until ctx ends.
// What is then unfinished is replayed later.
func (s *Service) Stop(ctx context.Context) {
	defer context.AfterFunc(ctx, s.abort)()
	s.drain()
	s.desk.Close()
	s.stages.Wait()
	s.abort()
	s.duties.Wait()
}

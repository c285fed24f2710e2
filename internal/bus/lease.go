package bus

import (
	"context"
	"errors"
	"strconv"
	"sync"
	"sync/atomic"
	"time"
)

// A partition that failed is tried again after failurePause.
const failurePause = 2 * time.Second

// A Source is a stream that stages read.
type Source int

// The sources.
const (
	// FromInput has what producers and commands send.
	FromInput Source = iota
	// FromLog has each graph's windows and side records, in order.
	FromLog
	// FromFeatures has each window's features, in any order.
	FromFeatures
	// FromStates has the states of each graph's cases, in order.
	FromStates
)

// A StageSpec says where a stage runs and what it reads. Retention keeps whatever it has not passed.
type StageSpec struct {
	// Name names its checkpoints, and so never changes. Role is the value of --roles that runs it.
	Name, Role string
	Reads      Source
	// Queued is set for the vectorizer, which has neither partitions nor checkpoints.
	Queued bool
	// ReadsSnapshots is set if it reads features and may look up their snapshots.
	ReadsSnapshots bool
	// IsLeftOut is set if no process is meant to run it, so that its waiting work is no stall.
	IsLeftOut bool
}

func (s StageSpec) checkpointKey(partition int) string { return s.Name + "." + strconv.Itoa(partition) }

// locate returns a source's stream, and the filter of one partition.
func (b *Bus) locate(source Source, partition int) (stream, string) {
	switch source {
	case FromInput:
		return b.input, b.subject("in", strconv.Itoa(partition), ">")
	case FromLog:
		return b.snapshots, b.logSubject(partition, "*")
	case FromStates:
		return b.states, b.stateSubject(partition, "*")
	}
	return b.features, b.subject("store", "features", strconv.Itoa(partition), ">")
}

// A Shutdown tells workers when to end: they finish what they hold and save when Drain ends, and give up when
// Abort does.
type Shutdown struct{ Drain, Abort context.Context }

func (s Shutdown) withDuty(b *Bus, name string) Shutdown {
	return Shutdown{b.WithDuty(s.Drain, Duty{Name: name}), b.WithDuty(s.Abort, Duty{Name: name})}
}

// A lease is one spell of owning a partition.
type lease struct {
	release       context.CancelFunc
	loaded, ended atomic.Bool
}

// RunPartitions runs a stage on each partition that falls to this process, until shutdown.
// A stage that fails starts again from its checkpoint.
func (b *Bus) RunPartitions(shutdown Shutdown, spec StageSpec, newStage func(*Partition) Stage) {
	shutdown = shutdown.withDuty(b, spec.Name)
	b.Metrics.AddStage(spec.Name)
	b.Metrics.Checkpoints.WithLabelValues(spec.Name)
	b.roster.setLoaded(spec, false)
	var group sync.WaitGroup
	var saveTurn atomic.Int64
	leases := make([]*lease, b.Partitions)
	failures := make([]*Alarm, b.Partitions)
	for index := range failures {
		failures[index] = b.NewAlarm(dutyOf(shutdown.Abort), 0)
		defer failures[index].Clear()
	}
	start := func(index int) *lease {
		drain, release := context.WithCancel(shutdown.Drain)
		l := &lease{release: release}
		p := b.newPartition(spec, index)
		p.saveTurn = &saveTurn
		p.failure = failures[index]
		group.Go(func() {
			defer l.ended.Store(true)
			defer release()
			p.hold(Shutdown{drain, shutdown.Abort}, newStage(p), &l.loaded)
		})
		return l
	}
	for pause := time.Millisecond; shutdown.Drain.Err() == nil; pause = min(2*pause, 100*time.Millisecond) {
		rosterIsFresh := b.roster.isFresh()
		owned, missing := 0, 0
		for index, l := range leases {
			if !b.Leads(spec.checkpointKey(index), spec.Role) {
				failures[index].Clear()
				if l != nil {
					l.release()
				}
				continue
			}
			if l == nil || l.ended.Load() {
				leases[index] = start(index)
			}
			if leases[index].loaded.Load() {
				owned++
			} else {
				missing++
			}
		}
		b.Metrics.Partitions.WithLabelValues(spec.Name).Set(float64(owned))
		if rosterIsFresh {
			b.roster.setLoaded(spec, missing == 0)
		}
		_ = Pause(shutdown.Drain, pause)
	}
	group.Wait()
}

// hold works until the lease is released or fails, and pauses after a failure.
func (p *Partition) hold(shutdown Shutdown, stage Stage, loaded *atomic.Bool) {
	err := p.work(shutdown, stage, loaded)
	loaded.Store(false)
	switch {
	case err == nil || shutdown.Abort.Err() != nil:
		return
	case errors.Is(err, errFenced):
		p.Log.Info().Str("partition", p.key).Msg(errFenced.Error())
	default:
		p.Metrics.Failures.WithLabelValues(p.spec.Name).Inc()
		p.Log.Error().Str("partition", p.key).Msgf("%v; the partition will start again from its checkpoint", err)
		p.failure.Raise(firstLine(err.Error()))
	}
	_ = Pause(shutdown.Drain, failurePause)
}

package service

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/graphsaw/graphsaw/ingest"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/bus/feed"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/schemas"
)

var (
	errNoGraph = ingest.Refuse(errors.New("there is no such graph; graphsaw status lists them"))
	errForeign = ingest.Refuse(errors.New(
		"only graphsaw's own commands may publish on this subject; producers use in.edges and in.snapshot"))
)

// ingestStage turns the input into snapshots. It alone writes a graph's log.
type ingestStage struct {
	*bus.Partition
	ingestState
	config Config
	// admission keeps this process's partitions from passing MaxGraphs together.
	admission *sync.Mutex
	intakes   intakeReports
	limits    limitReports
	// connection is the one on which the graphs' settings were last seen to be stored.
	connection uint64
}

func runIngest(shutdown bus.Shutdown, b *bus.Bus, spec bus.StageSpec, config Config) {
	var admission sync.Mutex
	b.RunPartitions(shutdown, spec, func(p *bus.Partition) bus.Stage {
		return &ingestStage{
			Partition: p, ingestState: newIngestState(), config: config, admission: &admission,
			limits: limitReports{summary: bus.IngestLimits},
		}
	})
}

func (s *ingestStage) State() bus.State { return &s.ingestState }

func (s *ingestStage) Handle(ctx context.Context, m bus.Message) error {
	m, err := s.resumeIfInputIsLost(ctx, m)
	if err != nil || s.recent.IsRepeat(m) {
		return err
	}
	if isResent, err := s.IsResent(ctx, m); isResent || err != nil {
		return err
	}
	kind, name := m.Input()
	var rejections []schemas.Rejection
	err = schemas.CheckName(name)
	switch {
	case err != nil:
		err = ingest.Refuse(err)
	case kind == bus.Control:
		rejections, err = s.control(ctx, m, name)
	case kind == bus.Batch:
		rejections, err = s.batch(ctx, m, name)
	case kind == bus.Verdicts:
		err = s.verdicts(ctx, m, name)
	case kind == bus.Admin:
		err = s.administer(ctx, m, name)
	case kind == bus.Edges || kind == bus.Snapshot:
		rejections, err = s.produced(ctx, m, kind, name)
	default:
		err = errForeign
	}
	if errors.As(err, &ingest.Refusal{}) {
		rejections = schemas.Reject(m.Data, err.Error())
	} else if err != nil {
		return err
	}
	if err := s.keepLate(ctx, m, name); err != nil {
		return err
	}
	if err := s.keepAccounts(ctx, m, name); err != nil {
		return err
	}
	s.intakes.touch(name)
	return s.Reject(ctx, m, rejections)
}

func arrivalOf(m bus.Message) ingest.Arrival {
	return ingest.Arrival{Number: m.Sequence, Time: m.Stored}
}

func (s *ingestStage) emit(ctx context.Context, m bus.Message, g *ingest.Graph) ingest.Emit {
	return func(header schemas.Header, snapshot schemas.Snapshot) error {
		if err := s.admit(ctx, header.Graph, g); err != nil {
			return err
		}
		return s.AppendWindow(ctx, m, s.epochs[header.Graph], header, snapshot)
	}
}

func (s *ingestStage) produced(
	ctx context.Context,
	m bus.Message,
	kind, name string,
) (rejections []schemas.Rejection, err error) {
	g, err := s.find(ctx, name, schemas.Settings{})
	if err != nil {
		return nil, err
	}
	if kind == bus.Snapshot {
		err = g.AddSnapshotMessage(ctx, m.Data, arrivalOf(m), s.emit(ctx, m, g))
	} else {
		rejections, err = g.AddMessage(ctx, m.Data, arrivalOf(m), s.emit(ctx, m, g))
	}
	if err != nil || !g.HasRows() {
		return rejections, err
	}
	return rejections, s.admit(ctx, name, g)
}

// checkVersion stops the partition at input from a later release, which must not be lost.
func checkVersion(m bus.Message, version int, decodeErr error) error {
	if err := bus.CheckFormat(m.Subject, version); errors.Is(err, bus.ErrNewer) {
		return err
	} else if err != nil || decodeErr != nil {
		return errForeign
	}
	return nil
}

func (s *ingestStage) batch(ctx context.Context, m bus.Message, name string) ([]schemas.Rejection, error) {
	var place rows.Source
	var batch rows.Batch
	err := errors.Join(m.Note(&place), batch.Unpack(m.Data))
	if err := checkVersion(m, place.Version, err); err != nil {
		return nil, err
	}
	if s.graphs[name] == nil && place.Window == "" {
		return nil, errNoGraph
	}
	g, err := s.find(ctx, name, schemas.Settings{Window: place.Window, Zone: place.Zone})
	if err == nil {
		err = s.admit(ctx, name, g)
	}
	if err != nil {
		return nil, err
	}
	return g.AddBatch(place, &batch, arrivalOf(m), s.emit(ctx, m, g))
}

// control carries out an order. A refusal goes into its receipt, if it asks for one.
func (s *ingestStage) control(ctx context.Context, m bus.Message, name string) ([]schemas.Rejection, error) {
	var order feed.Control
	err := json.Unmarshal(m.Data, &order)
	if err == nil && order.Receipt != "" {
		err = schemas.CheckName(order.Receipt)
	}
	if err := checkVersion(m, order.Version, err); err != nil {
		return nil, err
	}
	rejections, err := s.obey(ctx, m, name, order)
	return rejections, s.answer(ctx, m, request{key: order.Receipt, awaitsCases: order.AwaitsCases}, err)
}

func (s *ingestStage) obey(
	ctx context.Context,
	m bus.Message,
	name string,
	order feed.Control,
) ([]schemas.Rejection, error) {
	if order.Settings != nil || order.Reset && s.graphs[name] != nil {
		if err := s.configure(ctx, m, name, order); err != nil {
			return nil, err
		}
	}
	switch g := s.graphs[name]; {
	case g == nil:
		return nil, errNoGraph
	case order.CloseThrough != nil:
		end := rows.End{Latest: *order.CloseThrough, KeepOpen: order.KeepOpen, TrustDates: order.TrustDates}
		return g.EndSource(order.Source, end, arrivalOf(m), s.emit(ctx, m, g))
	case order.Flush:
		return g.Flush(s.emit(ctx, m, g))
	case order.IdleAfter != 0 && order.Provisional:
		return g.Idle(order.IdleAfter, m.Stored, s.emit(ctx, m, g))
	case order.IdleAfter != 0:
		return g.IdleAsVersion1(order.IdleAfter, m.Stored, s.emit(ctx, m, g))
	}
	return nil, nil
}

func (s *ingestStage) configure(ctx context.Context, m bus.Message, name string, order feed.Control) error {
	change := *cmp.Or(order.Settings, &schemas.Settings{})
	if err := s.installRanker(ctx, change); err != nil {
		return err
	}
	g, err := s.find(ctx, name, change)
	if err == nil {
		err = s.admit(ctx, name, g)
	}
	if err != nil {
		return err
	}
	if changed, err := g.Configure(change, order.Reset); err != nil || !changed {
		return err
	}
	_, err = s.SaveGraph(ctx, name, bus.GraphRecord{
		Current: g.Settings(), Since: m.Sequence, ModelFrom: g.Progress().ModelFrom, Epoch: s.epochs[name],
	})
	return err
}

// OnIdle reports the silence of live graphs. It does so through the input, so that a replay gives the same windows.
func (s *ingestStage) OnIdle(ctx context.Context) error {
	if s.connection != s.Connections() {
		if err := s.restoreAllSettings(ctx); err != nil {
			return err
		}
	}
	for name, g := range s.graphs {
		if since := g.IdleSince(time.Now(), s.HealthyFor()); since != 0 {
			order, err := json.Marshal(feed.Control{Version: schemas.Version, IdleAfter: since, Provisional: true})
			if err != nil {
				return err
			}
			s.Offer(ctx, bus.Control, name, order)
		}
	}
	if time.Since(s.intakes.last) < reportEvery {
		return nil
	}
	return s.Flush(ctx)
}

// find returns a graph, which is new and not yet admitted if its input has not been used before.
func (s *ingestStage) find(ctx context.Context, name string, change schemas.Settings) (*ingest.Graph, error) {
	if g := s.graphs[name]; g != nil {
		return g, nil
	}
	record, err := s.Graph(ctx, name)
	if err != nil {
		return nil, err
	}
	if record != nil {
		return ingest.New(name, record.First)
	}
	if err := s.installRanker(ctx, s.config.Defaults); err != nil {
		return nil, err
	}
	return ingest.New(name, s.config.Defaults.With(s.config.Graphs[name]).With(change))
}

// admit makes a graph last. It is called only for usable input, so that noise makes no graphs.
func (s *ingestStage) admit(ctx context.Context, name string, g *ingest.Graph) error {
	if s.graphs[name] != nil {
		return nil
	}
	s.admission.Lock()
	defer s.admission.Unlock()
	record, err := s.Graph(ctx, name)
	if err != nil {
		return err
	}
	if record == nil && s.config.MaxGraphs > 0 {
		if count, err := s.CountGraphs(ctx); err != nil {
			return err
		} else if count >= s.config.MaxGraphs {
			return ingest.Refuse(
				fmt.Errorf("there are already %d graphs, which is the limit; raise --max-graphs on the service", count),
			)
		}
	}
	epoch := s.lastEpoch
	stands, err := s.SaveGraph(ctx, name, bus.GraphRecord{
		First: g.Settings(), Current: g.Settings(), Since: uint64(epoch), Epoch: epoch, Born: epoch,
	})
	if err != nil {
		return err
	}
	if !isSameJSON(stands.First, g.Settings()) {
		return fmt.Errorf("another process made the graph %s first, with other settings", name)
	}
	s.adopt(name, g, epoch)
	return nil
}

func isSameJSON(a, b any) bool {
	x, errX := json.Marshal(a)
	y, errY := json.Marshal(b)
	return errX == nil && errY == nil && string(x) == string(y)
}

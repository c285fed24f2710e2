package service

import (
	"context"

	"github.com/graphsaw/graphsaw/ingest"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/schemas"
)

// resumeIfInputIsLost moves a graph past the windows that its log has and its checkpoint lacks, if the input that
// would replay them has gone with its stream. Otherwise the next windows would take their numbers, and be
// dropped as repeats. It returns the message to handle, whose Sequence may have changed.
func (s *ingestStage) resumeIfInputIsLost(ctx context.Context, m bus.Message) (bus.Message, error) {
	_, name := m.Input()
	if schemas.CheckName(name) != nil {
		return m, nil
	}
	g, epoch := s.graphs[name], s.epochs[name]
	if g == nil {
		record, err := s.Graph(ctx, name)
		if record == nil || err != nil {
			return m, err
		}
		if g, err = ingest.New(name, record.Current); err != nil {
			return m, nil // Handle refuses the message for the same reason.
		}
		epoch = record.Epoch
	}
	logged, err := s.LogPosition(ctx, name)
	if err != nil || logged.Epoch != epoch || logged.Order <= g.Progress().Order {
		return m, err
	}
	if lost, err := s.IsInputLost(ctx, logged, m); err != nil || !lost {
		return m, err
	}
	s.Log.Warn().Str("graph", name).Msgf("the input since the last checkpoint has gone with its stream, which was made "+
		"anew or restored; the graph goes on after window %d, and its open windows may lack rows", logged.Settled)
	g.ResumeAfter(logged.Order, logged.Settled, logged.SettledEnd)
	s.adopt(name, g, epoch)
	return s.SaveBefore(ctx, m, logged, s.State())
}

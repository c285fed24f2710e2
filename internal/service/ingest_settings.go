package service

import (
	"context"

	"github.com/graphsaw/graphsaw/internal/bus"
)

// restoreAllSettings is due when a lease begins and after each new connection, since the server may have restarted.
func (s *ingestStage) restoreAllSettings(ctx context.Context) error {
	s.connection = s.Connections()
	for name := range s.graphs {
		if err := s.restoreSettings(ctx, name); err != nil {
			return err
		}
	}
	return nil
}

// restoreSettings writes a graph's record again from the stage's state, if damage has removed it or put back an
// earlier one.
func (s *ingestStage) restoreSettings(ctx context.Context, name string) error {
	settings, epoch := s.graphs[name].Settings(), s.epochs[name]
	record, err := s.Graph(ctx, name)
	if err != nil {
		return err
	}
	if record != nil && (record.Since >= s.Handled() || record.Epoch >= epoch && isSameJSON(record.Current, settings)) {
		return nil
	}
	retiring, err := s.Retiring(ctx)
	if err != nil || retiring[name] > epoch { // A replay is about to delete it again.
		return err
	}
	s.Log.Warn().Str("graph", name).Msg("the graph's stored settings were lost or out of date, and have been restored")
	_, err = s.SaveGraph(ctx, name, bus.GraphRecord{
		First: settings, Current: settings, Since: s.Handled(), ModelFrom: s.graphs[name].Progress().ModelFrom, Epoch: epoch,
	})
	return err
}

package service

import (
	"context"
	"fmt"

	"github.com/graphsaw/graphsaw/ingest"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/cases"
)

// installRanker stores the ranker that a change of settings brings. It refuses a name that has no file.
func (s *ingestStage) installRanker(ctx context.Context, change schemas.Settings) error {
	if change.Ranker == "" || change.Ranker == schemas.BuiltInRanker {
		return nil
	}
	if schemas.CheckName(change.Ranker) == nil {
		if stored, err := s.Ranker(ctx, change.Ranker); err != nil || stored != nil {
			return err
		}
	}
	if ranker, err := cases.ReadRanker(change.RankerFile); err != nil || ranker.Name() != change.Ranker {
		return ingest.Refuse(fmt.Errorf("the service has no ranker %.64q; give --ranker its file", change.Ranker))
	}
	return s.SaveRanker(ctx, change.Ranker, change.RankerFile)
}

// rankerNamed returns nil for the built-in ranker. That also stands in for one that is lost, as cases then say.
func (s *casesStage) rankerNamed(ctx context.Context, name string) (*cases.Ranker, error) {
	if ranker, known := s.rankers[name]; known || name == "" {
		return ranker, nil
	}
	file, err := s.Ranker(ctx, name)
	if err != nil {
		return nil, err
	}
	if s.rankers[name], err = cases.ReadRanker(file); err != nil {
		s.Log.Warn().Msgf("%s is lost or damaged, so the built-in ranker is used; give --ranker its file again", name)
	}
	return s.rankers[name], nil
}

package trainer

import (
	"fmt"
	"math"
	"strconv"

	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/detector"
	"github.com/graphsaw/graphsaw/trainer/internal/explain"
)

// record writes a verdict into a score. The two scores are those of the whole window, so the threshold is
// raised by as much as its routine groups added.
func record(score *schemas.Score, whole, v detector.Verdict) {
	if !v.Ready {
		score.State = schemas.Warming
		return
	}
	figure := func(x float64) *float64 { return new(math.Round(x*1e4) / 1e4) }
	score.State = schemas.Scored
	score.Score = figure(whole.Score)
	score.VolumeScore = figure(whole.VolumeScore)
	score.Threshold = figure(v.Threshold + whole.Score - v.Score)
	if !v.NoForecast {
		score.ExpectedRows = new(explain.Round(v.ExpectedRows))
	}
	score.Probability = new(significant(v.Probability))
	if !v.Alert() {
		return
	}
	score.Alert = true
	score.ID = fmt.Sprintf("%s-%d", score.Graph, score.Sequence)
	score.Severity = schemas.Warning
	if v.Critical {
		score.Severity = schemas.Critical
	}
	switch {
	case !v.Shape:
		score.Cause = schemas.CauseVolume
	case v.Burst || v.Total:
		score.Cause = schemas.CauseBoth
	default:
		score.Cause = schemas.CauseShape
	}
}

// significant keeps three digits.
func significant(x float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 3, 64), 64)
	return rounded
}

// viewsOf sets a window's grids beside those that it was judged against, since the model moves on.
func viewsOf(f schemas.Features, v detector.Verdict) []schemas.View {
	if f.Rows == 0 || f.Error != "" {
		return nil
	}
	views := make([]schemas.View, len(f.Views))
	for i, result := range f.Views {
		views[i] = schemas.View{
			View:       f.Specs[i].String(),
			Thresholds: result.Thresholds,
			Births:     result.Births,
			Deaths:     result.Deaths,
			Betti:      result.Betti,
		}
		if !v.Ready {
			continue
		}
		judged, same := v.Views[i], func(x float64) float64 { return x }
		views[i].Score = explain.Round(judged.Score)
		views[i].ExpectedTension = byDimension(judged.Tension, same)
		views[i].ExpectedBetti = byDimension(judged.Betti, same)
		views[i].Plateau = band(judged.Plateau)
		views[i].Dip = band(judged.Dip)
	}
	return views
}

func byDimension[T any](cells []T, value func(T) float64) [2][]float64 {
	values := make([]float64, len(cells))
	for i, cell := range cells {
		values[i] = explain.Round(value(cell))
	}
	return [2][]float64{values[:len(cells)/2], values[len(cells)/2:]}
}

func band(ranges []detector.Range) *schemas.Band {
	if ranges == nil {
		return nil
	}
	return &schemas.Band{
		Low:  byDimension(ranges, func(r detector.Range) float64 { return r.Low }),
		High: byDimension(ranges, func(r detector.Range) float64 { return r.High }),
	}
}

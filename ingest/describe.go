package ingest

import (
	"github.com/graphsaw/graphsaw/ingest/window"
	"github.com/graphsaw/graphsaw/schemas"
)

// Describe names a closed window. It leaves Edges for the vectorizer to count.
func Describe(graph string, sequence int64, width window.Width, w *window.Window) schemas.Window {
	return schemas.Window{
		Graph:    graph,
		Sequence: sequence,
		Start:    timeOn(width, width.Start(w.Index)),
		End:      timeOn(width, width.Start(w.Index+max(w.Gap, 1))),
		Gap:      w.Gap,
		Rows:     w.Rows,
		Vertices: int64(len(w.IDs)),
		Ignored:  int64(len(w.Exempt)),
	}
}

func timeOn(width window.Width, value int64) schemas.Time {
	if width.Steps() {
		return schemas.Time{Value: value}
	}
	return schemas.Time{Value: value, Zone: width.Zone()}
}

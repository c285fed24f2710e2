package ingest

// ResumeAfter moves a graph past windows that a later state of it emitted, when the input that led there is lost.
// order is the last Header.Order that was emitted. sequence and end are those of the last window that closed.
func (g *Graph) ResumeAfter(order, sequence, end int64) {
	if sequence > g.state.Sequence {
		g.state.Sequence = sequence
		g.state.Series.SkipTo(end)
	}
	g.state.Provisional.Total = order - g.state.Sequence
	g.withdrawPreview()
}

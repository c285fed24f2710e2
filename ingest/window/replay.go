package window

import (
	"maps"
	"slices"

	"github.com/graphsaw/graphsaw/internal/rows"
)

// Place trusts rows for windows that are not closed, and closes none. No limit on memory applies.
func (s *Series) Place(batch *rows.Batch, part []rows.Row) {
	for len(part) > 0 {
		index, count := s.Rules.Width.Leading(part)
		b := s.builderAt(index)
		b.add(batch, s.withoutRepeats(index, batch, part[:count]))
		b.fromCommand = true
		s.trust(part[count-1].Time)
		part = part[count:]
	}
}

// Describe adds an account, with its attributes, to the open window of a time.
func (s *Series) Describe(time int64, id string, attributes map[string]float64) {
	s.builderAt(s.Rules.Width.Index(time)).describe(id, attributes)
	s.trust(time)
}

// CloseBefore closes the windows before that of a time.
func (s *Series) CloseBefore(time int64, out Output) error {
	return s.closeBefore(s.Rules.Width.Index(time), out)
}

// Inherit takes over the open and held rows of a series that may have another width, and its latest trusted time.
func (s *Series) Inherit(old *Series) {
	var batch rows.Batch
	for _, index := range slices.Sorted(maps.Keys(old.open)) {
		b := old.open[index]
		for i := range b.edges {
			row := b.row(i)
			row.Time = max(row.Time, old.Rules.Width.Start(index))
			batch.Reset()
			batch.Append(row.fields())
			at := s.Rules.Width.Index(row.Time)
			into := s.builderAt(at)
			into.add(&batch, s.withoutRepeats(at, &batch, batch.Rows))
			into.fromCommand = into.fromCommand || b.fromCommand
		}
	}
	s.Ahead = slices.Clone(old.Ahead)
	if old.HasHigh {
		s.trust(old.High)
	}
}

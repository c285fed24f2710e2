package window

import (
	"github.com/graphsaw/graphsaw/internal/base/keyed"
	"github.com/graphsaw/graphsaw/internal/rows"
)

// A transfer that is listed again within repeatDays is recognised. That covers the wait from pending to booked.
// Where time is in steps, a window counts as a day.
const repeatDays = 7

// recentIDs remembers the transfers with ids of the current period of repeatDays, and of the one before.
// Its exported fields are part of the checkpoint format.
type recentIDs struct {
	Current, Previous keyed.Index
	Period            int64
	// CurrentFrom and PreviousFrom are the windows in which the two began.
	CurrentFrom, PreviousFrom int64
	// Repeats counts the rows that were left out.
	Repeats int64
	// IsCut is set while a lack of room has ended one of the two periods early.
	IsCut bool
}

// identityOf is equal for two listings of one transfer. A hash that several transfers share does not make them one,
// since their accounts or amounts differ.
func identityOf(f rows.Fields) uint64 { return rows.HashWithID(f.Hash(0), f.ID) }

func (r *recentIDs) has(identity uint64) bool {
	return r.Current.Find(identity) >= 0 || r.Previous.Find(identity) >= 0
}

func (r *recentIDs) add(identity uint64, window, period int64, maxIDs int) {
	isFull := len(r.Current.Keys) >= maxIDs
	if isEmpty := len(r.Current.Keys) == 0; isEmpty || isFull || period > r.Period {
		r.IsCut = isFull && period <= r.Period
		r.Current, r.Previous, r.Period = keyed.Index{}, r.Current, period
		r.CurrentFrom, r.PreviousFrom = window, r.CurrentFrom
	}
	r.Current.Add(identity)
}

// withoutRepeats returns those of a window's rows whose ids have not come before, and remembers them unless the
// window is closed.
func (s *Series) withoutRepeats(index int64, batch *rows.Batch, part []rows.Row) []rows.Row {
	if batch.TransferIDs.Len() == 0 {
		return part
	}
	period := int64(repeatDays * day)
	if s.Rules.Width.steps {
		period = repeatDays * s.Rules.Width.size
	}
	const bytesPerID = 8
	isAdmitted := s.admit(index, len(part)) == nil
	fresh := make([]rows.Row, 0, len(part))
	for _, row := range part {
		fields := batch.Fields(row)
		identity := identityOf(fields)
		if row.ID != 0 && s.ids.has(identity) {
			s.noteRepeat(index, fields)
			continue
		}
		if row.ID != 0 && isAdmitted {
			s.ids.add(identity, index, row.Time/period, s.Rules.knownBytes()/bytesPerID)
		}
		fresh = append(fresh, row)
	}
	return fresh
}

// noteRepeat counts a repeat, and keeps its hash so that it is known if its file is sent again.
func (s *Series) noteRepeat(index int64, row rows.Fields) {
	s.ids.Repeats++
	if !s.IsClosed(index) {
		b := s.builderAt(index)
		b.repeats = append(b.repeats, rows.HashWithID(row.Hash(row.Time), row.ID))
	}
}

// Repeats counts the rows that were left out because a transfer with their id, accounts and amount had come before.
func (s *Series) Repeats() int64 { return s.ids.Repeats }

package read

import (
	"maps"
	"slices"
)

const maxSpreadBuckets = 8192

// A Spread summarises the times of the rows, in bounded memory and whatever their order.
type Spread struct {
	// Earliest and Latest are the extreme rows.
	Earliest, Latest Moment

	counts  map[int64]int64 // by time >> shift
	shift   uint
	total   int64
	pending int64 // rows at time last that are not yet in counts
	last    int64
}

// A Moment is the time of one row, and where that row is.
type Moment struct {
	Time int64
	File string
	Line int64
}

func (s *Spread) add(time int64, file string, line int64) {
	if s.total == 0 || time < s.Earliest.Time {
		s.Earliest = Moment{time, file, line}
	}
	if s.total == 0 || time > s.Latest.Time {
		s.Latest = Moment{time, file, line}
	}
	if time>>s.shift != s.last>>s.shift {
		s.flush()
	}
	s.last = time
	s.pending++
	s.total++
}

func (s *Spread) flush() {
	if s.pending == 0 {
		return
	}
	if s.counts == nil {
		s.counts = map[int64]int64{}
	}
	s.counts[s.last>>s.shift] += s.pending
	for s.pending = 0; len(s.counts) > maxSpreadBuckets; s.shift++ {
		coarser := make(map[int64]int64, len(s.counts))
		for bucket, count := range s.counts {
			coarser[bucket>>1] += count
		}
		s.counts = coarser
	}
}

// Quantile returns roughly the time that this share of the rows comes before.
func (s *Spread) Quantile(share float64) int64 {
	s.flush()
	var seen int64
	for _, bucket := range slices.Sorted(maps.Keys(s.counts)) {
		seen += s.counts[bucket]
		if float64(seen) > share*float64(s.total) {
			return max(bucket<<s.shift, s.Earliest.Time)
		}
	}
	return s.Latest.Time
}

// Bulk returns the span of the rows without the first and last 2%, and at least one row at each end of a longer file.
func (s *Spread) Bulk() (from, to int64) {
	cut := 0.02
	if s.total >= 5 {
		cut = max(cut, 1.5/float64(s.total))
	}
	return s.Quantile(cut), s.Quantile(1 - cut)
}

// Strays returns the extreme rows that lie more than five years, and five times the bulk's span,
// from the bulk. It is for times in milliseconds.
func (s *Spread) Strays() (strays []Moment) {
	from, to := s.Bulk()
	far := 5 * max(to-from, 365*86_400_000)
	if from-s.Earliest.Time > far {
		strays = append(strays, s.Earliest)
	}
	if s.Latest.Time-to > far {
		strays = append(strays, s.Latest)
	}
	return strays
}

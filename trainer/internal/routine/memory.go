package routine

import (
	"math"
	"slices"
)

const (
	// A group is routine once it has been seen sameAccounts times. A hub whose partners change needs sameHub times.
	sameAccounts, sameHub = 3, 6
	// Two groups are the same if they have the same hub or none, and a Jaccard index of at least leastResemblance.
	leastResemblance = 0.5
	// A group does something else if it has more than rowsFactor times the rows that it had before.
	rowsFactor = 3
	capacity   = 96
)

// A Memory holds the groups behind a graph's unusual windows. The zero value is empty.
// Its fields are its stored form.
type Memory struct{ Groups []remembered }

type remembered struct {
	// Signature is that of the latest sighting, so that it follows slow changes of staff.
	Signature Signature
	// Sightings counts the windows with these accounts, and HubSightings those with this hub.
	Sightings, HubSightings int
	// Last is the window of the latest sighting.
	Last int64
}

// A Standing says how well a group is known.
type Standing int

const (
	// Unknown groups were not seen before, or too seldom to be routine.
	Unknown Standing = iota
	// SameAccounts is the standing of a routine group.
	SameAccounts
	// SameHub is that of a hub that routinely has other partners.
	SameHub
)

// Note records that a group was seen in a window, and returns its standing before that.
// period is the number of windows since its accounts were last seen together, or 0 if that is not known. It tells
// of sightings in windows that were not unusual enough to be read: one for each period since the last sighting.
func (m *Memory) Note(s Signature, window, period int64) Standing {
	known, sameGroup := m.find(s, window)
	if known == nil {
		first := remembered{Signature: s, Sightings: 1, HubSightings: 1, Last: window}
		if period > 0 {
			first.Sightings++
		}
		m.add(first)
		return Unknown
	}
	if sameGroup && period > 0 {
		known.Sightings += int(max((window-known.Last)/period-1, 0))
	}
	standing := Unknown
	switch {
	case sameGroup && known.Sightings >= sameAccounts:
		standing = SameAccounts
	case !sameGroup && known.HubSightings >= sameHub:
		standing = SameHub
	}
	if !sameGroup {
		known.Sightings = 0
	}
	known.Signature = s
	known.Sightings++
	known.HubSightings++
	known.Last = window
	return standing
}

// find returns the most similar group of an earlier window. Failing that, it returns one with the same hub and no
// routine partners of its own, since a routine payroll does not excuse its employer's payments to others.
func (m *Memory) find(s Signature, window int64) (known *remembered, sameGroup bool) {
	var best float64
	for i := range m.Groups {
		g := &m.Groups[i]
		if g.Last == window || g.Signature.Hub != s.Hub || s.Rows > rowsFactor*g.Signature.Rows {
			continue
		}
		resemblance := s.resemblance(g.Signature)
		switch {
		case resemblance >= leastResemblance && resemblance > best:
			known, best = g, resemblance
		case best == 0 && s.Hub != 0 && g.Sightings < sameAccounts && rowsFactor*s.Rows >= g.Signature.Rows:
			known = g
		}
	}
	return known, best > 0
}

// add makes room by forgetting the group that is the least worth keeping.
func (m *Memory) add(g remembered) {
	if len(m.Groups) >= capacity {
		least := 0
		for i := range m.Groups {
			if m.Groups[i].worth(g.Last) < m.Groups[least].worth(g.Last) {
				least = i
			}
		}
		m.Groups = slices.Delete(m.Groups, least, least+1)
	}
	m.Groups = append(m.Groups, g)
}

// worth favours large groups that were seen often and lately. It falls slowly with age, so that the small groups
// of a month's hourly windows do not push out a monthly payroll.
func (g remembered) worth(now int64) float64 {
	sightings := float64(min(g.HubSightings, sameHub))
	return sightings * sightings * float64(min(g.Signature.Rows, 100)) / math.Sqrt(float64(max(now-g.Last, 0)+1))
}

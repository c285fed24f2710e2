// Package trails merges linked flows into trails: the small connected sets of rows of which cases are made.
//
// Each window's links enter from the most surprising down, and windows follow each other in time. A merge is never
// undone, so a trail only grows.
package trails

import (
	"cmp"
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/trainer/internal/flows"
	"github.com/graphsaw/graphsaw/trainer/internal/links"
)

// A trail has at most MaxRows, and MaxBytes of ids and units in them. One that is full stops growing.
const (
	MaxRows  = 512
	MaxBytes = 64 << 10
)

// A Trail is a connected set of flows. Its exported fields are its stored form.
type Trail struct {
	// Number counts the trails from 1.
	Number  int64
	Members []Member
	Links   []Link
	// Weight is the sum of the links' weights.
	Weight float32
	// Rows counts the members' rows, and Bytes their texts.
	Rows, Bytes int
	// End is the time of its last row.
	End int64
	// Cases is for the caller. When trails merge, their lists are joined.
	Cases []Case
	// Due is for the caller too: when the trail is to be scored again, unless that is 0.
	Due int64
	// Doubted is for the caller too: its weight when it was last scored, if that score was low. It is cleared when
	// the trail absorbs a case that was not doubted.
	Doubted float32

	// isChanged is set until the window's trails are returned. into is the trail that has absorbed it.
	isChanged bool
	into      *Trail
}

// A Member is one pair's part in a trail: a flow, and the like rows that follow it.
type Member struct {
	// Source, Target and Unit are places in the index.
	Source, Target int32
	Unit           uint16
	Rank           flows.Rank
	Novelty        float32
	// Amount is that of the flow that was linked.
	Amount float64
	// IsFirst is set if the pair is known to have had no earlier row.
	IsFirst bool
	// Context is for the caller, who must not change it once it is set.
	Context []float32
	// Parts are in the order of time.
	Parts []Part
}

// A Part is one row of a member.
type Part struct {
	Time   int64
	Amount float64
	ID     string
	// IsReversed is set if it was undone or undoes another, and IsBack if it goes from Target to Source.
	IsReversed, IsBack bool
}

// A pairKey names the member that a pair's rows in one unit would join.
type pairKey = uint64

func keyOf(source, target int32, unit uint16) pairKey {
	return uint64(source)<<32 | uint64(target) + uint64(unit)*0x9e3779b97f4a7c15
}

func (m *Member) key() pairKey { return keyOf(m.Source, m.Target, m.Unit) }

// Start is the time of the member's first row.
func (m *Member) Start() int64 { return m.Parts[0].Time }

func (m *Member) end() int64 { return m.Parts[len(m.Parts)-1].Time }

// IsReversed reports whether all of the member's money has gone back.
func (m *Member) IsReversed() bool {
	return !slices.ContainsFunc(m.Parts, func(p Part) bool { return !p.IsReversed })
}

// A Link is what a trail keeps of one.
type Link struct {
	// Members has the places of its flows. The last is the one that made it.
	Members []int32
	At      int32
	Kind    links.Kind
	IsCycle bool
	Weight  float32
	// Usual is what the account moved, in the last flow's direction and unit, in the UsualDays before the link's
	// first row. It is negative if that is not known.
	Usual float32
}

func (l *Link) last() int32 { return l.Members[len(l.Members)-1] }

// A Case is what has been reported of a trail.
type Case struct {
	ID       string
	Revision int64
	// Merged names the cases that it has absorbed.
	Merged []string
	// Severity is empty until it is an alert.
	Severity string
	// Rows and Score are those of its last state.
	Rows  int
	Score float64
}

func (t *Trail) hasRoom(rows, bytes int) bool {
	return t.Rows+rows <= MaxRows && t.Bytes+bytes <= MaxBytes
}

func (t *Trail) root() *Trail {
	for t.into != nil {
		t = t.into
	}
	return t
}

// latest returns the place of a pair's latest member.
func (t *Trail) latest(key pairKey) (place int) {
	place = -1
	for i := range t.Members {
		if m := &t.Members[i]; m.key() == key && (place < 0 || m.Start() > t.Members[place].Start()) {
			place = i
		}
	}
	return place
}

// addLink keeps the greater weight of a link that is made again because its flow has grown.
func (t *Trail) addLink(link Link) {
	i := slices.IndexFunc(t.Links, func(old Link) bool {
		return old.last() == link.last() && old.Kind == link.Kind && old.At == link.At && old.IsCycle == link.IsCycle
	})
	switch {
	case i < 0:
		t.Links = append(t.Links, link)
	case t.Links[i].Weight < link.Weight:
		t.Weight -= t.Links[i].Weight
		t.Links[i] = link
	default:
		return
	}
	t.Weight += link.Weight
}

// withdrawReversed removes the links of members whose money has gone back.
func (t *Trail) withdrawReversed() {
	t.Links = slices.DeleteFunc(t.Links, func(l Link) bool {
		return slices.ContainsFunc(l.Members, func(place int32) bool { return t.Members[place].IsReversed() })
	})
	t.Weight = 0
	for _, link := range t.Links {
		t.Weight += link.Weight
	}
}

// Evidence returns the trail's evidence by kind of link. A link counts by the square root of twice its weight, which
// is a z-score, so that many weak links outweigh one strong coincidence. Links of one kind at one account are not
// independent, so their sum is divided by the square root of their number.
func (t *Trail) Evidence() (byKind [links.Kinds]float64) {
	order := func(a, b Link) int { return cmp.Or(cmp.Compare(a.At, b.At), cmp.Compare(a.Kind, b.Kind)) }
	sorted := slices.SortedStableFunc(slices.Values(t.Links), order)
	var sum, count float64
	for i, link := range sorted {
		sum += math.Sqrt(2 * float64(link.Weight))
		count++
		if i+1 == len(sorted) || order(link, sorted[i+1]) != 0 {
			byKind[link.Kind] += sum / math.Sqrt(count)
			sum, count = 0, 0
		}
	}
	return byKind
}

func (t *Trail) topRank() (rank flows.Rank) {
	for i := range t.Members {
		rank = max(rank, t.Members[i].Rank)
	}
	return rank
}

// bytes estimates the trail's memory from its content alone.
func (t *Trail) bytes() int64 {
	const trailBytes, memberBytes, partBytes, linkBytes = 160, 96, 40, 64
	return int64(trailBytes + memberBytes*len(t.Members) + partBytes*t.Rows + linkBytes*len(t.Links))
}

func (t *Trail) clone() *Trail {
	clone := *t
	clone.Members, clone.Links, clone.Cases = slices.Clone(t.Members), slices.Clone(t.Links), slices.Clone(t.Cases)
	for i := range clone.Members {
		clone.Members[i].Parts = slices.Clip(clone.Members[i].Parts) // They are only appended to, or replaced.
	}
	for i := range clone.Cases {
		clone.Cases[i].Merged = slices.Clip(clone.Cases[i].Merged)
	}
	return &clone
}

// holding returns the place of the member that has a flow's rows, or -1.
func (t *Trail) holding(f *flows.Flow) int {
	source, target := f.Ends()
	key := keyOf(source, target, f.Unit)
	for i := range t.Members {
		if m := &t.Members[i]; m.key() == key && f.First <= m.end() && f.Last >= m.Start() {
			return i
		}
	}
	return -1
}

// Surprise is the weight of the trail's links, and of its amounts: schemes are likelier among the larger ones.
func (t *Trail) Surprise() float64 {
	var ranks float64
	for i := range t.Members {
		ranks += float64(t.Members[i].Rank) / float64(len(t.Members))
	}
	return float64(t.Weight) - math.Log(float64(flows.Rank(ranks).ShareFrom()))
}

// HasCycle reports whether some of the trail's flows were linked as a cycle.
func (t *Trail) HasCycle() bool {
	return slices.ContainsFunc(t.Links, func(l Link) bool { return l.IsCycle })
}

// isSprawling reports whether a trail is large and doubted. It then takes no more links, since the larger it got, the
// more chance links would reach it, and it would swallow any scheme nearby.
func (t *Trail) isSprawling() bool {
	const manyFlows = 24
	return t.Doubted > 0 && len(t.Members) >= manyFlows
}

package trails

import (
	"cmp"
	"slices"
)

// A trail has at most MaxRows, and MaxBytes of ids and units in them. One that is full stops growing.
const (
	MaxRows  = 512
	MaxBytes = 64 << 10
)

// A Trail is a connected set of rows.
type Trail struct {
	// Members are in the order of their serial numbers whenever Add has returned the trail.
	Members []Member
	Links   []Link
	// Cases is for the caller. When trails merge, their lists are joined.
	Cases []Case
	// Latest is the greatest serial number of a member, and Bytes the size of their texts.
	Latest int64
	Bytes  int

	changed, absorbed bool
}

// A Member is one row of a trail.
type Member struct {
	Transfer
	Serial int64
	// Repeat is set if it only goes with an earlier row between the same accounts.
	Repeat bool
	// Hub is the share of the graph's pairs that the busier of its accounts was in.
	Hub float32
	// Rank is the share of the graph's amounts that were smaller.
	Rank float32
}

// A Link joins two rows, by their serial numbers, at the account with a key. Its weight counts from the level.
type Link struct {
	Rows    [2]int64
	Account uint64
	Weight  float64
}

// A Case is what has been reported of a trail.
type Case struct {
	ID       string
	Revision int64
	// Merged names the cases that it has absorbed.
	Merged []string
	// Severity is empty until it is an alert.
	Severity string
	// Rows is its size when it was last reported.
	Rows int
}

func (t *Trail) hasRoom(rows, bytes int) bool {
	return len(t.Members)+rows <= MaxRows && t.Bytes+bytes <= MaxBytes
}

func (t *Trail) unlink(serial int64) {
	t.Links = slices.DeleteFunc(t.Links, func(l Link) bool { return l.Rows[0] == serial || l.Rows[1] == serial })
}

// isStrong reports whether a trail stands so clear of chance that it may join others without a link.
func (t *Trail) isStrong() bool {
	var weight, rows float64
	for _, link := range t.Links {
		weight += link.Weight
	}
	for i := range t.Members {
		if !t.Members[i].Repeat {
			rows++
		}
	}
	return weight >= strongWeight && weight >= strongPerRow*rows
}

func (f *Finder) bytesOf(r *row) int {
	return len(f.account(r.Accounts[sending]).ID) + len(f.account(r.Accounts[receiving]).ID) + len(r.Unit)
}

func (f *Finder) addMember(t *Trail, r *row, isRepeat bool) {
	transfer := Transfer{
		Source: f.account(r.Accounts[sending]).ID, Target: f.account(r.Accounts[receiving]).ID,
		Time: r.Time, Amount: r.Amount, Unit: r.Unit,
	}
	t.Members = append(t.Members, Member{
		Transfer: transfer, Serial: r.Serial, Repeat: isRepeat,
		Hub: r.Hub, Rank: float32(f.amountsOf(r.Unit).rank(r.Log)),
	})
	t.Latest = max(t.Latest, r.Serial)
	t.Bytes += f.bytesOf(r)
	r.trail = t
}

// adopt puts a row that has no trail into one, with its repeats, if there is room for them.
func (f *Finder) adopt(t *Trail, r *row) bool {
	rows := 1 + int(r.Repeats)
	if !t.hasRoom(rows, rows*f.bytesOf(r)) {
		return false
	}
	f.addMember(t, r, false)
	for repeat := f.row(r.Repeat); repeat != nil; repeat = f.row(repeat.Repeat) {
		if t.hasRoom(1, f.bytesOf(repeat)) {
			f.addMember(t, repeat, true)
		}
	}
	return true
}

// join puts two linked rows in one trail, unless it would be too large.
func (f *Finder) join(earlier, later *row, link Link) {
	if earlier.trail == nil && later.trail == nil {
		f.Open = append(f.Open, &Trail{Members: make([]Member, 0, 2)})
		f.adopt(f.Open[len(f.Open)-1], earlier)
	}
	var joined bool
	switch {
	case later.trail == nil:
		joined = f.adopt(earlier.trail, later)
	case earlier.trail == nil:
		joined = f.adopt(later.trail, earlier)
	default:
		joined = f.merge(earlier.trail, later.trail)
	}
	if joined {
		later.trail.Links = append(later.trail.Links, link)
		f.touch(later.trail)
	}
}

// merge moves the smaller of two trails into the larger, and reports whether they are one.
func (f *Finder) merge(a, b *Trail) bool {
	if a == b {
		return true
	}
	if !a.hasRoom(len(b.Members), b.Bytes) {
		return false
	}
	if len(a.Members) < len(b.Members) {
		a, b = b, a
	}
	a.Members = append(a.Members, b.Members...)
	a.Links = append(a.Links, b.Links...)
	a.Cases = append(a.Cases, b.Cases...)
	a.Latest = max(a.Latest, b.Latest)
	a.Bytes += b.Bytes
	f.claim(a, b.Members)
	f.touch(a)
	*b = Trail{absorbed: true}
	return true
}

// claim points the members that are still recent to a trail.
func (f *Finder) claim(t *Trail, members []Member) {
	for i := range members {
		if r := f.row(members[i].Serial); r != nil {
			r.trail = t
		}
	}
}

func (f *Finder) touch(t *Trail) {
	if !t.changed {
		t.changed = true
		f.changed = append(f.changed, t)
	}
}

// settle merges the strong trails that meet at an account, and returns the trails that have changed.
func (f *Finder) settle() []*Trail {
	for i := 0; i < len(f.changed); i++ {
		if t := f.changed[i]; t.isStrong() {
			f.mergeNeighbours(t)
		}
	}
	changed := slices.DeleteFunc(f.changed, func(t *Trail) bool { return t.absorbed })
	f.changed = nil
	for _, t := range changed {
		t.changed = false
		slices.SortFunc(t.Members, func(a, b Member) int { return cmp.Compare(a.Serial, b.Serial) })
	}
	return changed
}

// mergeNeighbours merges a trail with the strong ones among its accounts' latest rows.
func (f *Finder) mergeNeighbours(t *Trail) {
	var own *row
	var neighbours []*row
	seen := map[*Trail]bool{t: true}
	for i := range t.Members {
		r := f.row(t.Members[i].Serial)
		if r == nil || t.Members[i].Repeat {
			continue
		}
		own = r
		for _, index := range r.Accounts {
			for direction, latest := range f.account(index).Latest {
				other := f.row(latest)
				for n := 0; n < lookBack && other != nil; n++ {
					if other.trail != nil && other.trail != t && !seen[other.trail] {
						seen[other.trail] = true
						if other.trail.isStrong() {
							neighbours = append(neighbours, other)
						}
					}
					other = f.row(other.Previous[direction])
				}
			}
		}
	}
	for _, other := range neighbours {
		f.merge(own.trail, other.trail)
	}
}

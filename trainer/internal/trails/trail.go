package trails

import "slices"

// A trail has at most MaxRows, and MaxBytes of ids and units in them. One that is full stops growing.
const (
	MaxRows  = 512
	MaxBytes = 64 << 10
)

// A Trail is a connected set of rows.
type Trail struct {
	// Number counts the trails from 1. Into is the number of the trail that has absorbed it, or 0.
	Number, Into int64
	// Members are in the order of their serial numbers whenever Add has returned the trail.
	Members []Member
	Links   []Link
	// Weight is the sum of the links' weights.
	Weight float64
	// Cases is for the caller. When trails merge, their lists are joined.
	Cases []Case
	// Latest is the greatest serial number of a member, and Bytes the size of their texts.
	Latest int64
	Bytes  int
	// End is the time of its last row.
	End int64
	// IsRelay is set if it is strong, and much of its weight is that of money passed on.
	IsRelay bool

	// A trail is changed until Add returns it, and grown or watched until it is settled.
	changed, grown, watched bool
}

// A Member is one row of a trail.
type Member struct {
	Transfer
	Serial int64
	// Keys are those of its source and its target.
	Keys [2]uint64
	// Repeat is set if it only goes with an earlier row between the same accounts.
	Repeat bool
	// Hub is the busyness of the busier of its accounts, which is 1 or more for a hub.
	Hub float32
	// Rank is the share of the graph's amounts that were smaller.
	Rank float32
	// Habit is the share of a link's weight that its accounts' habit took away.
	Habit float32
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

// unlink withdraws the links of the row with a serial number.
func (t *Trail) unlink(serial int64) {
	t.Links = slices.DeleteFunc(t.Links, func(l Link) bool { return l.Rows[0] == serial || l.Rows[1] == serial })
	t.Weight = 0
	for _, link := range t.Links {
		t.Weight += link.Weight
	}
}

func (f *Finder) bytesOf(r *row) int {
	return len(f.ids.At(r.Accounts[sending])) + len(f.ids.At(r.Accounts[receiving])) + len(r.Unit)
}

func (f *Finder) addMember(t *Trail, r *row, isRepeat bool) {
	transfer := Transfer{
		Source: string(f.ids.At(r.Accounts[sending])), Target: string(f.ids.At(r.Accounts[receiving])),
		Time: r.Time, Amount: r.Amount, Unit: r.Unit,
	}
	t.Members = append(t.Members, Member{
		Transfer: transfer, Serial: r.Serial, Repeat: isRepeat,
		Keys:  [2]uint64{f.accounts.Keys[r.Accounts[sending]], f.accounts.Keys[r.Accounts[receiving]]},
		Habit: float32(1 - f.novelty(r)),
		Hub:   r.Hub, Rank: float32(f.amountsOf(r.Unit).rank(r.Log)),
	})
	if r.Serial > t.Latest {
		t.Latest = r.Serial
		t.End = r.Time
	}
	f.AddedMembers++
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

// join puts two linked rows in one trail, unless it would be too large. They meet at an account.
func (f *Finder) join(earlier, later *row, at int32, kind Kind, weight float64) {
	if earlier.trail == nil && later.trail == nil {
		f.Trails++
		f.open = append(f.open, &Trail{Number: f.Trails, Members: make([]Member, 0, 2)})
		f.adopt(f.open[len(f.open)-1], earlier)
	}
	var joined bool
	switch {
	case later.trail == nil:
		joined = f.adopt(earlier.trail, later)
	case earlier.trail == nil:
		joined = f.adopt(later.trail, earlier)
	case earlier.trail != later.trail && min(earlier.trail.Weight, later.trail.Weight) >= prominence:
		// One link may be chance, so it cannot run two trails together. If both are strong, they merge in settle.
	default:
		joined = f.merge(earlier.trail, later.trail)
	}
	if joined {
		link := Link{Rows: [2]int64{earlier.Serial, later.Serial}, Account: f.accounts.Keys[at], Kind: kind, Weight: weight}
		later.trail.Links = append(later.trail.Links, link)
		later.trail.Weight += weight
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
	a.End = max(a.End, b.End)
	a.Weight += b.Weight
	a.Bytes += b.Bytes
	f.claim(a, b.Members)
	f.touch(a)
	*b = Trail{Number: b.Number, Into: a.Number}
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

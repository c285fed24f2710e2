package trails

import (
	"math"

	"github.com/graphsaw/graphsaw/trainer/internal/flows"
	"github.com/graphsaw/graphsaw/trainer/internal/links"
)

// To share just any account is too little to make two likely trails one, since schemes then run together.
const (
	// They are one if they send like amounts from the same origin within originDays.
	originDays = flows.RareHorizonDays
	// They are one if they move like amounts at the same centre within centreDays.
	centreDays = 7
	// A centre has at least centreFlows of a trail, or is where passed-on money ends.
	centreFlows = 3
)

// A meeting is an account's last part in a likely trail.
type meeting struct {
	trail *Trail
	Role
}

// A Role is what an account is to a trail, as of one of its flows. Its fields are its stored form.
type Role struct {
	Time int64
	// Log is the logarithm of the flow's amount.
	Log float32
	// IsOrigin is set if the account receives nothing in the trail.
	IsOrigin, IsCentre bool
}

// continues reports whether an account's roles in two trails make them one scheme.
func (r Role) continues(last Role, clock *flows.Clock) bool {
	days := math.Abs(clock.Days(r.Time - last.Time))
	sharesOrigin := r.IsOrigin && last.IsOrigin && days <= originDays
	sharesCentre := r.IsCentre && last.IsCentre && days <= centreDays
	isAlike := math.Abs(float64(r.Log-last.Log)) <= math.Ln10
	return isAlike && (sharesOrigin || sharesCentre)
}

// Meet takes trails that the ranker has found likely, merges each with the earlier ones that are the same scheme,
// and returns those that have grown. No trails meet at a hub or a service.
func (s *Set) Meet(index *flows.Index, likely []*Trail, isService func(int32) bool) []*Trail {
	isPublic := func(place int32) bool { return index.IsHub(place) || isService != nil && isService(place) }
	for _, t := range likely {
		t = t.root()
		for _, other := range s.meet(&index.Clock, t, isPublic) {
			if other = other.root(); other != t && t.hasRoom(other.Rows, other.Bytes) {
				t = s.merge(t, other)
			}
		}
	}
	return s.takeChanged()
}

// meet notes a trail at each of its origins and centres, and returns the earlier trails there that are the same scheme.
func (s *Set) meet(clock *flows.Clock, t *Trail, isPublic func(int32) bool) (met []*Trail) {
	roles := t.roles()
	for i := range t.Members {
		m := &t.Members[i]
		for _, place := range [...]int32{m.Source, m.Target} {
			own := roles[place]
			if !own.IsOrigin && !own.IsCentre || isPublic(place) {
				continue
			}
			own.Time, own.Log = m.Start(), flows.Log(m.Amount)
			last, wasMet := s.meetings[place]
			if wasMet && own.continues(last.Role, clock) {
				met = append(met, last.trail)
			}
			if !wasMet || own.Time >= last.Time {
				s.meetings[place] = meeting{t, own}
			}
		}
	}
	return met
}

// roles says which of a trail's accounts are origins and centres.
func (t *Trail) roles() map[int32]Role {
	sent, received := map[int32]int{}, map[int32]int{}
	for i := range t.Members {
		sent[t.Members[i].Source]++
		received[t.Members[i].Target]++
	}
	roles := make(map[int32]Role, len(t.Members)+1)
	for i := range t.Members {
		for _, place := range [...]int32{t.Members[i].Source, t.Members[i].Target} {
			roles[place] = Role{IsOrigin: received[place] == 0, IsCentre: sent[place]+received[place] >= centreFlows}
		}
	}
	for _, link := range t.Links {
		if payee := t.Members[link.last()].Target; link.Kind == links.PassedOn && sent[payee] == 0 {
			roles[payee] = Role{IsCentre: true}
		}
	}
	return roles
}

package bus

import (
	"context"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/cespare/xxhash/v2"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	// A process announces itself every heartbeatEvery, and counts as gone after memberLife without that.
	heartbeatEvery, memberLife = time.Second, 4 * time.Second
	// The heartbeat of a process that is gone is removed after forgetAfter.
	forgetAfter = 30 * time.Second
	// memberKey begins the keys of heartbeats. They share the bucket of receipts, whose keys have no dot.
	memberKey = "member."
)

// The roles that other packages refer to. The service lists them all.
const (
	Ingest     = "ingest"
	Vectorizer = "vectorizer"
	Trainer    = "trainer"
	Archive    = "archive"
	Store      = "store"
)

// A Member is a live process, as its last heartbeat describes it.
type Member struct {
	ID     string   `json:"-"`
	Roles  []string `json:"roles"`
	Stalls []Stall  `json:"stalls,omitempty"`
	// Store is nil unless it runs one.
	Store *StoreState `json:"store,omitempty"`
}

// A StoreState says how far a store has come.
type StoreState struct {
	// Lag counts the closed windows that it lacks, in all graphs.
	Lag int64 `json:"lag"`
	// Needs is the first message of the log that it has still to read.
	Needs uint64 `json:"needs"`
}

// ID tells this process from the others.
func (b *Bus) ID() string { return b.id }

// ReportStore has each heartbeat describe this process's store.
func (b *Bus) ReportStore(state func() StoreState) { b.store.Store(&state) }

func (b *Bus) self(roles []string) Member {
	self := Member{Roles: roles, Stalls: b.announceStalls()}
	if state := b.store.Load(); state != nil {
		self.Store = new((*state)())
		b.Metrics.StoreLag.Set(float64(self.Store.Lag))
	}
	return self
}

// Processes returns the live processes.
func (b *Bus) Processes(ctx context.Context) ([]Member, error) {
	return ask(ctx, b, readState, func(ctx context.Context) ([]Member, error) {
		members, _, err := b.readHeartbeats(ctx)
		return members, err
	})
}

// Members returns the ids of the live processes of each role.
func (b *Bus) Members(ctx context.Context) (map[string][]string, error) {
	members, err := b.Processes(ctx)
	return byRole(members), err
}

func byRole(members []Member) map[string][]string {
	ids := map[string][]string{}
	for _, member := range members {
		for _, role := range member.Roles {
			ids[role] = append(ids[role], member.ID)
		}
	}
	return ids
}

// readHeartbeats returns the live processes, and the subjects of those that are long gone.
// Ages go by the server's clock.
func (b *Bus) readHeartbeats(ctx context.Context) (members []Member, forgotten []string, err error) {
	prefix := b.receipts.prefix + memberKey
	info, err := b.info(ctx, b.receipts.stream, prefix+"*")
	if err != nil {
		return nil, nil, err
	}
	for subject := range info.State.Subjects {
		m, err := b.lastOnce(ctx, b.receipts.stream, subject)
		if err != nil {
			return nil, nil, err
		}
		member := Member{ID: strings.TrimPrefix(subject, prefix)}
		if age := info.TimeStamp.Sub(m.Stored); age > forgetAfter {
			forgotten = append(forgotten, subject)
		} else if age < memberLife && decodeRecord(m, &member) == nil {
			members = append(members, member)
		}
	}
	return members, forgotten, nil
}

// Heartbeat announces this process, with its roles and its stalls, until ctx ends. Then it withdraws it.
func (b *Bus) Heartbeat(ctx context.Context, roles []string) {
	trouble := b.newTrouble(b.WithDuty(ctx, Duty{Name: "heartbeat"}), announceProcess)
	defer trouble.clear()
	for ctx.Err() == nil {
		next := time.Now().Add(heartbeatEvery)
		if err := b.beat(ctx, b.self(roles)); err != nil {
			trouble.note(err)
			next = time.Now().Add(heartbeatEvery / 4)
		} else {
			trouble.clear()
		}
		_ = Pause(ctx, time.Until(next))
	}
	if b.conn.IsConnected() {
		leaving, cancel := context.WithTimeout(context.WithoutCancel(ctx), heartbeatEvery)
		defer cancel()
		own := jetstream.StreamPurgeRequest{Subject: b.receipts.prefix + memberKey + b.id}
		_ = b.purge(leaving, b.receipts.stream, own) // Otherwise it expires.
	}
}

func (b *Bus) beat(ctx context.Context, self Member) error {
	ctx, cancel := context.WithTimeout(ctx, memberLife/2)
	defer cancel()
	msg, err := b.receipts.message(memberKey+b.id, self)
	if err != nil {
		return err
	}
	if _, err := b.js.PublishMsg(ctx, msg); err != nil {
		return err
	}
	members, forgotten, err := b.readHeartbeats(ctx)
	if err != nil {
		return err
	}
	b.roster.update(members)
	for _, subject := range forgotten {
		_ = b.purge(ctx, b.receipts.stream, jetstream.StreamPurgeRequest{Subject: subject}) // The next beat tries again.
	}
	return nil
}

// A roster is this process's latest view of who is alive. It only says who should own what:
// two processes may disagree for a moment, and the fence in the checkpoints keeps that harmless.
type roster struct {
	mutex   sync.Mutex
	members []Member
	updated time.Time
	// loaded says of each stage of each role whether it has all the partitions that fall to this process.
	loaded map[string]map[string]bool
}

func (r *roster) update(members []Member) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.members = members
	r.updated = time.Now()
}

// Leads reports whether a task falls to this process, among the live processes of a role, or with "" of all.
// It goes by rendezvous hashing, so a process that comes or goes moves only its own share.
func (b *Bus) Leads(task, role string) bool {
	b.roster.mutex.Lock()
	defer b.roster.mutex.Unlock()
	var leader string
	var highest uint64
	for _, member := range b.roster.members {
		weight := xxhash.Sum64String(task + member.ID)
		if weight >= highest && (role == "" || slices.Contains(member.Roles, role)) {
			leader, highest = member.ID, weight
		}
	}
	return leader == b.id
}

// IsStaffed reports whether a live process has a role, as far as this one's heartbeat has seen.
func (b *Bus) IsStaffed(role string) bool { return byRole(b.roster.list())[role] != nil }

func (r *roster) list() []Member {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return r.members
}

func (r *roster) isFresh() bool {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return time.Since(r.updated) < memberLife
}

func (r *roster) setLoaded(stage StageSpec, loaded bool) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.loaded == nil {
		r.loaded = map[string]map[string]bool{}
	}
	if r.loaded[stage.Role] == nil {
		r.loaded[stage.Role] = map[string]bool{}
	}
	r.loaded[stage.Role][stage.Name] = loaded
}

func (r *roster) isLoaded(role string) bool {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	for _, loaded := range r.loaded[role] {
		if !loaded {
			return false
		}
	}
	return len(r.loaded[role]) > 0
}

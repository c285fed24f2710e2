package bus

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/cespare/xxhash/v2"
	"github.com/nats-io/nats.go/jetstream"
)

// A process announces itself every heartbeat, and counts as gone after memberLife without one.
const heartbeat, memberLife = time.Second, 4 * time.Second

// The roles.
const (
	Ingest     = "ingest"
	Vectorizer = "vectorizer"
	Trainer    = "trainer"
	Archive    = "archive"
)

// Roles returns every role, in the order of the pipeline.
func Roles() []string { return []string{Ingest, Vectorizer, Trainer, Archive} }

// A roster is this process's latest view of who is alive. It only says who should own what:
// two processes may disagree for a moment, and the fence in the checkpoints keeps that harmless.
type roster struct {
	mutex  sync.Mutex
	byRole map[string][]string
	seen   time.Time
	// missing counts the partitions that this process should own and has not loaded, by role.
	missing map[string]int
}

// Members returns the ids of the live processes of each role.
func (b *Bus) Members(ctx context.Context) (map[string][]string, error) {
	state, err := b.state(ctx, b.members, b.subject("members", ">"))
	byRole := map[string][]string{}
	for subject := range state.Subjects {
		tokens := strings.Split(subject, ".")
		for role := range strings.SplitSeq(tokens[len(tokens)-1], "-") {
			byRole[role] = append(byRole[role], tokens[len(tokens)-2])
		}
	}
	return byRole, err
}

// Attend announces this process in its roles until ctx ends, and then withdraws it.
func (b *Bus) Attend(ctx context.Context, roles []string) {
	subject := b.subject("members", b.id, strings.Join(roles, "-"))
	for ctx.Err() == nil {
		if err := b.beat(ctx, subject); err != nil {
			b.noteTrouble("announce this process")
		}
		_ = Pause(ctx, heartbeat)
	}
	if b.conn.IsConnected() {
		leaving, cancel := context.WithTimeout(context.WithoutCancel(ctx), heartbeat)
		defer cancel()
		_ = b.members.Purge(leaving, jetstream.WithPurgeSubject(subject)) // Otherwise it expires.
	}
}

func (b *Bus) beat(ctx context.Context, subject string) error {
	ctx, cancel := context.WithTimeout(ctx, heartbeat)
	defer cancel()
	if _, err := b.js.Publish(ctx, subject, nil); err != nil {
		return err
	}
	byRole, err := b.Members(ctx)
	if err == nil {
		b.roster.mutex.Lock()
		defer b.roster.mutex.Unlock()
		b.roster.byRole, b.roster.seen = byRole, time.Now()
	}
	return err
}

// shouldOwn chooses among the live processes of some roles by rendezvous hashing, so that a
// process that comes or goes moves only its own share.
func (b *Bus) shouldOwn(duty string, roles ...string) bool {
	b.roster.mutex.Lock()
	defer b.roster.mutex.Unlock()
	var candidates []string
	for _, role := range roles {
		candidates = append(candidates, b.roster.byRole[role]...)
	}
	mine := xxhash.Sum64String(duty + b.id)
	return slices.Contains(candidates, b.id) &&
		!slices.ContainsFunc(candidates, func(id string) bool { return xxhash.Sum64String(duty+id) > mine })
}

func (r *roster) setMissing(role string, count int) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.missing == nil {
		r.missing = map[string]int{}
	}
	r.missing[role] = count
}

func (r *roster) isFresh() bool {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return time.Since(r.seen) < memberLife
}

// Ready says why this process cannot do its share of the work in some roles, or returns nil.
func (b *Bus) Ready(roles []string) error {
	if !b.conn.IsConnected() || !b.roster.isFresh() {
		return errors.New("JetStream does not answer")
	}
	b.roster.mutex.Lock()
	defer b.roster.mutex.Unlock()
	for _, role := range roles {
		if missing, started := b.roster.missing[role]; !started || missing > 0 {
			return errors.New("the " + role + " role is starting, or has failed; see the log")
		}
	}
	return nil
}

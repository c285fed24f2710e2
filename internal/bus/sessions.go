package bus

import (
	"context"
	"time"
)

// sessionKey begins the keys of the page's sign-ins, which every process that serves it must know.
const sessionKey = "session."

// A Session is one sign-in.
type Session struct {
	Name, Proof string
	Expires     time.Time
}

// SaveSession also removes the sessions that have ended.
func (b *Bus) SaveSession(ctx context.Context, key string, session Session) error {
	// The write comes first, so that the bucket's last message is never a purged one, which would look like damage.
	if err := b.checkpoints.put(ctx, sessionKey+key, session); err != nil {
		return err
	}
	own := b.checkpoints.prefix + sessionKey + key
	all := b.newCursor(ctx, b.checkpoints.stream, b.checkpoints.prefix+sessionKey+"*", 0)
	return all.each(ctx, false, func(m Message) error {
		var other Session
		if m.Subject == own || decodeRecord(m, &other) != nil || time.Now().Before(other.Expires) {
			return nil
		}
		return b.purgeThrough(ctx, b.checkpoints.stream, m.Subject, m.Sequence)
	})
}

// LoadSession returns the zero Session if there is none.
func (b *Bus) LoadSession(ctx context.Context, key string) (session Session, err error) {
	_, err = b.checkpoints.get(ctx, sessionKey+key, &session)
	return session, err
}

package webhook

import (
	"context"
	"crypto/rand"
	"time"

	"github.com/graphsaw/graphsaw/schemas"
)

// SendTest makes one attempt at a message that says it is a test, and has a link to a page.
func SendTest(ctx context.Context, receiver Receiver, secrets []Secret, link string) error {
	now := time.Now().UTC()
	e := event{
		Type:      testEvent,
		Timestamp: now,
		ID:        "test-" + now.Format("20060102T150405"),
		Graph:     "graphsaw",
		Severity:  schemas.Warning,
		URL:       link,
		Data:      struct{}{},
		topic:     "test",
		summary:   "This is a test message, and nothing was found. Alerts and cases will arrive here.",
	}
	e.Text = e.line(e.topic)
	client := newClient()
	defer client.CloseIdleConnections()
	return receiver.postSigned(ctx, client, secrets, "msg_"+rand.Text(), e.body(receiver.format, now))
}

package webhook

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/nats-io/nats.go"

	"github.com/graphsaw/graphsaw/schemas"
)

func TestNeitherThePastNorABackfillIsSent(t *testing.T) {
	t.Parallel()
	d, receiver := deploy(t), listen(t, acceptAll)
	d.alert(1)
	sender := d.start(Standard, receiver.url)
	d.publish(prefix.Alerts("g", schemas.Warning), alertOf(2), nats.Header{schemas.BackfillHeader: {"true"}})
	d.alert(3)
	receiver.await(t, "g-3")
	eventually(t, "the acknowledgement", func() bool {
		consumer, err := d.js.Consumer(t.Context(), prefix.AlertStream(), sender.queues[0].receiver.Name)
		return err == nil && consumer.CachedInfo().AckFloor.Stream == 3
	})

	sender.Stop()
	d.alert(4) // No process runs, but the receiver is known.
	added := listen(t, acceptAll)
	d.start(Standard, receiver.url, added.url)
	d.alert(5)
	receiver.await(t, "g-3", "g-4", "g-5")
	added.await(t, "g-5")
}

func TestBodiesOfAnAlertAndACase(t *testing.T) {
	t.Parallel()
	d, receiver := deploy(t), listen(t, acceptAll)
	d.start(Standard, receiver.url)
	d.alert(8)
	receiver.await(t, "g-8")
	d.caseAlert(2)
	got := receiver.await(t, "g-8", "g-c7")
	for i, want := range []struct{ eventType, text, kept, dropped string }{
		{
			eventType: "alert",
			text:      "[warning] g, window 8: A ring of 3 accounts, around `&lt;!channel&gt;.` https://page.example/g-8",
			kept:      `"accounts":["\u003c!channel\u003e","b","c"]`,
			dropped:   "evidence",
		},
		{
			eventType: "case",
			text:      "[critical] g, case g-c7: 9,400.50 went from a through 2 accounts. https://page.example/g-c7",
			kept:      `"accounts":["a","b"]`,
			dropped:   "transfers",
		},
	} {
		r := got[i]
		if r.Type != want.eventType || r.Text != want.text || r.URL != "https://page.example/"+r.ID || r.Timestamp.IsZero() ||
			!strings.Contains(r.body, want.kept) || strings.Contains(r.body, want.dropped) {
			t.Errorf("got %s, want %+v", r.body, want)
		}
	}
}

func TestEachRevisionHasItsOwnIDAtEveryAttempt(t *testing.T) {
	t.Parallel()
	attempts := map[string]int{}
	d := deploy(t)
	receiver := listen(t, func(r request, _ int) int {
		if attempts[r.deliveryID]++; attempts[r.deliveryID] == 1 {
			return http.StatusInternalServerError
		}
		return http.StatusOK
	})
	d.start(Standard, receiver.url)
	revised := alertOf(1)
	revised.Revision = 1
	d.alert(1)
	d.publish(prefix.Alerts("g", schemas.Warning), revised, nil)
	d.caseAlert(1)
	d.caseAlert(2)
	receiver.await(t, "g-1", "g-1", "g-c7", "g-c7")
	bodies := map[string]string{}
	for _, r := range receiver.all() {
		if earlier, retried := bodies[r.deliveryID]; retried && earlier != r.body {
			t.Errorf("%s was %s, and then %s", r.deliveryID, earlier, r.body)
		}
		bodies[r.deliveryID] = r.body
	}
	if len(bodies) != 4 {
		t.Errorf("there are %d ids, want 4", len(bodies))
	}
}

func TestARefusedAlertBlocksNoOtherAndIsReportedUntilItIsAccepted(t *testing.T) {
	t.Parallel()
	var mended atomic.Bool
	d := deploy(t)
	receiver := listen(t, func(r request, _ int) int {
		if r.ID == "g-1" && !mended.Load() {
			return http.StatusForbidden
		}
		return http.StatusOK
	})
	d.start(Standard, receiver.url)
	d.alert(1, 2, 3)
	receiver.await(t, "g-2", "g-3")
	eventually(t, "the problem", func() bool {
		return d.reported() == "1 alert not yet delivered: it answered 403 Forbidden"
	})
	mended.Store(true)
	receiver.await(t, "g-1", "g-2", "g-3")
	eventually(t, "the problem to end", func() bool { return d.reported() == "" })
}

func TestARefusedBodyIsSetAsideAtOnce(t *testing.T) {
	t.Parallel()
	d := deploy(t)
	statuses := map[string]int{"g-1": 400, "g-2": 413, "g-3": 422, "g-4": 200}
	receiver := listen(t, func(r request, _ int) int { return statuses[r.ID] })
	name := d.start(Standard, receiver.url).queues[0].receiver.Name
	d.alert(1, 2, 3, 4)
	eventually(t, "nothing to wait for a retry", func() bool {
		consumer, err := d.js.Consumer(t.Context(), prefix.AlertStream(), name)
		return err == nil && consumer.CachedInfo().AckFloor.Stream == 4
	})
	_, isRecorded := d.refusals.Load("gave up on alert g-1, since it answered 400 Bad Request")
	if requests := len(receiver.all()); requests != 4 || !isRecorded || !strings.Contains(d.reported(), "3 alerts set aside") {
		t.Errorf("after %d requests, recorded: %v, reported: %s", requests, isRecorded, d.reported())
	}
}

func TestAReceiverThatIsGoneGetsNothingUntilARestart(t *testing.T) {
	t.Parallel()
	d := deploy(t)
	receiver := listen(t, func(_ request, earlier int) int {
		if earlier == 0 {
			return http.StatusGone
		}
		return http.StatusOK
	})
	sender := d.start(Standard, receiver.url)
	d.alert(1, 2)
	eventually(t, "the problem", func() bool { return strings.Contains(d.reported(), "410 Gone") })
	d.caseAlert(1)
	eventually(t, "all to wait", func() bool {
		return strings.Contains(d.reported(), "2 alerts waiting") && strings.Contains(d.reported(), "1 case waiting")
	})
	sender.Stop()
	if requests := len(receiver.all()); requests != 1 {
		t.Errorf("it got %d requests", requests)
	}
	d.start(Standard, receiver.url)
	receiver.await(t, "g-1", "g-2", "g-c7")
}

func TestAnUnreadableMessageBlocksNoOther(t *testing.T) {
	t.Parallel()
	d, receiver := deploy(t), listen(t, acceptAll)
	d.start(Standard, receiver.url)
	d.publish(prefix.Alerts("g", schemas.Warning), schemas.Score{Version: schemas.Version + 1}, nil)
	d.alert(2)
	receiver.await(t, "g-2")
	eventually(t, "the problem", func() bool { return strings.Contains(d.reported(), "upgrade it") })
}

func TestAReceiverThatHangsHoldsUpNeitherAnotherNorStop(t *testing.T) {
	t.Parallel()
	asked, release := make(chan struct{}, 8), make(chan struct{})
	hung := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {
		asked <- struct{}{}
		<-release
	}))
	defer hung.Close()
	defer close(release)
	d, receiver := deploy(t), listen(t, acceptAll)
	sender := d.start(Standard, hung.URL, receiver.url)
	d.alert(1, 2, 3)
	<-asked
	receiver.await(t, "g-1", "g-2", "g-3")
	sender.Stop()
	if problem := d.reported(); problem != "" {
		t.Errorf("something waited for the request to time out: %s", problem)
	}
}

func TestProcessesShareAReceiver(t *testing.T) {
	t.Parallel()
	d, receiver := deploy(t), listen(t, acceptAll)
	d.start(Standard, receiver.url)
	d.start(Standard, receiver.url)
	var ids []string
	for sequence := range int64(40) {
		d.alert(sequence)
		ids = append(ids, fmt.Sprintf("g-%d", sequence))
	}
	receiver.await(t, ids...)
}

func TestADeletedConsumerIsMadeAgain(t *testing.T) {
	t.Parallel()
	d, receiver := deploy(t), listen(t, acceptAll)
	name := d.start(Standard, receiver.url).queues[0].receiver.Name
	must(t, d.js.DeleteConsumer(t.Context(), prefix.AlertStream(), name))
	eventually(t, "the consumer", func() bool {
		_, err := d.js.Consumer(t.Context(), prefix.AlertStream(), name)
		return err == nil
	})
	d.alert(1)
	receiver.await(t, "g-1")
}

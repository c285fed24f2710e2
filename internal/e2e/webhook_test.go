//go:build unix

package e2e

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/graphsaw/graphsaw/schemas"
)

const (
	webhookKey  = "a key that must reach no log...."
	webhookPath = "/hooks/hush-hush"
)

var webhookSecret = "whsec_" + base64.StdEncoding.EncodeToString([]byte(webhookKey))

// A notice is the part of a webhook's body, or of an alert or a case, that tells it from others.
type notice struct {
	ID       string
	Revision int64
}

// A webhookReceiver checks signatures, and answers with its status. With the status 0 it never answers.
type webhookReceiver struct {
	url   string
	mutex sync.Mutex
	// requests counts those since the status was set.
	status, requests int
	accepted         map[notice]bool
	deliveryIDs      map[notice]string
	links            []string
}

func newWebhookReceiver(t *testing.T, status int) *webhookReceiver {
	r := &webhookReceiver{status: status, accepted: map[notice]bool{}, deliveryIDs: map[notice]string{}}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		body, err := io.ReadAll(request.Body)
		if err != nil {
			return // The sender was killed.
		}
		if status := r.record(t, request.Header, body); status != 0 {
			http.Error(w, request.URL.String(), status)
		} else {
			<-request.Context().Done()
		}
	}))
	t.Cleanup(server.Close)
	r.url = server.URL + webhookPath
	return r
}

func (r *webhookReceiver) record(t *testing.T, header http.Header, body []byte) (status int) {
	var got struct {
		notice
		URL string
	}
	id := header.Get("webhook-id")
	mac := hmac.New(sha256.New, []byte(webhookKey))
	_, _ = fmt.Fprintf(mac, "%s.%s.%s", id, header.Get("webhook-timestamp"), body)
	if json.Unmarshal(body, &got) != nil || header.Get("webhook-signature") != "v1,"+base64.StdEncoding.EncodeToString(mac.Sum(nil)) {
		t.Errorf("a request is not signed JSON: %v %s", header, body)
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if earlier, retried := r.deliveryIDs[got.notice]; retried && earlier != id {
		t.Errorf("%v came as %s, and then as %s", got.notice, earlier, id)
	}
	r.deliveryIDs[got.notice] = id
	r.links = append(r.links, got.URL)
	r.requests++
	if r.status == http.StatusOK {
		r.accepted[got.notice] = true
	}
	return r.status
}

// answer changes the status, and waits for a request that gets it.
func (r *webhookReceiver) answer(t *testing.T, status int) {
	t.Helper()
	r.mutex.Lock()
	r.status, r.requests = status, 0
	r.mutex.Unlock()
	eventually(t, func() error {
		r.mutex.Lock()
		defer r.mutex.Unlock()
		return unless(r.requests > 0, "no request has come")
	})
}

// awaitStored waits until the receiver has accepted every stored alert and case of some graphs, and nothing else.
func (r *webhookReceiver) awaitStored(d *deployment, graphs ...string) {
	d.t.Helper()
	eventually(d.t, func() error {
		want := storedNotices(d, schemas.DefaultPrefix.AlertStream(), graphs...)
		maps.Copy(want, storedNotices(d, schemas.DefaultPrefix.CaseStream(), graphs...))
		r.mutex.Lock()
		defer r.mutex.Unlock()
		return unless(len(want) > 0 && maps.Equal(r.accepted, want), "the receiver accepted %v, want %v", r.accepted, want)
	})
}

// storedNotices returns what a stream of alerts or cases holds of some graphs.
func storedNotices(d *deployment, stream string, graphs ...string) map[notice]bool {
	d.t.Helper()
	handle, err := d.js.Stream(d.t.Context(), stream)
	must(d.t, err)
	notices := map[notice]bool{}
	for sequence := range handle.CachedInfo().State.LastSeq {
		m, err := handle.GetMsg(d.t.Context(), sequence+1)
		must(d.t, err)
		if slices.Contains(graphs, strings.Split(m.Subject, ".")[2]) {
			notices[decodeLines[notice](d.t, string(m.Data))[0]] = true
		}
	}
	return notices
}

func TestEveryAlertReachesAReceiverThatFailsAtFirstAcrossAKill(t *testing.T) {
	t.Parallel()
	failing, healthy := newWebhookReceiver(t, http.StatusServiceUnavailable), newWebhookReceiver(t, http.StatusOK)
	d, s := embedded(t, "--idle", "0", "--log-level", "debug", "--public-url", "https://desk.example/saw/",
		"--webhook", "@"+write(t, "urls", "# Two receivers\n"+failing.url+"\r\n\n"+healthy.url),
		"--webhook-secret", webhookSecret)
	days := traffic(1, 63)
	d.edges("g", csvOf(days[:47]...))
	ledger, _ := payments(1, 50)
	d.command(0, "ingest", write(t, "ledger.csv", paymentsCSV(ledger)), "--notify")
	eventually(t, func() error { return unless(len(d.scores("g")) == 46, "not every window of g is scored") })
	if len(storedNotices(d, schemas.DefaultPrefix.CaseStream(), "ledger")) == 0 {
		t.Fatal("there is no case alert to deliver")
	}
	healthy.awaitStored(d, "g", "ledger") // The failing receiver holds up nothing.

	var status, metrics string
	eventually(t, func() error {
		out, log := d.command(0, "status")
		status = out + log
		return unless(strings.Contains(status, "not yet delivered: it answered 503"), "status says %s", status)
	})
	s.ready()
	_, metrics = s.get("/metrics")
	if !regexp.MustCompile(`\ngraphsaw_webhook_failures_total{.*} [1-9]`).MatchString(metrics) {
		t.Errorf("the metrics show no failure:\n%s", metrics)
	}

	// The kill comes with one request unanswered, others waiting for a retry, and rows still to be scored.
	failing.answer(t, 0)
	d.edges("g", csvOf(days[47:]...))
	killed := s.process
	s.restart()
	failing.answer(t, http.StatusOK)
	d.awaitStored("graphsaw_scores", 62+len(ledger))
	failing.awaitStored(d, "g", "ledger")
	healthy.awaitStored(d, "g", "ledger")
	eventually(t, func() error {
		out, log := d.command(0, "status")
		return unless(!strings.Contains(out+log, "not yet delivered"), "status says %s", out+log)
	})
	s.stop()

	if !slices.Contains(failing.links, fmt.Sprint("https://desk.example/saw/#/graphs/g/31?at=", start31)) {
		t.Errorf("the links are %v", failing.links)
	}
	contains(t, killed.log.String(), "cannot deliver")
	said := killed.log.String() + s.log.String() + status + metrics
	for _, secret := range []string{webhookPath, strings.TrimSuffix(failing.url, webhookPath), webhookKey, webhookSecret[6:]} {
		if strings.Contains(said, secret) {
			t.Errorf("%s is in a log, the status or the metrics", secret)
		}
	}
}

// start31 is when the 31st window of traffic begins.
var start31 = onDay(30).Truncate(24 * time.Hour).UnixMilli()

func TestOnlyABackfillWithNotifyReachesWebhooks(t *testing.T) {
	t.Parallel()
	receiver := newWebhookReceiver(t, http.StatusOK)
	d, s := embedded(t)
	file := write(t, "rows.csv", csvOf(traffic(1, 47)...))
	d.command(0, "ingest", file, "--graph", "past", "--notify")
	s.stop()
	s.env = []string{"GRAPHSAW_WEBHOOK=" + receiver.url, "GRAPHSAW_WEBHOOK_SECRET=@" + write(t, "secret", webhookSecret+"\n")}
	s.restart()
	s.ready()
	d.command(0, "ingest", file, "--graph", "quiet")
	d.command(0, "ingest", file, "--graph", "loud", "--notify")
	for _, graph := range []string{"past", "quiet", "loud"} {
		if len(storedNotices(d, schemas.DefaultPrefix.AlertStream(), graph)) == 0 {
			t.Fatalf("%s has no alerts", graph)
		}
	}
	// Deliveries that never fail keep the streams' order, so any of the other graphs would have come by then.
	receiver.awaitStored(d, "loud")
	s.stop()
	if link := "http://" + s.http + "/#/graphs/loud/31?at=" + fmt.Sprint(start31); !slices.Contains(receiver.links, link) {
		t.Errorf("the links %v lack %s", receiver.links, link)
	}
}

func TestWrongWebhookFlagsAreNamedAndNotRepeated(t *testing.T) {
	t.Parallel()
	const good = "http://127.0.0.1:1/hush"
	for want, args := range map[string][]string{
		"--webhook, value 2: this is not a URL": {"--webhook", good, "--webhook", "127.0.0.1/hush"},
		"--alertmanager, value 1":               {"--alertmanager", "http://hush%zz@127.0.0.1"},
		"urls, line 3: this is not a URL":       {"--webhook", "@" + write(t, "urls", good+"\n\nftp://127.0.0.1/hush")},
		"empty has no value":                    {"--webhook", "@" + write(t, "empty", "# hush\n")},
		"larger than 64 KiB":                    {"--webhook", "@" + write(t, "large", strings.Repeat("hush", 20_000))},
		"no such file":                          {"--webhook-secret", "@absent"},
		"a secret is whsec_":                    {"--webhook", good, "--webhook-secret", "hush"},
		"--public-url goes to every receiver":   {"--public-url", "http://127.0.0.1/?token=hush"},
	} {
		_, log := launch{}.run(t, 2, append([]string{"serve"}, args...)...)
		contains(t, log, want)
		if strings.Contains(log, "hush") {
			t.Errorf("a value is repeated: %s", log)
		}
	}
}

// A recorder keeps the bodies that it is sent. A path that is a number is its answer.
type recorder struct {
	url    string
	bodies buffer
}

func newRecorder(t *testing.T) *recorder {
	r := &recorder{}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		body, _ := io.ReadAll(request.Body)
		_, _ = fmt.Fprintf(&r.bodies, "%s %s\n", request.URL.Path, body)
		if status, err := strconv.Atoi(request.URL.Path[1:]); err == nil {
			w.WriteHeader(status)
		}
	}))
	t.Cleanup(server.Close)
	r.url = server.URL
	return r
}

func TestTheTestCommandSaysWhatEachReceiverAnswered(t *testing.T) {
	t.Parallel()
	r := newRecorder(t)
	config := write(t, "graphsaw.yaml", fmt.Sprintf("window: 1h\nchat: [teams=%s/teams, discord=%[1]s/404]\nwebhook: %[1]s/own", r.url))
	out, _ := launch{}.run(t, 1, "test-webhook", "--config", config, "--alertmanager", r.url)
	if !regexp.MustCompile(`^webhook-\w+: accepted\nteams-\w+: accepted\ndiscord-\w+: failed: it answered 404 Not Found\n` +
		`alertmanager-\w+: accepted\n$`).MatchString(out) {
		t.Errorf("it printed %s", out)
	}
	contains(t, r.bodies.String(), `/own {"type":"test"`, "AdaptiveCard", `"alertname":"GraphsawTest"`, "This is a test message")
}

func TestACaseReachesAChatIsSetAsideByAnotherAndIsResolvedByItsVerdict(t *testing.T) {
	t.Parallel()
	r := newRecorder(t)
	d, s := embedded(t, "--partitions", "1", "--chat", "slack="+r.url+"/slack", "--chat", "mattermost="+r.url+"/400",
		"--alertmanager", r.url)
	ledger, _ := payments(1, 50)
	d.command(0, "ingest", write(t, "ledger.csv", paymentsCSV(ledger)), "--notify")
	cases := slices.Collect(maps.Keys(storedNotices(d, schemas.DefaultPrefix.CaseStream(), "ledger")))
	// The case of the last alert has been absorbed by no other.
	stream, err := d.js.Stream(t.Context(), schemas.DefaultPrefix.CaseStream())
	must(t, err)
	last, err := stream.GetMsg(t.Context(), uint64(len(cases)))
	must(t, err)
	found := decodeLines[schemas.Case](t, string(last.Data))[0]
	awaitFiring := func(want bool) {
		eventually(t, func() error {
			isFiring := !want
			for line := range strings.Lines(r.bodies.String()) {
				body, isAlerts := strings.CutPrefix(line, "/api/v2/alerts ")
				if !isAlerts {
					continue
				}
				for _, alert := range decodeLines[[]struct {
					Labels map[string]string
					EndsAt time.Time
				}](t, body)[0] {
					if alert.Labels["id"] == found.ID && alert.Labels["severity"] == found.Severity {
						isFiring = alert.EndsAt.After(time.Now())
					}
				}
			}
			return unless(isFiring == want, "%s fires: %v", found.ID, isFiring)
		})
	}
	awaitFiring(true)
	s.await(&r.bodies, fmt.Sprintf(`/slack {"text":"*[%s] ledger, case %s*`, found.Severity, found.ID))
	eventually(t, func() error {
		rejected, _ := d.command(0, "rejected")
		out, log := d.command(0, "status")
		return unless(strings.Contains(rejected, "gave up on case "+found.ID+", since it answered 400") &&
			strings.Contains(out+log, "set aside"), "rejected says %s, and status %s", rejected, out+log)
	})
	d.publish("graphsaw.in.verdicts.ledger", fmt.Sprintf(`{"case": %q, "verdict": "dismissed"}`, found.ID))
	awaitFiring(false)
}

package webhook

import (
	"context"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/schemas"
)

// An alertmanager is a real one on loopback.
type alertmanager struct {
	t                *testing.T
	program, address string
	url, folder      string
	command          *exec.Cmd
}

const silentConfig = "route: {receiver: nobody}\nreceivers: [{name: nobody}]\n"

// startAlertmanager does not wait for it. It notifies nobody.
func startAlertmanager(t *testing.T) *alertmanager {
	t.Helper()
	program, err := exec.LookPath("prometheus-alertmanager")
	if err != nil {
		program, err = exec.LookPath("alertmanager")
	}
	if err != nil {
		t.Skip("neither prometheus-alertmanager nor alertmanager is on the PATH")
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	address := listener.Addr().String()
	must(t, listener.Close())
	a := &alertmanager{t: t, program: program, address: address, url: "http://" + address, folder: t.TempDir()}
	a.restart(silentConfig)
	t.Cleanup(a.kill)
	return a
}

func (a *alertmanager) kill() {
	if a.command != nil {
		_ = a.command.Process.Kill()
		_ = a.command.Wait()
	}
}

func (a *alertmanager) restart(config string) {
	a.kill()
	path := filepath.Join(a.folder, "alertmanager.yml")
	must(a.t, os.WriteFile(path, []byte(config), 0o600))
	a.command = exec.Command(a.program, "--config.file="+path, "--storage.path="+a.folder,
		"--web.listen-address="+a.address, "--cluster.listen-address=") // The empty address turns clustering off.
	must(a.t, a.command.Start())
}

// firingAlerts returns Alertmanager's active alerts by their ids, or none if it does not answer.
func firingAlerts(t *testing.T, url string) map[string][]postableAlert {
	t.Helper()
	response, err := http.Get(url + "/api/v2/alerts?active=true")
	if err != nil {
		return nil
	}
	defer func() { _ = response.Body.Close() }()
	var alerts []postableAlert
	must(t, json.NewDecoder(response.Body).Decode(&alerts))
	byID := map[string][]postableAlert{}
	for _, alert := range alerts {
		byID[alert.Labels["id"]] = append(byID[alert.Labels["id"]], alert)
	}
	return byID
}

func TestARealAlertmanagerFiresAlertsAndUpdatesACase(t *testing.T) {
	t.Parallel()
	url := startAlertmanager(t).url
	d := deploy(t)
	d.start(Alertmanager, url)
	d.alert(1) // Its window is a step, and so no time at which an alert could start.
	d.caseAlert(1)
	eventually(t, "two alerts", func() bool { return len(firingAlerts(t, url)) == 2 })
	d.caseAlert(2)
	eventually(t, "the grown case", func() bool {
		cases := firingAlerts(t, url)["g-c7"]
		return len(cases) == 1 && strings.Contains(cases[0].Annotations["summary"], "through 2 accounts")
	})

	firing := firingAlerts(t, url)
	alert, grown := firing["g-1"][0], firing["g-c7"][0]
	for _, field := range []struct{ got, want string }{
		{alert.Labels["alertname"], "GraphsawAlert"},
		{alert.Labels["graph"], "g"},
		{alert.Labels["severity"], "warning"},
		{alert.Annotations["accounts"], "`&lt;!channel&gt;,` b, c"},
		{alert.GeneratorURL, "https://page.example/g-1"},
		{alert.EndsAt.Sub(alert.StartsAt).Round(time.Hour).String(), time.Hour.String()},
		{grown.Labels["alertname"], "GraphsawCase"},
		{grown.Labels["severity"], "critical"},
	} {
		if field.got != field.want {
			t.Errorf("got %q, want %q", field.got, field.want)
		}
	}
}

func TestARealAlertmanagerThatRestartsBeforeItNotifiesStillNotifiesEveryAlert(t *testing.T) {
	t.Parallel()
	var notified sync.Map
	person := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		var group struct {
			Alerts []struct {
				Status string
				Labels map[string]string
			}
		}
		_ = json.NewDecoder(r.Body).Decode(&group)
		for _, alert := range group.Alerts {
			notified.Store(alert.Labels["id"], alert.Status)
		}
	}))
	t.Cleanup(person.Close)
	awaitStatus := func(id, want string) {
		t.Helper()
		eventually(t, id+" to be "+want, func() bool {
			status, _ := notified.Load(id)
			return status == want
		})
	}
	a, d := startAlertmanager(t), deploy(t)
	d.alert(100) // It is from before the receiver was known.
	sender := d.start(Alertmanager, a.url)
	d.publish(prefix.Alerts("g", schemas.Warning), alertOf(101), nats.Header{schemas.BackfillHeader: {"true"}})
	d.alert(1, 2, 3, 4, 5, 6, 7, 8, 9, 10)
	d.caseAlert(1)
	eventually(t, "11 alerts, all acknowledged", func() bool {
		consumer, err := d.js.Consumer(t.Context(), prefix.AlertStream(), sender.queues[0].receiver.Name)
		return err == nil && consumer.CachedInfo().AckFloor.Stream == 12 && len(firingAlerts(t, a.url)) == 11
	})

	sender.Stop() // Both forget.
	a.restart("route: {receiver: person, group_wait: 200ms, group_interval: 200ms}\n" +
		"receivers: [{name: person, webhook_configs: [{url: '" + person.URL + "'}]}]\n")
	d.start(Alertmanager, a.url)
	for sequence := 1; sequence <= 10; sequence++ {
		awaitStatus(fmt.Sprint("g-", sequence), "firing")
	}
	awaitStatus("g-c7", "firing")
	d.settled.Store("g-c7", true)
	awaitStatus("g-c7", "resolved")
	d.settled.Delete("g-c7")
	awaitStatus("g-c7", "firing")
	if firing := firingAlerts(t, a.url); len(firing) != 11 {
		t.Errorf("%d alerts fire: %v", len(firing), firing)
	}
}

func TestAlertsEndWhenTheyAreReplacedOrOld(t *testing.T) {
	start := time.Now()
	set := newFiringSet(func(context.Context, string, int64, review.Subject) bool { return false })
	for i, e := range []event{
		{Type: alertEvent, ID: "w", Severity: "warning"},
		{Type: caseEvent, ID: "a", Severity: "warning"},
		{Type: caseEvent, ID: "b", Severity: "warning"},
		{Type: caseEvent, ID: "b", Severity: "critical", subject: review.Subject{Merged: []string{"a"}}},
	} {
		e.Timestamp = start.Add(time.Duration(i))
		set.add(e, e.Timestamp)
	}
	for _, step := range []struct {
		after time.Duration
		want  string
	}{
		{time.Second, "b critical true, b warning false, a warning false, w warning true, "},
		{10 * time.Minute, "b critical true, w warning true, "},
		{2 * time.Hour, "b critical true, "},
		{25 * time.Hour, ""},
	} {
		now, got := start.Add(step.after), ""
		for _, alert := range set.due(t.Context(), now) {
			got += fmt.Sprintf("%s %s %v, ", alert.Labels["id"], alert.Labels["severity"], alert.EndsAt.After(now))
		}
		if got != step.want {
			t.Errorf("after %s: got %q, want %q", step.after, got, step.want)
		}
	}
}

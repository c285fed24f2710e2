package webhook

import (
	"encoding/json"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// startAlertmanager runs a real Alertmanager on loopback, and returns its URL without waiting for it.
func startAlertmanager(t *testing.T) string {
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

	folder := t.TempDir()
	config := filepath.Join(folder, "alertmanager.yml")
	must(t, os.WriteFile(config, []byte("route: {receiver: nobody}\nreceivers: [{name: nobody}]\n"), 0o600))
	command := exec.Command(program, "--config.file="+config, "--storage.path="+folder,
		"--web.listen-address="+address, "--cluster.listen-address=") // The empty address turns clustering off.
	must(t, command.Start())
	t.Cleanup(func() {
		_ = command.Process.Kill()
		_ = command.Wait()
	})
	return "http://" + address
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
	url := startAlertmanager(t)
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
		{alert.EndsAt.Sub(alert.StartsAt).String(), time.Hour.String()},
		{grown.Labels["alertname"], "GraphsawCase"},
		{grown.Labels["severity"], "critical"},
	} {
		if field.got != field.want {
			t.Errorf("got %q, want %q", field.got, field.want)
		}
	}
}

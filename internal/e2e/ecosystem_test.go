//go:build unix

package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/nats-io/nats.go/jetstream"
)

func TestAUsersOwnStreamGetsEveryPublicMessage(t *testing.T) {
	t.Parallel()
	d, _ := embedded(t, "--partitions", "1")
	outputs := []string{"alerts", "scores", "features", "rejected"}
	for _, output := range outputs {
		_, err := d.js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "my_" + output, Subjects: []string{"graphsaw." + output + ".>"}})
		must(t, err)
	}
	d.command(0, "ingest", write(t, "g.csv", csvOf(traffic(1, 77)...)))
	d.edges("g", "not a row")
	d.edges("g", "nor this")
	d.awaitStored("graphsaw_scores", 77)
	d.awaitStored("graphsaw_rejected", 2)
	d.awaitStored("graphsaw_alerts", 3) // So two have the same severity.
	for _, output := range outputs {
		d.awaitStored("my_"+output, int(d.info("graphsaw_"+output).State.LastSeq))
	}
}

func TestThePrometheusRulesPassAndTheirMetricsExistFromTheStart(t *testing.T) {
	t.Parallel()
	_, s := embedded(t, "--partitions", "1")
	for _, line := range []string{
		`graphsaw_alerts_total{severity="critical"} 0`, `graphsaw_case_alerts_total{severity="warning"} 0`,
		`graphsaw_windows_total{role="archive"} 0`, `graphsaw_failures_total{role="vectorizer"} 0`,
		`graphsaw_retries_total{request="store a score"} 0`, `graphsaw_stream_fill_ratio{stream="graphsaw_in"} 0`,
	} {
		s.awaitMetric(line)
	}
	rules, err := os.ReadFile("../../deploy/prometheus/rules.yml")
	must(t, err)
	_, metrics := s.get("/metrics")
	for _, name := range regexp.MustCompile(`graphsaw_\w+`).FindAllString(string(rules), -1) {
		if name != "graphsaw_graph_limited" { // A graph has this gauge only while it is limited.
			contains(t, metrics, "# TYPE "+name+" ")
		}
	}
	promtool, err := exec.LookPath("promtool")
	if err != nil {
		t.Skip("promtool is not on the PATH")
	}
	launch{program: promtool, dir: "../../deploy/prometheus"}.run(t, 0, "test", "rules", "rules_test.yml")
}

func TestANATSContextIsFollowed(t *testing.T) {
	t.Parallel()
	d := externalWith(t, "", "authorization { users: [{user: ann, password: secret-ann}, {user: guest}] }\nno_auth_user: guest")
	home := t.TempDir()
	folder := filepath.Join(home, "nats", "context")
	must(t, os.MkdirAll(folder, 0o700))
	for name, extra := range map[string]string{"work": "", "leaf": `, "jetstream_domain": "hub"`} {
		settings := fmt.Sprintf(`{"url": %q, "user": "ann", "password": "secret-ann"%s}`, d.url, extra)
		must(t, os.WriteFile(filepath.Join(folder, name+".json"), []byte(settings), 0o600))
	}
	in := func(context string) launch {
		return launch{env: []string{"XDG_CONFIG_HOME=" + home, "NATS_CONTEXT=" + context}}
	}
	contains(t, in("work").serve(t, "--partitions", "1").ready().log.String(), "serving on "+d.url)
	in("work").run(t, 0, "status")
	for _, refused := range []struct {
		context, flag, says string
		code                int
	}{
		{"work", "--password=wrong", "Authorization Violation", 1},
		{"play", "--json", "nats context ls", 2},
		{"leaf", "--json", "cannot follow its jetstream_domain", 2},
	} {
		_, log := in(refused.context).run(t, refused.code, "status", refused.flag)
		contains(t, log, refused.says)
	}
}

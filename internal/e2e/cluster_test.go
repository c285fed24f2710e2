//go:build unix

package e2e

import (
	"fmt"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/nats-io/nats.go"
)

// A cluster is three NATS processes with the configuration in deploy/.
type cluster struct {
	t       *testing.T
	nodes   map[string]*process
	env     map[string][]string
	clients []string
}

func newCluster(t *testing.T) *cluster {
	c := &cluster{t: t, nodes: map[string]*process{}, env: map[string][]string{}}
	routes := []string{freeAddress(), freeAddress(), freeAddress()}
	for i, route := range routes {
		name, client := fmt.Sprint("n", i), freeAddress()
		c.clients = append(c.clients, client)
		c.env[name] = []string{
			"NODE_NAME=" + name, "CLIENT_ADDRESS=" + client, "MONITOR_ADDRESS=" + freeAddress(), "ROUTE_ADDRESS=" + route, fmt.Sprintf("STORE_DIR=%q", t.TempDir()),
			`ROUTES=["nats://route:secret-route@` + strings.Join(routes, `", "nats://route:secret-route@`) + `"]`,
		}
		for _, user := range []string{"route", "service", "admin", "analyst", "producer", "subscriber"} {
			c.env[name] = append(c.env[name], strings.ToUpper(user)+"_PASSWORD=secret-"+user)
		}
		c.start(name)
	}
	return c
}

func (c *cluster) start(name string) {
	config, err := filepath.Abs("../../deploy/nats/node.conf")
	must(c.t, err)
	c.nodes[name] = natsServer(c.t, config, c.env[name]...)
}

func (c *cluster) url(user string) string {
	scheme := "nats://" + user + ":secret-" + user + "@"
	return scheme + strings.Join(c.clients, ","+scheme)
}

func TestAClusterLosesItsLeader(t *testing.T) {
	eachSeed(t, func(t *testing.T, seed uint64) {
		c := newCluster(t)
		d := &deployment{t: t, url: c.url("service"), data: t.TempDir()}
		services := []*serving{d.roles("ingest,vectorizer,trainer,archive", "--replicas", "3").ready(), d.roles("ingest,vectorizer,trainer,archive").ready()}
		d.url = c.url("analyst")
		d.conn, d.js = connect(t, d.url, nats.CustomInboxPrefix("_INBOX.graphsaw"))
		refusals := make(chan error, 8)
		var producer *nats.Conn
		producer, d.producer = connect(t, c.url("producer"), nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { refusals <- err }))
		for _, subject := range []string{"graphsaw.alerts.g0.critical", "graphsaw.store.alerts.g0.critical", "graphsaw.in.control.g0", "graphsaw.in.verdicts.g0", "graphsaw.in.admin.g0", "$JS.API.STREAM.PURGE.graphsaw_alerts"} {
			must(t, producer.Publish(subject, []byte("{}")))
			contains(t, (<-refusals).Error(), "Permissions Violation", subject)
		}
		subscriber := launch{program: filepath.Join(binaries, "subscriber"), env: []string{"NATS_URL=" + c.url("subscriber")}}.start(t, "desk")

		tr := newTrial(d, seed, 62)
		tr.rounds /= 4
		tr.disturb(func(round int) {
			stream := []string{"graphsaw_scores", "graphsaw_in", "KV_graphsaw_checkpoints", "graphsaw_snapshots"}[round%4]
			var leader string
			eventually(t, func() error {
				group := d.info(stream).Cluster
				leader = group.Leader
				return unless(leader != "" && len(group.Replicas) == 2 && group.Replicas[0].Current && group.Replicas[1].Current, "%s lacks a current copy", stream)
			})
			c.nodes[leader].kill()
			scored := int(d.info("graphsaw_scores").State.LastSeq)
			tr.feed(4 * len(tr.graphs))
			d.awaitStored("graphsaw_scores", scored+1)
			if round < tr.rounds-1 {
				c.start(leader)
			}
		})
		tr.check()
		last := decodeLines[struct{ ID string }](t, files(tr.wantDir)["alerts.jsonl"])
		for _, alert := range last {
			subscriber.await(&subscriber.out, alert.ID+" ")
		}
		subscriber.signal(syscall.SIGINT)
		subscriber.wait(0)
		for _, args := range [][]string{{"status"}, {"rejected"}, {"export", "--graph", "g0"}, {"model", "--graph", "g0"}, {"ingest", write(t, "more.csv", csvOf(traffic(1, 2)...))}} {
			d.command(0, args...)
		}
		for _, s := range services {
			s.stop()
			if strings.Contains(s.log.String(), "secret-") || strings.Contains(s.log.String(), "Permissions Violation") {
				t.Error("a password or a refused permission is in the log")
			}
		}
	})
}

//go:build unix

package e2e

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const clusterSize = 3

// A cluster is three NATS processes with the configuration in deploy/, whose routes go through proxies.
type cluster struct {
	t      *testing.T
	config string
	nodes  map[string]*process
	env    map[string][]string
	// clients and monitors have each node's addresses.
	clients, monitors []string
	// routes has the link on which each node calls each other one.
	routes [clusterSize][clusterSize]*proxy
}

func nodeName(index int) string { return fmt.Sprint("n", index) }

func newCluster(t *testing.T) *cluster {
	c := &cluster{t: t, nodes: map[string]*process{}, env: map[string][]string{}}
	// Nodes and clients must not learn of a way around the proxies.
	deadEnd := newProxy(t, "")
	deadEnd.set(linkReset)
	config, err := os.ReadFile("../../deploy/nats/node.conf")
	must(t, err)
	c.config = write(t, "node.conf", strings.Replace(string(config), "cluster {",
		fmt.Sprintf("cluster {\n advertise: %q\n no_advertise: true", deadEnd.address), 1))
	listeners := []string{freeAddress(), freeAddress(), freeAddress()}
	for from := range clusterSize {
		var routes []string
		for to, listener := range listeners {
			if to != from {
				c.routes[from][to] = newProxy(t, listener)
				routes = append(routes, `"nats://route:secret-route@`+c.routes[from][to].address+`"`)
			}
		}
		name := nodeName(from)
		c.clients = append(c.clients, freeAddress())
		c.monitors = append(c.monitors, freeAddress())
		c.env[name] = []string{
			"NODE_NAME=" + name, "CLIENT_ADDRESS=" + c.clients[from], "MONITOR_ADDRESS=" + c.monitors[from],
			"ROUTE_ADDRESS=" + listeners[from], fmt.Sprintf("STORE_DIR=%q", t.TempDir()), "ROUTES=[" + strings.Join(routes, ", ") + "]",
		}
		for _, user := range []string{"route", "service", "admin", "analyst", "producer", "subscriber"} {
			c.env[name] = append(c.env[name], strings.ToUpper(user)+"_PASSWORD=secret-"+user)
		}
		c.start(name)
	}
	return c
}

func (c *cluster) start(name string) { c.nodes[name] = natsServer(c.t, c.config, c.env[name]...) }

func (c *cluster) killAll() {
	for _, node := range c.nodes {
		node.kill()
	}
}

// awaitRoomForReplicas waits until every node has joined.
func (c *cluster) awaitRoomForReplicas(js jetstream.JetStream) {
	eventually(c.t, func() error {
		ctx, cancel := context.WithTimeout(c.t.Context(), 2*time.Second)
		defer cancel()
		_, err := js.CreateStream(ctx, jetstream.StreamConfig{Name: "trial", Replicas: clusterSize})
		return err
	})
}

// awaitCopies waits until every node has a current copy of a stream, and returns its leader.
func (d *deployment) awaitCopies(stream string) (leader string) {
	eventually(d.t, func() error {
		group := d.info(stream).Cluster
		leader = group.Leader
		current := len(group.Replicas) == 2 && group.Replicas[0].Current && group.Replicas[1].Current
		return unless(leader != "" && current, "%s lacks a current copy", stream)
	})
	return leader
}

func (c *cluster) url(user string) string {
	scheme := "nats://" + user + ":secret-" + user + "@"
	return scheme + strings.Join(c.clients, ","+scheme)
}

func TestAClusterLosesItsLeader(t *testing.T) {
	eachSeed(t, func(t *testing.T, seed uint64) {
		c := newCluster(t)
		d := &deployment{t: t, url: c.url("service"), data: t.TempDir()}
		services := []*serving{d.roles(allRoles, "--replicas", "3").ready(), d.roles(allRoles).ready()}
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

		tr := newOrdeal(d, seed, 62)
		tr.rounds /= 4
		tr.disturb(func(round int) {
			stream := []string{"graphsaw_scores", "graphsaw_in", "KV_graphsaw_checkpoints", "graphsaw_snapshots"}[round%4]
			leader := d.awaitCopies(stream)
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

// A server of version 2.11.0 keeps the id of a message that it refused. E2E_NATS_SERVER runs this on one.
func TestABackfillLargerThanTheStreamsOfACluster(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	d := &deployment{t: t, url: c.url("service"), data: t.TempDir()}
	d.roles(allRoles, "--replicas", "3", "--stream-size", "4MiB", "--cases", "off").ready()
	const days, rowsADay = 20, 700
	random := rand.NewChaCha8([32]byte{})
	var lines []string
	for row := range days * rowsADay { // 14 MB, which ids of random digits keep from compressing
		id := make([]byte, 500)
		_, _ = random.Read(id)
		lines = append(lines, fmt.Sprintf("hub,a%x,%d\n", id, firstDay+row*day/rowsADay))
	}
	d.url = c.url("analyst")
	out, log := d.command(0, "ingest", write(t, "g.csv", csvOf(lines)))
	contains(t, out, "added 14,000 rows")
	if strings.Contains(log, "10158") {
		t.Errorf("a retry was refused for its id:\n%s", log)
	}
	eventually(t, func() error {
		got := rowsOf(d.scores("g"))
		return unless(slices.Equal(got, slices.Repeat([]int64{rowsADay}, days)), "the windows have %v rows", got)
	})
}

//go:build unix

package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"testing"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
)

// A backup is one stream, taken through the API that nats stream backup uses.
type backup struct {
	stream       string
	lastSequence uint64
	// description has the stream's configuration and state.
	description []byte
	chunks      [][]byte
}

func callAPI(t *testing.T, conn *nats.Conn, subject string, request []byte) (answer map[string]json.RawMessage) {
	t.Helper()
	var reply *nats.Msg
	eventually(t, func() (err error) { // A cluster's other nodes learn of a new subject a moment later.
		reply, err = conn.Request(subject, request, patience)
		return err
	})
	if len(reply.Data) > 0 {
		must(t, json.Unmarshal(reply.Data, &answer))
	}
	if answer["error"] != nil {
		t.Fatalf("%s: %s", subject, answer["error"])
	}
	return answer
}

func takeBackup(t *testing.T, conn *nats.Conn, stream string) backup {
	t.Helper()
	chunks, err := conn.SubscribeSync(conn.NewInbox())
	must(t, err)
	answer := callAPI(t, conn, "$JS.API.STREAM.SNAPSHOT."+stream, []byte(`{"deliver_subject":"`+chunks.Subject+`"}`))
	var state server.StreamState
	must(t, json.Unmarshal(answer["state"], &state))
	b := backup{stream: stream, lastSequence: state.LastSeq}
	b.description, err = json.Marshal(map[string]any{"config": answer["config"], "state": answer["state"]})
	must(t, err)
	for {
		chunk, err := chunks.NextMsg(patience)
		must(t, err)
		if len(chunk.Data) == 0 {
			return b
		}
		b.chunks = append(b.chunks, chunk.Data)
		if chunk.Reply != "" {
			must(t, chunk.Respond(nil))
		}
	}
}

func (b backup) restore(t *testing.T, conn *nats.Conn) {
	t.Helper()
	var subject string
	must(t, json.Unmarshal(callAPI(t, conn, "$JS.API.STREAM.RESTORE."+b.stream, b.description)["deliver_subject"], &subject))
	for _, chunk := range slices.Concat(b.chunks, [][]byte{nil}) {
		callAPI(t, conn, subject, chunk)
	}
}

// awaitRestored asks each node whether it holds the backups. A stream's leader calls a replica current
// while that is still fetching the restored messages from it.
func (c *cluster) awaitRestored(backups []backup) {
	for _, monitor := range c.monitors {
		eventually(c.t, func() error {
			held, err := lastSequencesAt(monitor)
			if err != nil {
				return err
			}
			for _, b := range backups {
				if last, exists := held[b.stream]; !exists || last < b.lastSequence {
					return fmt.Errorf("%s holds %s up to %d of %d", monitor, b.stream, last, b.lastSequence)
				}
			}
			code, health := httpGet(monitor, "/healthz")
			return unless(code == http.StatusOK, "%s says %s", monitor, health)
		})
	}
}

func lastSequencesAt(monitor string) (map[string]uint64, error) {
	var info server.JSInfo
	if _, body := httpGet(monitor, "/jsz?streams=true"); json.Unmarshal([]byte(body), &info) != nil {
		return nil, fmt.Errorf("%s says %s", monitor, body)
	}
	sequences := map[string]uint64{}
	for _, account := range info.AccountDetails {
		for _, stream := range account.Streams {
			sequences[stream.Name] = stream.State.LastSeq
		}
	}
	return sequences, nil
}

func TestABackupIsRestoredOnANewClusterThatThenStartsWithTwoNodes(t *testing.T) {
	t.Parallel()
	old := newCluster(t)
	d := &deployment{t: t, url: old.url("service"), data: t.TempDir()}
	d.conn, d.js = connect(t, old.url("admin"))
	s := d.roles(allRoles, "--replicas", "3", "--idle", "0").ready()
	tr := newOrdeal(d, 1, 47)
	tr.feed(tr.total / 2)
	s.stop()
	tr.feed(tr.total / 8)
	var backups []backup
	for stream := range d.js.StreamNames(t.Context()).Name() {
		backups = append(backups, takeBackup(t, d.conn, stream))
	}
	old.killAll()

	fresh := newCluster(t)
	d.url = fresh.url("service")
	d.conn, d.js = connect(t, fresh.url("admin"))
	fresh.awaitRoomForReplicas(d.js)
	for _, b := range backups {
		b.restore(t, d.conn)
	}
	fresh.awaitRestored(backups)
	fresh.killAll()
	fresh.start(nodeName(0))
	fresh.start(nodeName(1))
	s = d.roles(allRoles).ready()
	d.url = fresh.url("admin")
	tr.check()
	s.awaitMetric("graphsaw_rewinds_total 0")
}

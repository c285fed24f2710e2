//go:build unix

package e2e

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/nats-io/nuid"

	"github.com/graphsaw/graphsaw/schemas"
)

// A deployment is a NATS server or cluster that graphsaw runs on, seen as a client sees it.
type deployment struct {
	t *testing.T
	// url is for commands, and data is the folder that has features/.
	url, data string
	conn      *nats.Conn
	js        jetstream.JetStream
	// producer, if set, publishes the rows in place of js.
	producer jetstream.JetStream
	// restartServer kills an external server, and starts it again.
	restartServer func()
}

func connect(t *testing.T, url string, options ...nats.Option) (conn *nats.Conn, js jetstream.JetStream) {
	t.Helper()
	options = append(options, nats.MaxReconnects(-1), nats.ReconnectWait(20*time.Millisecond), nats.ReconnectBufSize(-1))
	eventually(t, func() (err error) {
		conn, err = nats.Connect(url, options...)
		return err
	})
	t.Cleanup(conn.Close)
	js, err := jetstream.New(conn)
	must(t, err)
	return conn, js
}

// embedded starts a serve with its own server.
func embedded(t *testing.T, args ...string) (*deployment, *serving) {
	t.Helper()
	return embeddedIn(t, t.TempDir(), args...)
}

func embeddedIn(t *testing.T, data string, args ...string) (*deployment, *serving) {
	t.Helper()
	address := freeAddress()
	d := &deployment{t: t, url: "nats://" + address, data: data}
	s := launch{}.serve(t, append([]string{"--data", d.data, "--listen", address}, args...)...).ready()
	d.conn, d.js = connect(t, d.url)
	return d, s
}

// natsServer runs the linked server, or the binary in E2E_NATS_SERVER, which is how other versions are tried.
func natsServer(t *testing.T, config string, env ...string) *process {
	if other := os.Getenv("E2E_NATS_SERVER"); other != "" {
		return launch{program: other, env: env}.start(t, "-c", config)
	}
	self, err := os.Executable()
	must(t, err)
	return launch{program: self, env: append(env, "E2E_NATS_CONFIG="+config)}.start(t)
}

// external starts a plain NATS server with its default limits, and no graphsaw.
func external(t *testing.T) *deployment {
	t.Helper()
	return externalWith(t, "", "")
}

// externalWith adds settings to the server's jetstream block, and after it.
func externalWith(t *testing.T, jetStream, settings string) *deployment {
	t.Helper()
	address := freeAddress()
	config := write(t, "nats.conf", fmt.Sprintf("listen: %s\njetstream { store_dir: %q, max_file_store: 16GB\n%s\n}\n%s",
		address, t.TempDir(), jetStream, settings))
	server := natsServer(t, config)
	d := &deployment{t: t, url: "nats://" + address, data: t.TempDir(), restartServer: func() {
		server.kill()
		server = natsServer(t, config)
	}}
	d.conn, d.js = connect(t, d.url)
	return d
}

const allRoles = "ingest,vectorizer,trainer,archive,store"

func (d *deployment) roles(roles string, args ...string) *serving {
	d.t.Helper()
	return launch{}.serve(d.t, append([]string{"--server", d.url, "--data", d.data, "--roles", roles, "--partitions", "4"}, args...)...)
}

func (d *deployment) command(code int, args ...string) (out, log string) {
	d.t.Helper()
	return launch{}.run(d.t, code, append(args, "--server", d.url)...)
}

// publish returns once the message is durable.
func (d *deployment) publish(subject, body string) {
	d.t.Helper()
	id, js := nuid.Next(), d.js
	if d.producer != nil && strings.Contains(subject, ".edges.") {
		js = d.producer
	}
	eventually(d.t, func() error {
		ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
		defer cancel()
		_, err := js.Publish(ctx, subject, []byte(body), jetstream.WithMsgID(id))
		return err
	})
}

func (d *deployment) edges(graph string, lines ...string) {
	d.t.Helper()
	d.publish("graphsaw.in.edges."+graph, strings.Join(lines, "\n"))
}

func (d *deployment) info(stream string) (info *jetstream.StreamInfo) {
	d.t.Helper()
	eventually(d.t, func() error {
		ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
		defer cancel()
		found, err := d.js.Stream(ctx, stream)
		if err == nil {
			info = found.CachedInfo()
		}
		return err
	})
	return info
}

// awaitStored waits until a stream has taken at least some messages.
func (d *deployment) awaitStored(stream string, count int) {
	d.t.Helper()
	eventually(d.t, func() error {
		stored := d.info(stream).State.LastSeq
		if stored >= uint64(count) {
			return nil
		}
		return &shortfall{d, fmt.Sprintf("%s has taken %d messages of %d", stream, stored, count)}
	})
}

// A shortfall also says where the work stands, if it comes to be printed.
type shortfall struct {
	*deployment
	text string
}

func (s *shortfall) Error() string {
	text := s.text
	for _, stream := range []string{"graphsaw_in", "graphsaw_snapshots", "graphsaw_features"} {
		state := s.info(stream).State
		text += fmt.Sprintf("\n%s holds %d to %d, with %d consumers", stream, state.FirstSeq, state.LastSeq, state.Consumers)
	}
	return text
}

func (d *deployment) scores(graph string) []schemas.Score {
	d.t.Helper()
	out, _ := d.command(0, "alerts", "--json", "--all", "--graph", graph)
	return decodeLines[schemas.Score](d.t, out)
}

func (d *deployment) rejections(count int) []schemas.Rejection {
	d.t.Helper()
	d.awaitStored("graphsaw_rejected", count)
	out, _ := d.command(0, "rejected", "--json")
	all := decodeLines[schemas.Rejection](d.t, out)
	if len(all) != count {
		d.t.Fatalf("there are %d rejections, not %d:\n%s", len(all), count, out)
	}
	return all
}

func (d *deployment) features() string { return filepath.Join(d.data, "features") }

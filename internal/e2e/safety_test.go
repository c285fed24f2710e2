//go:build unix

package e2e

import (
	"bufio"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"
)

func TestServeRefusesWhatIsUnsafeOrImpossible(t *testing.T) {
	t.Parallel()
	d, s := embedded(t)
	if code, _ := s.get("/healthz"); code != http.StatusOK {
		t.Errorf("/healthz answers %d", code)
	}
	free := " --http " + freeAddress()
	for _, c := range []struct {
		args string
		code int
		want string
	}{
		{"serve --data " + d.data + " --listen " + freeAddress() + free, 1, "is locked by another graphsaw"},
		{"serve --listen " + strings.TrimPrefix(d.url, "nats://") + free, 1, "address already in use"},
		{"serve --listen 0.0.0.0:4222", 2, "needs credentials"},
		{"serve --http :8080", 2, "needs a token"},
		{"serve --replicas 3", 2, "needs a cluster"},
		{"serve --roles cook", 2, "trainer"},
		{"serve --window 5 --lateness 1m", 2, "--lateness"},
		{"serve --server " + d.url + " --partitions 3" + free, 1, "have 16 partitions, which cannot change"},
		{"status --server " + d.url + " --prefix other", 1, "no graphsaw streams under the prefix other"},
		{"status --server nats://ann:hunter2@" + freeAddress(), 1, "no NATS server answers at 127.0.0.1"},
		{"status --server nats://ann:hunter2%zz@127.0.0.1:1", 2, "is not a URL"},
	} {
		_, log := launch{}.run(t, c.code, strings.Fields(c.args)...)
		contains(t, log, c.want)
		if strings.Contains(log, "hunter2") {
			t.Errorf("a password is in the log: %s", log)
		}
	}
}

func TestCredentialsAndTLSFromTheEnvironment(t *testing.T) {
	t.Parallel()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	must(t, err)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	must(t, err)
	cert := write(t, "cert.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate})))
	keyFile := write(t, "key.pem", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private})))

	address := freeAddress()
	s := launch{env: []string{"GRAPHSAW_TOKEN=hunter2", "GRAPHSAW_LISTEN=" + address, "GRAPHSAW_TLS_CERT=" + cert, "GRAPHSAW_TLS_KEY=" + keyFile, "GRAPHSAW_LOG_LEVEL=debug"}}.serve(t)
	s.await(&s.log, "serving on tls://")
	client := func(code int, env ...string) string {
		out, log := launch{env: append(env, "NATS_URL=tls://"+address)}.run(t, code, "ingest", write(t, "g.csv", csvOf(traffic(1, 2)...)))
		return out + log
	}
	contains(t, client(1, "NATS_TOKEN=hunter2"), "certificate")
	contains(t, client(1, "NATS_TOKEN=hunter3", "NATS_CA="+cert), "Authorization Violation")
	contains(t, client(0, "NATS_TOKEN=hunter2", "NATS_CA="+cert), "added 120 rows")
	s.stop()
	if strings.Contains(s.log.String(), "hunter") {
		t.Error("a token is in the log")
	}
}

func TestAnOldServerIsRefused(t *testing.T) {
	t.Parallel()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer func() { _ = listener.Close() }()
	go func() {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		defer func() { _ = conn.Close() }()
		_, _ = fmt.Fprint(conn, `INFO {"version":"2.10.29","proto":1,"headers":true,"max_payload":1048576}`+"\r\n")
		for lines := bufio.NewScanner(conn); lines.Scan(); {
			if lines.Text() == "PING" {
				_, _ = fmt.Fprint(conn, "PONG\r\n")
			}
		}
	}()
	_, log := launch{}.run(t, 1, "serve", "--server", listener.Addr().String(), "--http", freeAddress())
	contains(t, log, "version 2.10.29", "needs 2.11 or later")
}

func TestARoleWaitsForItsServerAndOutlivesIt(t *testing.T) {
	t.Parallel()
	address := freeAddress()
	d := &deployment{t: t, url: "nats://" + address, data: t.TempDir()}
	rest := d.roles("vectorizer,trainer,archive")
	rest.await(&rest.log, "will keep trying")
	if healthy, _ := rest.get("/healthz"); healthy != http.StatusOK {
		t.Errorf("/healthz answers %d", healthy)
	}
	host := launch{}.serve(t, "--listen", address, "--roles", "ingest", "--partitions", "4")
	host.dir = host.cmd.Dir
	rest.ready()
	host.kill()
	eventually(t, func() error {
		code, _ := rest.get("/readyz")
		return unless(code == http.StatusServiceUnavailable, "/readyz answers %d", code)
	})
	host.restart()
	host.ready()
	d.conn, d.js = connect(t, d.url)
	d.command(0, "ingest", write(t, "g.csv", csvOf(traffic(1, 3)...)))
	d.awaitStored("graphsaw_scores", 3)
	rest.ready().stop()
}

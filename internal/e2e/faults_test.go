//go:build unix

package e2e

import (
	"fmt"
	"net"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const flush = `{"version":1,"flush":true}`

// limit sets one of the process's soft limits, such as nofile.
func (p *process) limit(resource, value string) {
	p.t.Helper()
	program, err := exec.LookPath("prlimit")
	if err != nil {
		p.t.Skip("prlimit is not on the PATH")
	}
	must(p.t, exec.Command(program, "--pid", strconv.Itoa(p.cmd.Process.Pid), "--"+resource+"="+value+":").Run())
}

// days sends the graph g one row for each day from first to last.
func (d *deployment) days(first, last int) {
	d.t.Helper()
	for day := first; day <= last; day++ {
		d.edges("g", rowAt("a", "b", onDay(float64(day)+0.5)))
	}
}

// expectOneRowADay closes the last window of g, and checks that each has exactly one row.
func (d *deployment) expectOneRowADay(days int) {
	d.t.Helper()
	d.publish("graphsaw.in.control.g", flush)
	eventually(d.t, func() error {
		got := fmt.Sprint(rowsOf(d.scores("g")))
		return unless(got == "["+strings.Repeat("1 ", days-1)+"1]", "the windows have %s rows", got)
	})
}

func (d *deployment) awaitWarning(wanted string) {
	d.t.Helper()
	eventually(d.t, func() error {
		_, log := d.command(0, "status")
		return unless(strings.Contains(log, wanted), "status says %s", log)
	})
}

func (d *deployment) awaitTrimmedInput() {
	d.t.Helper()
	eventually(d.t, func() error { return unless(d.info("graphsaw_in").State.Msgs == 0, "the input is not trimmed") })
}

func TestAServerWithoutFileDescriptorsLosesNoInput(t *testing.T) {
	t.Parallel()
	d, s := embedded(t, "--roles", "vectorizer,trainer,archive", "--partitions", "2")
	const days = 14
	for day := range days {
		d.edges("g", rowAt("a", "b", onDay(float64(day)))+strings.Repeat("\n", 900_000))
	}
	s.limit("nofile", "128")
	var held []net.Conn
	for range 140 {
		connection, err := net.Dial("tcp", strings.TrimPrefix(d.url, "nats://"))
		must(t, err)
		held = append(held, connection)
	}
	s.await(&s.log, "the server cannot read a message that the stream")
	for _, connection := range held {
		must(t, connection.Close())
	}
	s.limit("nofile", "1024")
	d.roles("ingest", "--partitions", "2")
	d.expectOneRowADay(days)
}

func TestNoHeaderOfAProducerAffectsTheReader(t *testing.T) {
	t.Parallel()
	d, _ := embedded(t, "--partitions", "1")
	headers := []nats.Header{
		{"Status": {"100"}}, {"Status": {"404"}}, {"Status": {"408"}, "Nats-Pending-Messages": {"7"}},
		{"Status": {"409"}, "Description": {"Consumer Deleted"}}, {"Status": {"503"}},
		{"Graphsaw-Note": {`{"version":99}`}, "Graphsaw-Id": {"same"}},
	}
	for day, header := range headers {
		for _, body := range []string{"", rowAt("a", "b", onDay(float64(day)))} {
			_, err := d.js.PublishMsg(t.Context(), &nats.Msg{Subject: "graphsaw.in.edges.g", Header: header, Data: []byte(body)})
			must(t, err)
		}
	}
	d.expectOneRowADay(len(headers))
	d.awaitTrimmedInput()
}

func TestARetryAcrossATrimAndARestartCountsOnce(t *testing.T) {
	t.Parallel()
	d, s := embedded(t, "--partitions", "1")
	send := func() {
		eventually(t, func() error {
			_, err := d.js.Publish(t.Context(), "graphsaw.in.edges.g", []byte(rowAt("a", "b", onDay(0))), jetstream.WithMsgID("row-1"))
			return err
		})
	}
	send()
	d.awaitTrimmedInput()
	s.restart()
	s.ready()
	send()
	if d.info("graphsaw_in").State.LastSeq != 2 {
		t.Error("the server remembered the id, so this test shows nothing")
	}
	d.expectOneRowADay(1)
}

func TestAnInputThatIsReplacedIsNoticedAndNothingIsSkipped(t *testing.T) {
	t.Parallel()
	remake := func(d *deployment) {
		config := d.info("graphsaw_in").Config
		must(d.t, d.js.DeleteStream(d.t.Context(), "graphsaw_in"))
		_, err := d.js.CreateStream(d.t.Context(), config)
		must(d.t, err)
	}
	// Each begins after days 0 to 2 have been sent, and ends with days up to 11 sent, and the service running.
	for name, replace := range map[string]func(*deployment, *serving){
		"made anew while the service runs": func(d *deployment, _ *serving) {
			d.awaitTrimmedInput()
			remake(d)
			d.days(3, 11)
		},
		"made anew and filled past the checkpoint": func(d *deployment, s *serving) {
			d.awaitStored("graphsaw_scores", 2)
			s.stop()
			remake(d)
			d.days(3, 11)
			s.restart()
		},
		"restored from an earlier backup": func(d *deployment, s *serving) {
			backup := takeBackup(d.t, d.conn, "graphsaw_in")
			d.days(3, 5)
			d.awaitStored("graphsaw_scores", 5)
			s.stop()
			must(d.t, d.js.DeleteStream(d.t.Context(), "graphsaw_in"))
			backup.restore(d.t, d.conn)
			d.days(6, 11)
			s.restart()
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d := external(t)
			s := d.roles(allRoles).ready()
			d.days(0, 2)
			replace(d, s)
			d.expectOneRowADay(12)
			contains(t, s.log.String(), "graphsaw_in is not the one that the checkpoint was taken in")
			s.awaitMetric("graphsaw_rewinds_total 1")
			d.edges("g", "not a row")
			d.rejections(1)
		})
	}
}

func TestAGraphGoesOnWhenItsInputIsLostAheadOfItsCheckpoint(t *testing.T) {
	t.Parallel()
	d := external(t)
	s := d.roles(allRoles).ready()
	checkpoints := takeBackup(t, d.conn, "KV_graphsaw_checkpoints")
	d.days(0, 4)
	d.edges("g", "not a row")
	d.rejections(1)
	d.awaitStored("graphsaw_scores", 4)
	s.stop()
	// This is what a kill before the first checkpoint leaves, without the race for it.
	must(t, d.js.DeleteStream(t.Context(), "KV_graphsaw_checkpoints"))
	checkpoints.restore(t, d.conn)
	must(t, d.js.DeleteStream(t.Context(), "graphsaw_in"))
	s.restart()
	s.ready()
	d.edges("g", "nor this")
	d.days(4, 7) // The row of day 4 was in an open window, and so is lost with the input.
	d.expectOneRowADay(8)
	d.rejections(2)
	contains(t, s.log.String(), "the graph goes on after window 4")
}

func TestTheEmbeddedServerRecoversFromAFullDisk(t *testing.T) {
	t.Parallel()
	d, s := embedded(t, "--partitions", "2")
	d.days(0, 2)
	s.limit("fsize", "500000") // The kernel refuses a write past this as it does one to a full disk.
	refused := rowAt("a", "b", onDay(3.5)) + strings.Repeat("\n", 900_000)
	must(t, d.conn.Publish("graphsaw.in.edges.g", []byte(refused)))
	s.awaitUnready("file too large")
	s.awaitMetric(`graphsaw_stalled{duty="embedded server"} 1`)
	d.awaitWarning("embedded server is stalled")
	s.limit("fsize", "unlimited")
	s.ready()
	d.days(3, 5)
	d.expectOneRowADay(6)
}

func TestALoneServerRestartsAndSilenceStillAlerts(t *testing.T) {
	t.Parallel()
	d := external(t)
	s := d.roles(allRoles, "--window", "1s", "--idle", "1s").ready()
	d.restartServer()
	d.edges("g", rowAt("a", "b", time.Now()))
	d.awaitStored("graphsaw_scores", 2)
	s.ready()
	if _, log := d.command(0, "status"); strings.Contains(log, "no process") {
		t.Errorf("status says %s", log)
	}
}

func TestAStallOfAnyCauseShowsEverywhereAndEnds(t *testing.T) {
	t.Parallel()
	d := external(t)
	s := d.roles(allRoles).ready()
	s.awaitMetric(`graphsaw_stalled{duty="vectorizer"} 0`)
	_, err := d.js.PauseConsumer(t.Context(), "graphsaw_snapshots", "vectorizers", time.Now().Add(time.Hour))
	must(t, err)
	d.days(0, 2)
	const reason = "vectorizer is stalled: the server delivers none"
	s.awaitUnready(reason)
	s.await(&s.log, reason)
	s.awaitMetric(`graphsaw_stalled{duty="vectorizer"} 1`)
	d.awaitWarning(reason)
	_, err = d.js.ResumeConsumer(t.Context(), "graphsaw_snapshots", "vectorizers")
	must(t, err)
	d.expectOneRowADay(3)
	s.ready().awaitMetric(`graphsaw_stalled{duty="vectorizer"} 0`)
}

func limitedServer(t *testing.T, serverLimits, accountLimits string) *deployment {
	return externalWith(t, serverLimits, fmt.Sprintf(
		"accounts { A { jetstream { %s }, users: [{user: a, password: b}] } }\nno_auth_user: a", accountLimits))
}

func TestALimitedAccountIsEnough(t *testing.T) {
	t.Parallel()
	d := limitedServer(t, "limits { max_request_batch: 3, max_ack_pending: 20 }",
		"max_mem: 0, max_file: 300MB, max_bytes_required: true, max_streams: 13, max_consumers: 3, max_ack_pending: 10")
	s := d.roles(allRoles).ready()
	tr := newOrdeal(d, 1, 47)
	tr.check()
	contains(t, s.log.String(), "--stream-size is 25MiB")
}

func TestALimitThatCannotBeMetIsNamedAtOnce(t *testing.T) {
	t.Parallel()
	for limit, remedy := range map[string]string{
		"max_streams: 5": "needs 13 streams, so raise the account's max_streams",
		"max_file: 9MB":  "max_file",
	} {
		s := limitedServer(t, "", limit).roles(allRoles)
		s.wait(1)
		contains(t, s.log.String(), remedy)
	}
}

package bus

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/rs/zerolog"
	"go.uber.org/goleak"

	"github.com/graphsaw/graphsaw/internal/bus/broker"
	"github.com/graphsaw/graphsaw/schemas"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var (
	ingestSpec     = StageSpec{Name: "ingest", Role: Ingest, Reads: FromInput}
	vectorizerSpec = StageSpec{Name: "vectorizer", Role: Vectorizer, Reads: FromLog, Queued: true}
	trainerSpec    = StageSpec{Name: "trainer", Role: Trainer, Reads: FromFeatures, ReadsSnapshots: true}
	logReaderSpec  = StageSpec{Name: "reader", Role: Trainer, Reads: FromLog}
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal(t *testing.T, what string, got any, want string) {
	t.Helper()
	if fmt.Sprint(got) != want {
		t.Errorf("%s: got %v, want %s", what, got, want)
	}
}

// newTestBus has one partition, unless config gives more.
func newTestBus(t *testing.T, config Config) *Bus {
	server, err := broker.Start(broker.Embedding{}, zerolog.Nop())
	must(t, err)
	t.Cleanup(server.Close)
	config.Prefix = "test"
	config.Partitions = max(config.Partitions, 1)
	config.Log = zerolog.Nop()
	b, err := Create(t.Context(), server.Conn, config)
	must(t, err)
	return b
}

type blobs = ByGraph[[]byte]

func own(t *testing.T, b *Bus, spec StageSpec, graph string, state State) *Partition {
	p := b.newPartition(spec, b.PartitionOf(graph))
	must(t, p.acquire(t.Context(), state))
	return p
}

// saveAt takes a checkpoint at a message of the partition's source.
func saveAt(t *testing.T, p *Partition, position uint64, state State) {
	t.Helper()
	p.offset = sourceOffset{Position: position, Stored: time.Now().UnixNano()}
	must(t, p.save(t.Context(), state))
}

func stored(t *testing.T, b *Bus, s stream) jetstream.StreamState {
	state, err := b.state(t.Context(), s, "")
	must(t, err)
	return state
}

// noise does not compress, so it goes to the object store.
func noise(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

func window(graph string, sequence, number int64) Envelope {
	header := schemas.Header{Window: schemas.Window{Graph: graph, Sequence: sequence}, Number: number}
	header.Analysis = schemas.DefaultSettings().Analysis
	return Envelope{Version: FormatVersion, Header: header}
}

func appendWindow(t *testing.T, p *Partition, e Envelope, body []byte) {
	t.Helper()
	must(t, p.append(t.Context(), Message{Stored: time.Now()}, e, func(room []byte) ([]byte, error) { return append(room, body...), nil }))
}

func publishScore(t *testing.T, p *Partition, e Envelope) bool {
	t.Helper()
	score := schemas.Score{Version: schemas.Version, Window: e.Window, Revision: e.Order() - e.Sequence}
	stored, err := p.PublishScore(t.Context(), e, score)
	must(t, err)
	return stored
}

func containsText(t *testing.T, text, part string) {
	t.Helper()
	if !strings.Contains(text, part) {
		t.Fatalf("%q is missing from %q", part, text)
	}
}

package broker

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/rs/zerolog"
)

// The server is the judge of the records: it checks every one when it starts without its index.
func TestAnErasureThatACrashCutShortIsFinishedAndHarmsNothing(t *testing.T) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	folder := t.TempDir()
	start := func() (*Server, jetstream.JetStream, jetstream.Stream) {
		server, err := Start(Embedding{Folder: folder}, zerolog.Nop())
		check(err)
		js, err := jetstream.New(server.Conn)
		check(err)
		stream, err := js.CreateOrUpdateStream(t.Context(), jetstream.StreamConfig{Name: "S", Subjects: []string{"*"}})
		check(err)
		return server, js, stream
	}
	server, js, stream := start()
	for i := range 6 {
		subject := []string{"secret", "kept"}[i%2]
		_, err := js.Publish(t.Context(), subject, []byte(subject), jetstream.WithMsgID(fmt.Sprint(subject, i)))
		check(err)
	}
	check(stream.Purge(t.Context(), jetstream.WithPurgeSubject("secret")))
	check(server.Erase(t.Context(), "S", func(sequence uint64) bool { return sequence == 1 }))
	server.Close()

	path := filepath.Join(blockFolder(folder, "S"), "1.blk")
	block, err := os.ReadFile(path)
	check(err)
	e := erasure{Stream: "S", Block: "1.blk"}
	e.Records, err = e.find(block, func(sequence uint64) bool { return sequence%2 == 1 })
	if check(err); len(e.Records) != 2 {
		t.Fatalf("found %v", e.Records)
	}
	block[e.Records[0].Offset+recordHeadBytes] = 0
	if _, err := e.find(block, func(uint64) bool { return true }); err == nil {
		t.Error("a record with a wrong checksum was not refused")
	}
	journal, err := json.Marshal(e)
	check(errors.Join(err, os.WriteFile(path, block, 0o600), os.WriteFile(filepath.Join(folder, journalName), journal, 0o600),
		os.Remove(filepath.Join(blockFolder(folder, "S"), "index.db"))))

	server, _, stream = start()
	defer server.Close()
	last, err := stream.GetMsg(t.Context(), 6)
	check(err)
	block, err = os.ReadFile(path)
	if check(err); bytes.Contains(block, []byte("ecret")) || string(last.Data) != "kept" || stream.CachedInfo().State.Msgs != 3 {
		t.Errorf("the stream has %d messages, in %q", stream.CachedInfo().State.Msgs, block)
	}
}

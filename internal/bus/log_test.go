package bus

import (
	"bytes"
	"errors"
	"fmt"
	"testing"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/graphsaw/graphsaw/schemas"
)

// readLog gives each graph's bodies as a stage that reads the log sees them.
func readLog(t *testing.T, b *Bus) map[string]string {
	graphs := ByGraph[Logged[string]]{}
	reader := b.newPartition(logReaderSpec, 0)
	must(t, b.newCursor(t.Context(), b.snapshots, ">", 0).each(t.Context(), false, func(m Message) error {
		return EachRecord(t.Context(), reader, graphs, m, func(text *string, r Record) error {
			body, err := b.Body(t.Context(), r)
			*text += string(body)
			return err
		})
	}))
	texts := map[string]string{}
	for name, g := range graphs {
		texts[name] = g.State
	}
	return texts
}

func TestAReplayAddsOnlyWhatTheLogLacksHoweverItIsBundled(t *testing.T) {
	b := newTestBus(t, Config{})
	play := func(steps, flushEvery int64) {
		p := own(t, b, ingestSpec, "g", blobs{})
		for step := int64(1); step <= steps; step++ {
			appendWindow(t, p, window("g", step, 0), fmt.Append(nil, step))
			if step%2 == 0 {
				must(t, p.AppendSide(t.Context(), Message{Sequence: uint64(step)}, 0, "g", "note", []byte("+")))
				appendWindow(t, p, window("h", step/2, 0), fmt.Append(nil, step/2))
			}
			if step%flushEvery == 0 {
				must(t, p.FlushLog(t.Context()))
			}
		}
	}
	play(4, 4)
	equal(t, "messages for eight records", stored(t, b, b.snapshots).Msgs, "1")
	play(5, 1)
	play(9, 3)
	equal(t, "the log", readLog(t, b), "map[g:12+34+56+78+9 h:1234]")
	equal(t, "messages", stored(t, b, b.snapshots).Msgs, "4")
	for _, graph := range []string{"g", "h"} {
		_, err := b.SaveGraph(t.Context(), graph, GraphRecord{})
		must(t, err)
	}
	statuses, err := b.Statuses(t.Context(), []string{"g", "h"})
	must(t, err)
	equal(t, "lags", []int64{statuses[0].Lag, statuses[1].Lag}, "[9 4]")
}

func TestAReplacedOwnerCannotAddToTheLog(t *testing.T) {
	b := newTestBus(t, Config{})
	old := own(t, b, ingestSpec, "g", blobs{})
	appendWindow(t, old, window("g", 1, 0), []byte("a"))
	successor := own(t, b, ingestSpec, "g", blobs{})
	appendWindow(t, successor, window("g", 1, 0), []byte("a"))
	must(t, successor.FlushLog(t.Context()))
	if err := old.FlushLog(t.Context()); !errors.Is(err, errFenced) {
		t.Errorf("the old owner gets %v", err)
	}
	equal(t, "messages", stored(t, b, b.snapshots).Msgs, "1")
}

func TestASnapshotIsNotStoredAgainAfterItIsScoredAndTrimmed(t *testing.T) {
	b := newTestBus(t, Config{})
	first := own(t, b, ingestSpec, "g", blobs{})
	appendWindow(t, first, window("g", 1, 0), []byte("1"))
	appendWindow(t, first, window("g", 2, 0), []byte("2"))
	must(t, first.FlushLog(t.Context()))
	publishScore(t, first, window("g", 2, 0))
	must(t, b.purge(t.Context(), b.snapshots, jetstream.StreamPurgeRequest{}))
	replaying := own(t, b, ingestSpec, "g", blobs{})
	for sequence := int64(1); sequence <= 3; sequence++ {
		appendWindow(t, replaying, window("g", sequence, 0), fmt.Append(nil, sequence))
	}
	must(t, replaying.FlushLog(t.Context()))
	equal(t, "the log", readLog(t, b), "map[g:3]")
}

func TestAGreaterEpochStartsAGraphAfresh(t *testing.T) {
	b := newTestBus(t, Config{})
	p := own(t, b, ingestSpec, "g", blobs{})
	var order Reorder
	var ordered []string
	for _, step := range []struct{ epoch, sequence int64 }{{0, 1}, {0, 2}, {1, 1}, {0, 3}, {1, 2}, {1, 1}} {
		e := window("g", step.sequence, 0)
		e.Epoch = step.epoch
		appendWindow(t, p, e, []byte(e.token()+" "))
		publishScore(t, p, e)
		must(t, order.Add(Message{}, e, func(row FeatureRow) error {
			ordered = append(ordered, row.token())
			return nil
		}))
	}
	must(t, p.FlushLog(t.Context()))
	equal(t, "the log reader's state", readLog(t, b), "map[g:1-1 1-2 ]")
	equal(t, "features", ordered, "[1 2 1-1 1-2]")
	equal(t, "scores", stored(t, b, b.scores).Msgs, "4")
}

func TestTheHistoryIsReadInOrderAndSaysWhatIsGone(t *testing.T) {
	b := newTestBus(t, Config{})
	p := own(t, b, ingestSpec, "g", blobs{})
	large := noise(2 << 20)
	for number, sequence := range []int64{1, 2, 3, 3, 4} {
		body := fmt.Appendf(nil, "%d#%d", sequence, number+1)
		if sequence == 4 {
			body = large
		}
		appendWindow(t, p, window("g", sequence, int64(number+1)), body)
		appendWindow(t, p, window("other", int64(number+1), 0), []byte("other"))
		must(t, p.FlushLog(t.Context()))
	}
	must(t, b.purge(t.Context(), b.snapshots, jetstream.StreamPurgeRequest{Sequence: 2}))
	history, err := b.History(t.Context(), "g", 0)
	must(t, err)
	var bodies []string
	for _, e := range history.Envelopes {
		body, err := history.Read(t.Context(), e)
		must(t, err)
		if bytes.Equal(body, large) {
			body = []byte("large")
		}
		bodies = append(bodies, string(body))
	}
	equal(t, "the bodies", bodies, "[2#2 3#3 3#4 large]")
	latest, err := history.Window(3)
	must(t, err)
	equal(t, "the latest emission of window 3", latest.Number, "4")
	if _, err := history.Window(1); !errors.Is(err, ErrGone) {
		t.Errorf("a trimmed window gives %v", err)
	}
}

func TestTheLatestScoreOfAWindowStands(t *testing.T) {
	b := newTestBus(t, Config{})
	p := own(t, b, trainerSpec, "g", blobs{})
	// Windows 2 to 4 are provisional. Then 2 and 3 come again, and the trainer has nothing new to say of 3.
	for i, sequence := range []int64{1, 2, 3, 4, 2, 3} {
		e := window("g", sequence, int64(i+1))
		e.Provisional = i >= 1 && i <= 3
		if i != 5 {
			publishScore(t, p, e)
		}
	}
	if publishScore(t, own(t, b, trainerSpec, "g", blobs{}), window("g", 2, 5)) {
		t.Error("a replay stored a score again")
	}
	var numbers []int64
	for sequence := int64(1); sequence <= 5; sequence++ {
		m, err := b.FindScore(t.Context(), "g", sequence)
		must(t, err)
		numbers = append(numbers, m.Number())
	}
	equal(t, "the standing scores", numbers, "[1 5 3 4 0]")
	scored, err := b.Scored(t.Context(), "g")
	must(t, err)
	equal(t, "scored", scored, "4")
}

func TestCasesAndStatesAreStoredOnceAndStatesStayPrivate(t *testing.T) {
	b := newTestBus(t, Config{})
	heard, err := b.conn.SubscribeSync("test.cases.>")
	must(t, err)
	for _, last := range []int64{2, 3} {
		p := own(t, b, logReaderSpec, "g", blobs{})
		for number := int64(1); number <= last; number++ {
			c := Publication{Graph: "g", Number: number, Backfill: number == 1, Data: fmt.Append(nil, number)}
			must(t, p.PublishCase(t.Context(), []string{schemas.Warning, schemas.Critical}[number%2], c))
			must(t, p.PublishStates(t.Context(), c))
		}
	}
	var cases, states []string
	for range 3 {
		m, err := heard.NextMsgWithContext(t.Context())
		must(t, err)
		cases = append(cases, m.Subject+m.Header.Get(schemas.BackfillHeader))
	}
	must(t, b.States(t.Context(), Query{Graph: "g"}, func(m Message) error {
		states = append(states, b.GraphOf(m)+"="+string(m.Data))
		return nil
	}))
	equal(t, "heard", cases, "[test.cases.g.criticaltrue test.cases.g.warning test.cases.g.critical]")
	equal(t, "stored cases", stored(t, b, b.cases).LastSeq, "3")
	equal(t, "states", states, "[g=1 g=2 g=3]")
}

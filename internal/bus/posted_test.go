package bus

import (
	"testing"
	"time"
)

func TestAKeyCountsOnceAfterTheServerHasForgottenItAndInAReplay(t *testing.T) {
	b := newTestBus(t, Config{})
	input, err := b.js.Stream(t.Context(), string(b.input))
	must(t, err)
	config := input.CachedInfo().Config
	config.Duplicates = 100 * time.Millisecond
	_, err = b.js.UpdateStream(t.Context(), config)
	must(t, err)
	post := func(graph, key string) (isRepeat bool) {
		isRepeat, err := b.Post(t.Context(), graph, key, []byte("rows"))
		must(t, err)
		return isRepeat
	}
	post("g", "k")
	must(t, Poll(t.Context(), func() (bool, error) { return !post("g", "k"), nil })) // No owner has run yet.
	post("h", "k")
	post("g", "")
	post("g", "")

	p := own(t, b, ingestSpec, "g", &blobs{})
	for range 2 {
		var resent []bool
		must(t, b.newCursor(t.Context(), b.input, "test.in.>", 0).each(t.Context(), false, func(m Message) error {
			isResent, err := p.IsResent(t.Context(), m)
			resent = append(resent, isResent)
			return err
		}))
		equal(t, "resent", resent, "[false true false false false]")
	}
	equal(t, "a repeat once it is taken", post("g", "k"), "true")
}

package read

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"math"
	"strings"
	"time"
)

// A Sink receives input that can be read only once. Its times must be unambiguous as they stand.
type Sink struct {
	// Start, if set, is told how the input is being read and whether it has times, before any row.
	Start func(how string, clock Clock, timed bool) error
	Use   func(*Row) error
	// Reject receives each bad row.
	Reject func(BadRow) error
	// Aside, if set, is told after each table how many of its rows were no transfers, by what they are.
	Aside func(kind string, count int64)
	// Pause, if set, is called when a stream has nothing more to read for the moment.
	Pause func() error
}

func (s Sink) readTable(options Options, isMessage bool) func(*table) error {
	return func(t *table) error {
		defer func() { s.countAsides(t.asides) }()
		if len(t.sample) == 0 {
			return nil
		}
		t.isMessage = isMessage
		p, err := newParser(t, options, false)
		if err != nil {
			return err
		}
		// A few rows cannot tell a spreadsheet's dates from seconds, and live input must read alike all along.
		if p.times.kind == serialDates && options.TimeUnit == "" {
			p.timeKind = unixTimes
			p.times.kind = unixTimes
		}
		clock := Calendar
		if p.timeKind == stepNumbers {
			clock = Steps
		}
		if s.Start != nil {
			if err := s.Start(p.describeLive(), clock, p.time != none); err != nil {
				return err
			}
		}
		err = p.each(s.Use, s.Reject)
		s.countAsides(p.asides)
		return err
	}
}

func (s Sink) countAsides(asides map[aside]int64) {
	for kind, count := range asides {
		if s.Aside != nil {
			s.Aside(string(kind), count)
		}
	}
}

// describeLive adds the cautions for a stream, which has someone watching. Nobody reads those of a message.
func (p *parser) describeLive() string {
	if p.table.isMessage {
		return p.describe()
	}
	parts := append([]string{p.describe()}, p.allCautions()...)
	if rounded := p.roundedIDs(); rounded != "" {
		parts = append(parts, rounded)
	}
	return strings.Join(parts, "; ")
}

// Message reads the rows of one message, in any format that a file may have.
func Message(ctx context.Context, data []byte, options Options, sink Sink) error {
	u := &unpacker{
		ctx:        ctx,
		options:    options,
		sampleSize: 32,
		inMemory:   true,
		textSize:   min(len(data), 56<<10),
		limit:      maxMessageUnpacked,
		visit:      sink.readTable(options, true),
	}
	return u.openFile("message", nil, bytes.NewReader(data), int64(len(data)))
}

// Stream reads rows as they arrive, until in ends or ctx is cancelled.
func Stream(ctx context.Context, in io.Reader, options Options, sink Sink) error {
	live := newLiveReader(ctx, in, sink.Pause)
	u := &unpacker{
		ctx:        ctx,
		options:    options,
		sampleSize: 1000,
		live:       live,
		limit:      cmp.Or(options.MaxUnpacked, math.MaxInt64),
		visit:      sink.readTable(options, false),
	}
	return u.openStream("stdin", nil, live)
}

// pauseLength is how long live input must be silent to count as paused.
const pauseLength = 100 * time.Millisecond

// A liveReader reads in a goroutine, so that it can notice a pause and be cancelled. That
// goroutine stays blocked until its source gives way, as nothing can interrupt a read of standard input.
type liveReader struct {
	ctx     context.Context
	chunks  chan []byte
	err     error // set before chunks is closed
	current []byte
	onPause func() error
	lastRun time.Time
}

func newLiveReader(ctx context.Context, source io.Reader, onPause func() error) *liveReader {
	l := &liveReader{ctx: ctx, chunks: make(chan []byte, 4), onPause: onPause, lastRun: time.Now()}
	go func() {
		defer close(l.chunks)
		for buffer := make([]byte, 64<<10); l.err == nil; {
			n, err := source.Read(buffer)
			select {
			case l.chunks <- bytes.Clone(buffer[:n]):
				l.err = err
			case <-ctx.Done():
				l.err = ctx.Err()
			}
		}
	}()
	return l
}

func (l *liveReader) paused() bool {
	if len(l.current) > 0 {
		return false
	}
	select {
	case l.current = <-l.chunks:
		// A steady trickle never falls silent, so it counts as a pause once a second.
		return time.Since(l.lastRun) > time.Second
	case <-time.After(pauseLength):
		return true
	}
}

func (l *liveReader) Read(buffer []byte) (int, error) {
	if l.onPause != nil && l.paused() {
		if err := l.onPause(); err != nil {
			return 0, err
		}
		l.lastRun = time.Now()
	}
	for len(l.current) == 0 {
		var open bool
		select {
		case l.current, open = <-l.chunks:
			if !open {
				return 0, l.err
			}
		case <-l.ctx.Done():
			return 0, l.ctx.Err()
		}
	}
	n := copy(buffer, l.current)
	l.current = l.current[n:]
	return n, nil
}

package terminal

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/rs/zerolog"

	"github.com/graphsaw/graphsaw/internal/base/display"
)

// NewLogger logs legibly to a terminal, and as JSON lines to anything else.
func NewLogger(w io.Writer, level zerolog.Level) zerolog.Logger {
	if Is(w) {
		w = zerolog.ConsoleWriter{
			Out: lineClearer{w}, TimeFormat: time.TimeOnly, NoColor: os.Getenv("NO_COLOR") != "",
			FormatMessage: func(message any) string { return display.Safe(fmt.Sprint(message)) },
		}
	}
	return zerolog.New(zerolog.SyncWriter(w)).Level(level).With().Timestamp().Logger()
}

// lineClearer wipes a progress bar from the line that a log entry is about to use.
type lineClearer struct{ io.Writer }

func (l lineClearer) Write(entry []byte) (int, error) {
	if _, err := io.WriteString(l.Writer, "\r\x1b[K"); err != nil {
		return 0, err
	}
	return l.Writer.Write(entry)
}

// Above returns a writer for results that are printed while a progress bar may be on the same screen.
func Above(out, progress io.Writer) io.Writer {
	if Is(out) && Is(progress) {
		return lineClearer{out}
	}
	return out
}

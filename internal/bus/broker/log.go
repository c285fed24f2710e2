package broker

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"sync"

	"github.com/rs/zerolog"
)

// serverLog passes on the server's warnings and errors. It keeps the error that would have ended the process, and the first
// write error, of which the server gives no other sign.
type serverLog struct {
	log                zerolog.Logger
	mutex              sync.Mutex
	fatalErr, writeErr error
}

func (l *serverLog) Tracef(string, ...any)  {}
func (l *serverLog) Debugf(string, ...any)  {}
func (l *serverLog) Noticef(string, ...any) {}

// remark matches the warnings that tell of no fault: of a busy processor, and of how graphsaw has set the server up.
var remark = regexp.MustCompile(`(?i)\btook\b|processing time|plaintext passwords|temporary storage|maximum payloads`)

func (l *serverLog) Warnf(format string, v ...any) {
	level := zerolog.WarnLevel
	if remark.MatchString(format) || l.writeError() != nil {
		level = zerolog.DebugLevel
	}
	l.log.WithLevel(level).Msg("nats: " + strings.TrimSpace(fmt.Sprintf(format, v...)))
}

func (l *serverLog) Errorf(format string, v ...any) {
	text := fmt.Sprintf(format, v...)
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.writeErr != nil { // Every request fails from then on.
		l.log.Debug().Msg("nats: " + text)
		return
	}
	l.log.Warn().Msg("nats: " + text)
	if strings.Contains(strings.ToLower(text), "critical write error") {
		l.writeErr = errors.New(text)
	}
}

func (l *serverLog) Fatalf(format string, v ...any) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.fatalErr = errors.Join(l.fatalErr, fmt.Errorf(format, v...))
}

func (l *serverLog) fatal() error {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return l.fatalErr
}

func (l *serverLog) writeError() error {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return l.writeErr
}

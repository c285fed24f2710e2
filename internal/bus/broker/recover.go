package broker

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

const (
	checkEvery = 500 * time.Millisecond
	// Restarts are at least restartGap apart, in case the fault is one that the probe does not see.
	restartGap = 10 * time.Second
	// probeBytes must be writable before a restart, since recovering the streams writes too.
	probeBytes = 4 << 20
)

// OnProblem has report told why the server cannot store, or "" once it can.
func (s *Server) OnProblem(report func(problem string)) { s.report.Store(&report) }

func (s *Server) tell(problem string) {
	if report := s.report.Load(); report != nil {
		(*report)(problem)
	}
}

// supervise restarts the server after a write error, such as a full disk, once the folder can be written again.
// A stream that has met one refuses every write until then. It also keeps the garbage collector paced.
func (s *Server) supervise(ctx context.Context) {
	ticker := time.NewTicker(checkEvery)
	defer ticker.Stop()
	var restarted time.Time
	var fault error
	for {
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return
		}
		if fault == nil {
			fault = s.current.Load().fault()
		}
		if fault == nil {
			continue
		}
		s.tell(fmt.Sprintf("%v; it restarts once the disk of --data has room and can be written", fault))
		if time.Since(restarted) < restartGap || probe(s.options.StoreDir) != nil {
			continue
		}
		s.log.Warn().Msgf("restarting the embedded NATS server, after this: %v", fault)
		restarted = time.Now()
		if fault = s.restart(); fault == nil {
			s.tell("")
		}
	}
}

func (s *Server) restart() error {
	s.current.Load().stop()
	if err := s.launch(); err != nil {
		return err
	}
	if health := s.current.Load().Healthz(&server.HealthzOptions{}); health.Error != "" {
		return errors.New(health.Error)
	}
	return nil
}

// fault returns the error after which the server stores nothing more in some stream, or nil.
func (i *instance) fault() error {
	if err := i.log.writeError(); err != nil {
		return err
	}
	if !i.JetStreamEnabled() {
		return errors.New("JetStream has turned itself off")
	}
	return nil
}

func probe(folder string) error {
	path := filepath.Join(folder, "probe")
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	_, err = file.Write(make([]byte, probeBytes))
	return errors.Join(err, file.Sync(), file.Close(), os.Remove(path))
}

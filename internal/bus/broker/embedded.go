// Package broker starts the embedded NATS server, and connects to that or another.
package broker

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gofrs/flock"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/rs/zerolog"
)

// DefaultMaxMessage is the embedded server's limit on one message, unless Embedding gives another.
const DefaultMaxMessage = 32 << 20

// An Embedding describes an embedded server.
type Embedding struct {
	// Folder holds the streams. Empty means a temporary one, which is not synced and is removed at the end.
	Folder string
	// Listen is a host and port, where 0 is any free port. Empty opens none.
	Listen string
	// Clients must give Token, or User and Password, if they are set.
	Token, User, Password string
	// TLS, if set, is required of clients.
	TLS        *tls.Config
	MaxMessage int32
}

// A Server is an embedded server with a connection that needs no port.
type Server struct {
	Conn *nats.Conn

	options   *server.Options
	log       zerolog.Logger
	current   atomic.Pointer[instance]
	lock      *flock.Flock
	temporary string
	// erasing keeps the server from reading its streams while a record is half overwritten.
	erasing sync.Mutex

	report          atomic.Pointer[func(string)]
	stopSupervising context.CancelFunc
	supervisor      sync.WaitGroup
}

// An instance is one run of the server.
type instance struct {
	*server.Server
	log *serverLog
}

func (i *instance) stop() {
	i.Shutdown()
	i.WaitForShutdown()
}

// Start returns once the server has recovered its streams. The caller must Close it.
func Start(e Embedding, log zerolog.Logger) (_ *Server, err error) {
	s := &Server{log: log}
	defer func() {
		if err != nil {
			s.Close()
		}
	}()
	options := &server.Options{
		ServerName:         "graphsaw",
		JetStream:          true,
		StoreDir:           e.Folder,
		SyncAlways:         e.Folder != "",
		DontListen:         e.Listen == "",
		NoSigs:             true, // Otherwise the server ends the process on a signal, before anything is drained.
		JetStreamMaxStore:  1 << 60,
		JetStreamMaxMemory: 64 << 20, // The streams have limits of their own, and need no space reserved.
		MaxPayload:         max(e.MaxMessage, 1<<20),
		MaxPending:         1 << 30,
		Authorization:      e.Token,
		Username:           e.User,
		Password:           e.Password,
		TLSConfig:          e.TLS,
		TLSTimeout:         5,
	}
	if e.Listen != "" {
		if options.Host, options.Port, err = splitAddress(e.Listen); err != nil {
			return nil, err
		}
	}
	if options.StoreDir, err = s.claim(e.Folder); err != nil {
		return nil, err
	}
	if options.SyncAlways {
		makeRoomForSyncs()
	}
	s.options = options
	if err := s.launch(); err != nil {
		return nil, err
	}
	if address, listens := s.current.Load().Addr().(*net.TCPAddr); listens {
		options.Port = address.Port // A restart keeps a port that the system chose.
	}
	login := []nats.Option{nats.InProcessServer(s), nats.Token(e.Token), nats.UserInfo(e.User, e.Password)}
	if s.Conn, err = nats.Connect("", append(lasting(log), login...)...); err != nil {
		return nil, err
	}
	var supervising context.Context
	supervising, s.stopSupervising = context.WithCancel(context.Background())
	s.supervisor.Go(func() { s.supervise(supervising) })
	return s, nil
}

func (s *Server) launch() (err error) {
	s.erasing.Lock()
	defer s.erasing.Unlock()
	if err := finishErasure(s.options.StoreDir); err != nil {
		return err
	}
	started := &instance{log: &serverLog{log: s.log}}
	if started.Server, err = server.NewServer(s.options.Clone()); err != nil {
		return err
	}
	started.SetLoggerV2(started.log, false, false, false)
	started.Start()
	for started.log.fatal() == nil && !started.ReadyForConnections(50*time.Millisecond) {
		s.log.Debug().Msg("waiting for the embedded server")
	}
	if err := started.log.fatal(); err != nil {
		started.stop()
		return fmt.Errorf("the embedded NATS server cannot start: %w; check --listen and --data", err)
	}
	s.current.Store(started)
	return nil
}

// InProcessConn connects to the server that runs now, so that Conn outlasts a restart.
func (s *Server) InProcessConn() (net.Conn, error) {
	current := s.current.Load()
	if !current.Running() {
		return nil, errors.New("the embedded server is restarting")
	}
	return current.InProcessConn()
}

func splitAddress(address string) (host string, port int, err error) {
	host, text, err := net.SplitHostPort(address)
	if err == nil {
		port, err = strconv.Atoi(text)
	}
	if err != nil || port < 0 || port > 65535 {
		return "", 0, AddressError{"--listen " + address + ": give a host and a port, such as 127.0.0.1:4222"}
	}
	if port == 0 {
		port = server.RANDOM_PORT
	}
	return host, port, nil
}

// claim locks the folder, because two servers on one would both acknowledge writes and then lose some.
func (s *Server) claim(folder string) (_ string, err error) {
	if folder == "" {
		if s.temporary, err = os.MkdirTemp("", "graphsaw-"); err != nil {
			return "", fmt.Errorf("%w; set TMPDIR to a folder that can be written", err)
		}
		return s.temporary, nil
	}
	locked := false
	if err = os.MkdirAll(folder, 0o700); err == nil {
		s.lock = flock.New(filepath.Join(folder, "lock"))
		locked, err = s.lock.TryLock()
	}
	if err != nil {
		return "", fmt.Errorf("%w; give --data a folder that can be written", err)
	} else if !locked {
		return "", fmt.Errorf("the data folder %s is locked by another graphsaw; "+
			"stop that one, or give another --data", folder)
	}
	return folder, nil
}

// URL returns the address that clients connect to.
func (s *Server) URL() string { return s.current.Load().ClientURL() }

// Close stops the server and releases its folder.
func (s *Server) Close() {
	if s.stopSupervising != nil {
		s.stopSupervising()
		s.supervisor.Wait()
	}
	if s.Conn != nil {
		s.Conn.Close()
	}
	if current := s.current.Load(); current != nil {
		current.stop()
	}
	if s.lock != nil {
		_ = s.lock.Close()
	}
	if s.temporary != "" {
		_ = os.RemoveAll(s.temporary)
	}
}

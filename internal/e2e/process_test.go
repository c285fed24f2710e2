//go:build unix

package e2e

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

// patience is how long a condition may take before its test fails. It is no measure of speed.
const patience = 2 * time.Minute

var binaries string

func TestMain(m *testing.M) {
	if config := os.Getenv("E2E_NATS_CONFIG"); config != "" {
		serveNATS(config)
	}
	// These tests mostly wait for leases and checkpoints, so more run at once than there are cores.
	_ = flag.Set("test.parallel", "5")
	flag.Parse()
	var err error
	if binaries, err = os.MkdirTemp("", "graphsaw-e2e-"); err != nil {
		panic(err)
	}
	code := 1
	build := exec.Command("go", slices.Concat([]string{"build"}, buildFlags, []string{"-o", binaries, "../../cmd/graphsaw", "../../examples/..."})...)
	if output, err := build.CombinedOutput(); err != nil {
		fmt.Printf("%s%v\n", output, err)
	} else {
		code = m.Run()
	}
	_ = os.RemoveAll(binaries)
	os.Exit(code)
}

// serveNATS turns the test binary into a NATS server, so that a test can kill one.
func serveNATS(config string) {
	options, err := server.ProcessConfigFile(config)
	if err != nil {
		panic(err)
	}
	node, err := server.NewServer(options)
	if err != nil {
		panic(err)
	}
	node.ConfigureLogger()
	node.Start()
	node.WaitForShutdown()
	os.Exit(0)
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// eventually waits until check has no complaint.
func eventually(t testing.TB, check func() error) {
	t.Helper()
	deadline := time.Now().Add(patience)
	for pause := 5 * time.Millisecond; ; pause = min(2*pause, 250*time.Millisecond) {
		err := check()
		if err == nil {
			return
		}
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting: %v", err)
		}
		time.Sleep(pause)
	}
}

func unless(ok bool, format string, args ...any) error {
	if ok {
		return nil
	}
	return fmt.Errorf(format, args...)
}

func contains(t testing.TB, text string, wanted ...string) {
	t.Helper()
	for _, part := range wanted {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%.3000s", part, text)
		}
	}
}

var ports = struct {
	sync.Mutex
	next int
}{next: 12000 + os.Getpid()%150*100}

// freeAddress stays below the ports that the system hands out, so that none is taken during a restart.
func freeAddress() string {
	ports.Lock()
	defer ports.Unlock()
	for {
		ports.next++
		if listener, err := net.Listen("tcp", fmt.Sprintf("127.0.0.1:%d", ports.next)); err == nil {
			_ = listener.Close()
			return listener.Addr().String()
		}
	}
}

type buffer struct {
	mutex sync.Mutex
	text  bytes.Buffer
}

func (b *buffer) Write(data []byte) (int, error) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.text.Write(data)
}

func (b *buffer) String() string {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.text.String()
}

// A launch is what a process is started with.
type launch struct {
	program string // graphsaw, unless it is set
	dir     string
	env     []string
	in      io.Reader
	// confinement, if set, restricts the process.
	confinement *syscall.SysProcAttr
}

type process struct {
	t        *testing.T
	cmd      *exec.Cmd
	out, log buffer
	done     chan struct{}
}

// touchSources makes go test's cache depend on the code of the binaries, which this package does not import.
var touchSources = sync.OnceValue(func() error {
	return filepath.WalkDir("../..", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && (entry.Name() == ".git" || entry.Name() == "node_modules") && entry.IsDir() {
			return filepath.SkipDir
		} else if strings.HasSuffix(path, ".go") {
			_, _ = os.Stat(path)
		}
		return nil
	})
})

func (l launch) start(t *testing.T, args ...string) *process {
	t.Helper()
	must(t, touchSources())
	if l.program == "" {
		l.program = filepath.Join(binaries, "graphsaw")
	}
	if l.dir == "" {
		l.dir = t.TempDir()
	}
	p := &process{t: t, cmd: exec.Command(l.program, args...), done: make(chan struct{})}
	inherited := slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "NATS_") || strings.HasPrefix(v, "GRAPHSAW_") })
	p.cmd.Env = slices.Concat(inherited, []string{"GORACE=atexit_sleep_ms=0"}, l.env)
	p.cmd.Dir, p.cmd.Stdin, p.cmd.Stdout, p.cmd.Stderr, p.cmd.WaitDelay = l.dir, l.in, &p.out, &p.log, time.Second
	p.cmd.SysProcAttr = l.confinement
	must(t, p.cmd.Start())
	go func() {
		_ = p.cmd.Wait()
		close(p.done)
	}()
	t.Cleanup(func() {
		p.kill()
		if log := p.log.String(); t.Failed() && log != "" || strings.Contains(log, "DATA RACE") || strings.Contains(log, "a fault in graphsaw") {
			t.Errorf("the log of %v ends:\n%s", args, log[max(len(log)-2500, 0):])
		}
	})
	return p
}

// run waits for the process, and checks its exit code.
func (l launch) run(t *testing.T, code int, args ...string) (out, log string) {
	t.Helper()
	p := l.start(t, args...)
	p.wait(code)
	return p.out.String(), p.log.String()
}

func (p *process) wait(code int) {
	p.t.Helper()
	select {
	case <-p.done:
	case <-time.After(patience):
		p.t.Fatalf("%v did not end", p.cmd.Args[1:])
	}
	if got := p.cmd.ProcessState.ExitCode(); got != code {
		p.t.Fatalf("%v ended with %d, not %d", p.cmd.Args[1:], got, code)
	}
}

func (p *process) signal(signal syscall.Signal) { must(p.t, p.cmd.Process.Signal(signal)) }

func (p *process) kill() {
	_ = p.cmd.Process.Kill()
	<-p.done
}

func (p *process) stop() {
	p.t.Helper()
	p.signal(syscall.SIGTERM)
	p.wait(0)
}

func (p *process) await(text *buffer, wanted string) {
	p.t.Helper()
	eventually(p.t, func() error {
		return unless(strings.Contains(text.String(), wanted), "%q has not been written", wanted)
	})
}

// A serving is a serve process that can be started again as it was.
type serving struct {
	*process
	launch
	args []string
	http string
}

func (l launch) serve(t *testing.T, args ...string) *serving {
	t.Helper()
	s := &serving{process: &process{t: t}, launch: l, http: freeAddress()}
	s.args = append([]string{"serve", "--http", s.http}, args...)
	s.restart()
	return s
}

// restart kills the process if it runs, and starts it without waiting for it to be ready.
func (s *serving) restart() {
	if s.cmd != nil {
		s.kill()
	}
	s.process = s.start(s.t, s.args...)
}

func (s *serving) get(path string) (code int, body string) { return httpGet(s.http, path) }

func httpGet(address, path string) (code int, body string) {
	response, err := (&http.Client{Timeout: 10 * time.Second, Transport: &http.Transport{DisableKeepAlives: true}}).Get("http://" + address + path)
	if err != nil {
		return 0, err.Error()
	}
	text, err := io.ReadAll(response.Body)
	if err = errors.Join(err, response.Body.Close()); err != nil {
		return 0, err.Error()
	}
	return response.StatusCode, string(text)
}

func (s *serving) ready() *serving {
	s.t.Helper()
	eventually(s.t, func() error {
		select {
		case <-s.done:
			s.t.Fatalf("%v has ended", s.args)
		default:
		}
		code, body := s.get("/readyz")
		return unless(code == http.StatusOK, "not ready: %s", body)
	})
	return s
}

func (s *serving) awaitUnready(reason string) {
	s.t.Helper()
	eventually(s.t, func() error {
		code, body := s.get("/readyz")
		return unless(code == http.StatusServiceUnavailable && strings.Contains(body, reason), "/readyz answers %d %s", code, body)
	})
}

func (s *serving) awaitMetric(line string) {
	s.t.Helper()
	eventually(s.t, func() error {
		_, body := s.get("/metrics")
		return unless(strings.Contains(body, "\n"+line+"\n"), "no metric %s", line)
	})
}

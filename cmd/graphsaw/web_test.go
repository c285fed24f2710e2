package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/graphsaw/graphsaw/internal/web/browsertest"
)

// The day on which the hostile account and its friends appear.
const webAttackDay = 40

// webRows returns JSON lines for some days of a steady network of customers and shops.
func webRows(first, last int) []byte {
	var lines []byte
	for day := first; day <= last; day++ {
		add := func(source, target string) {
			line, _ := json.Marshal(map[string]any{"src": source, "dst": target, "time": time.Date(2025, time.January, day, 12, 0, 0, 0, time.UTC)}) // Text always encodes.
			lines = append(append(lines, line...), '\n')
		}
		for customer := range 60 {
			add(fmt.Sprint("customer", customer), fmt.Sprint("shop", (customer*day)%7))
		}
		for i := 0; day == webAttackDay && i < 12; i++ {
			add(browsertest.Hostile, fmt.Sprint("mule", i))
			for j := range i {
				add(fmt.Sprint("mule", i), fmt.Sprint("mule", j))
			}
		}
	}
	return lines
}

// webSeeAccounts checks that the window on show is the attack's, and that the hostile id is only text.
func webSeeAccounts(t *testing.T, tab *browsertest.Tab) {
	t.Helper()
	tab.See("h1", "9 Feb 2025")
	tab.See(".drawing", "1")
	tab.See("[data-letter]", "")
	tab.See("#transfers tbody", "mule7")
	if accounts := tab.Texts("#accounts .account"); !slices.Contains(accounts, browsertest.Hostile) || !slices.Contains(accounts, "mule7") {
		t.Errorf("the accounts are %q", accounts)
	}
	if images := tab.Texts("img"); len(images) > 0 {
		t.Errorf("the page has %d images", len(images))
	}
}

// webServe starts the binary's service on a data folder. Once it is ready, it returns its addresses and what kills it.
func webServe(t *testing.T, binary, data string, flags ...string) (page, broker string, stop func()) {
	t.Helper()
	arguments := []string{"serve", "--data", data, "--listen", "127.0.0.1:0", "--http", "127.0.0.1:0"}
	arguments = append(arguments, "--window", "1d", "--idle", "0")
	command := exec.CommandContext(t.Context(), binary, append(arguments, flags...)...)
	log, err := command.StderrPipe()
	if err == nil {
		err = command.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	stop = func() {
		_ = command.Process.Kill() // It may have ended already.
		_ = command.Wait()
	}
	t.Cleanup(stop)
	var said string
	for lines := bufio.NewScanner(log); page == "" || broker == ""; {
		if !lines.Scan() {
			t.Fatalf("serve ended early:\n%s", said)
		}
		said += lines.Text() + "\n"
		page = regexp.MustCompile(`http://[\d.:]+\d`).FindString(said)
		broker = regexp.MustCompile(`nats://[\d.:]+\d`).FindString(said)
	}
	go func() { _, _ = io.Copy(io.Discard, log) }()
	webAwaitReady(t, page)
	return page, broker, stop
}

func webAwaitReady(t *testing.T, page string) {
	t.Helper()
	deadline := time.Now().Add(time.Minute)
	for range time.Tick(20 * time.Millisecond) {
		response, err := http.Get(page + "/readyz")
		if err != nil {
			t.Fatal(err)
		}
		_ = response.Body.Close()
		if response.StatusCode == http.StatusOK {
			return
		}
		if time.Now().After(deadline) {
			t.Fatal("the service never became ready")
		}
	}
}

func TestWebPageOfTheRealBinary(t *testing.T) {
	browsertest.Need(t)
	binary := filepath.Join(t.TempDir(), "graphsaw.exe")
	if said, err := exec.CommandContext(t.Context(), "go", "build", "-o", binary, ".").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, said)
	}
	t.Run("an alert, in a report and live", func(t *testing.T) { webFollowAlert(t, binary) })
	t.Run("a case, investigated and dismissed", func(t *testing.T) { webInvestigate(t, binary) })
	t.Run("a case, traced to a service", func(t *testing.T) { webTrace(t, binary) })
	t.Run("two people, behind a proxy", func(t *testing.T) { webWorkBehindAProxy(t, binary) })
}

func webFollowAlert(t *testing.T, binary string) {
	tab := browsertest.Open(t)

	// The report that run writes.
	folder := t.TempDir()
	rows, report := filepath.Join(folder, "pay.jsonl"), filepath.Join(folder, "report.html")
	if err := os.WriteFile(rows, webRows(1, webAttackDay+2), 0o600); err != nil {
		t.Fatal(err)
	}
	if said, err := exec.CommandContext(t.Context(), binary, "run", rows, "--window", "1d", "--report", report).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, said)
	}
	tab.Go("file://" + filepath.ToSlash(report))
	tab.Click(".incidents a", "")
	webSeeAccounts(t, tab)
	if _, accounts := tab.Download("Accounts CSV"); !strings.Contains(accounts, "\n"+browsertest.Hostile+",") {
		t.Errorf("the download lacks the id as it was given:\n%s", accounts)
	}

	// The same rows, live.
	page, broker, stop := webServe(t, binary, t.TempDir())
	conn, err := nats.Connect(broker, nats.NoReconnect())
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	publish := func(first, last int) {
		t.Helper()
		if _, err := conn.Request("graphsaw.in.edges.pay", webRows(first, last), time.Minute); err != nil {
			t.Fatal(err)
		}
	}
	tab.Go(page)
	tab.See("main", "Waiting for the first rows")
	tab.See("#connection", "Live")
	browsertest.Eval[bool](tab, "window.sameVisit = true")
	publish(1, 5)
	tab.See(".graphs", "Warming up")
	tab.Click(".graphs a", "pay")
	publish(6, 16)
	tab.See("main", "5 more windows with rows") // Day 16 stays open until a later row comes.
	publish(17, webAttackDay+1)
	tab.See(".incidents", "9 Feb 2025")
	tab.Click(".toast a", "9 Feb 2025")
	webSeeAccounts(t, tab)
	if !browsertest.Eval[bool](tab, "window.sameVisit === true") {
		t.Error("the page was loaded again")
	}

	tab.Tolerate("net::ERR_")
	stop()
	tab.See("#banner", "The server does not answer")
}

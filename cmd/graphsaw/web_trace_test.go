package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/graphsaw/graphsaw/internal/web/browsertest"
)

// webTrace goes from a case, through a trace, to a service that 30 accounts have paid a part each.
func webTrace(t *testing.T, binary string) {
	tab := browsertest.Open(t)
	page, broker, _ := webServe(t, binary, t.TempDir())
	rows := "src,dst,time,amount,tx_id\nthief,mule,2025-01-01T10:00:00Z,9000,T0\n"
	for i := range 30 {
		rows += fmt.Sprintf("mule,smurf%[1]d,2025-01-02T10:%02[1]d:00Z,290,A%[1]d\nsmurf%[1]d,x9,2025-01-03T10:%02[1]d:00Z,280,B%[1]d\n", i)
	}
	accounts := "account,name,tags\nthief,Exploiter,watch\nx9,Whirl Mixer,service\nmule," + browsertest.Hostile + ",\n"
	folder := t.TempDir()
	for name, text := range map[string]string{"pay.csv": rows, "accounts.csv": accounts} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	ingest := exec.CommandContext(t.Context(), binary, "ingest", "pay.csv", "--accounts", "accounts.csv", "--server", broker)
	ingest.Dir = folder
	if said, err := ingest.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, said)
	}

	tab.Go(page + "/#/graphs/pay/cases")
	tab.Click(".cases a", "The watched account Exploiter")
	tab.See("#transfers", "B29")
	tab.Click("a.button", "Trace the money")
	tab.See(".summary", "Of 9,000 traced, 8,400 reached the service Whirl Mixer (x9) and 600 rests in 31 accounts")
	tab.See(".trace-flow .who", "</script>")
	tab.Click(".folded .who", "accounts")
	tab.See(".trace-flow .who", "smurf")
	tab.Click("#trace-ends button", "3 transfers")
	tab.See(".proof", "T0")
	if _, file := tab.Download("Transfers CSV"); !strings.Contains(file, "Z,smurf7,x9,280,280,,B7,,Whirl Mixer\n") {
		t.Errorf("the download is\n%s", file)
	}

	tab.Click(".trace-flow .who", "Whirl Mixer")
	tab.See("h1.account-title", "Whirl Mixer")
	tab.See(".notice", "100% of its receipts came from watched accounts, and 0% did so directly.")
	tab.See("#partners", "smurf0")
	tab.Click("#transfers a", "Trace")
	tab.Click(".toggle button", "Where it came from")
	tab.See(".summary", "Of 280 traced, 280 began in Exploiter (thief)")

	tab.Go(page + "/#/graphs/pay/cases")
	tab.Click(".lookup input", "")
	tab.Type("whirl" + kb.Enter)
	tab.See("#matches a", "x9")
	if images := tab.Texts("img"); len(images) > 0 {
		t.Errorf("the page has %d images", len(images))
	}
}

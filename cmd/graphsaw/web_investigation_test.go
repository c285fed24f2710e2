package main

import (
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp/kb"

	"github.com/graphsaw/graphsaw/internal/web/browsertest"
)

// 9,400 passes along webTrail, a hop every ten hours, and shrinks by 90 at each.
var webTrail = []string{"origin", "mule1", "mule2", browsertest.Hostile, "mule4", "mule5", "origin"}

// webWriteScheme writes 30 days of purchases with the trail among them, and returns the file's path.
func webWriteScheme(t *testing.T) string {
	t.Helper()
	rows := [][]string{{"src", "dst", "time", "weight"}}
	add := func(source, target string, after time.Duration, amount int) {
		moment := time.Date(2025, time.January, 1, 0, 0, 0, 0, time.UTC).Add(after)
		rows = append(rows, []string{source, target, moment.Format(time.RFC3339), fmt.Sprint(amount)})
	}
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 30 * 96 {
		customer := fmt.Sprint("customer", random.IntN(400))
		add(customer, fmt.Sprint("shop", random.IntN(20)), time.Duration(i)*15*time.Minute, 5+random.IntN(200))
	}
	for hop := range len(webTrail) - 1 {
		add(webTrail[hop], webTrail[hop+1], time.Duration(24*24+1+10*hop)*time.Hour, 9400-90*hop)
	}
	add(browsertest.Hostile, "shop1", 2*time.Hour, 17)

	var file strings.Builder
	if err := csv.NewWriter(&file).WriteAll(rows); err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "pay.csv")
	if err := os.WriteFile(path, []byte(file.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// webInvestigate goes from a live case to its transfers and an account, and dismisses it. The verdict must
// outlast a kill of the service.
func webInvestigate(t *testing.T, binary string) {
	tab := browsertest.Open(t)
	data := t.TempDir()
	page, broker, kill := webServe(t, binary, data)
	graphsaw := func(arguments ...string) {
		t.Helper()
		arguments = append(arguments, "--server", broker, "--graph", "pay")
		if said, err := exec.CommandContext(t.Context(), binary, arguments...).CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, said)
		}
	}
	tab.Go(page + "/#/graphs/pay/cases")
	tab.See("main", "There is no such graph")
	graphsaw("ingest", webWriteScheme(t), "--window", "1d")

	tab.Click(".cases a", "8,950 came back")
	tab.See("#transfers .caption", "6 transfers.")
	want := []string{"9,400", "9,310", "9,220", "9,130", "9,040", "8,950"}
	if got := tab.Texts("#transfers tbody .number"); !slices.Equal(got, want) {
		t.Errorf("the amounts are %q, want %q", got, want)
	}
	if _, file := tab.Download("Transfers CSV"); !strings.Contains(file, "\n2025-01-25T01:00:00Z,origin,mule1,9400,") {
		t.Errorf("the download is\n%s", file)
	}

	// The account has a purchase that is not in the case, so its page must have read the row history.
	tab.Click("#transfers a", browsertest.Hostile)
	tab.See("h1", browsertest.Hostile)
	if got, want := tab.Texts(".transfers tbody .number"), []string{"9,130", "9,220", "17"}; !slices.Equal(got, want) {
		t.Errorf("the account's amounts are %q, want %q", got, want)
	}
	tab.Click(".cases a", "8,950 came back")
	tab.See(".summary", "8,950 came back")
	tab.Click("textarea", "")
	tab.Type("A loan, paid back" + kb.Escape + "d")
	tab.See("#verdict .chip", "Dismissed")

	tab.Tolerate("net::ERR_")
	kill()
	page, broker, _ = webServe(t, binary, data, "--read-only")
	tab.Go(page + "/#/graphs/pay/cases")
	tab.Click(".toggle button", "Dismissed 1")
	tab.Click(".cases a", "8,950 came back")
	tab.See(".history", "A loan, paid back")
	tab.See("#verdict", "This server is read-only")

	tab.Tolerate("404")
	graphsaw("delete", "--yes")
	tab.See("main", "This case is not stored")
}

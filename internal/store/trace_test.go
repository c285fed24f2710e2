package store_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/graphsaw/graphsaw/internal/base/directory"
	"github.com/graphsaw/graphsaw/internal/store"
	"github.com/graphsaw/graphsaw/internal/trace"
	"github.com/graphsaw/graphsaw/schemas"
)

const dayMillis = 86_400_000

func paidOn(day float64, source, target string, amount float64) schemas.Transfer {
	time := schemas.Time{Value: int64(day * dayMillis), Zone: time.UTC}
	return schemas.Transfer{Source: source, Target: target, Time: time, Weight: amount}
}

// dayOf returns the window of one day, from 0, with those of some transfers that are in it.
func dayOf(day int, transfers []schemas.Transfer) store.Window {
	w := store.Window{Closed: time.Now(), Snapshot: new(schemas.Snapshot)}
	w.Sequence, w.Start, w.End = int64(day+1), paidOn(float64(day), "", "", 0).Time, paidOn(float64(day+1), "", "", 0).Time
	for _, t := range transfers {
		if t.Time.Value/dayMillis == int64(day) {
			w.Snapshot.Ignored = append(w.Snapshot.Ignored, t)
		}
	}
	return w
}

func tableOf(entries ...directory.Entry) *directory.Table {
	table := new(directory.Table)
	for _, entry := range entries {
		table.Put(entry)
	}
	return table
}

// ledgerOfDays has the transfers of some days.
func ledgerOfDays(t testing.TB, days int, transfers []schemas.Transfer, accounts *directory.Table) *store.Ledger {
	t.Helper()
	ledger, err := store.OpenLedger(filepath.Join(t.TempDir(), "ledger"))
	if err == nil {
		t.Cleanup(func() { _ = ledger.Close() })
		err = ledger.Add(t.Context(), nil, store.Aside{Side: 1, Accounts: accounts})
	}
	for day := 0; err == nil && day < days; day++ {
		err = ledger.Add(t.Context(), []store.Window{dayOf(day, transfers)})
	}
	if err != nil {
		t.Fatal(err)
	}
	return ledger
}

func TestATraceIsTheSameInMemoryInTheStoreAndInOpenWindows(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var transfers []schemas.Transfer
	for i := range 200 {
		source, target := fmt.Sprint("a", random.IntN(25)), fmt.Sprint("a", random.IntN(25))
		transfers = append(transfers, paidOn(float64(i/4)/10, source, target, float64(1+random.IntN(99))))
		transfers[i].ID = fmt.Sprint("T", i)
	}
	for i := range 300 { // They make a3 a hub in the middle of the third day.
		transfers = append(transfers, paidOn(float64(i)/80, fmt.Sprint("customer", i), "a3", 1))
	}
	transfers = append(transfers, paidOn(2.6, "late", "a3", 50), paidOn(2.7, "late", "a4", 50))
	for i := range transfers {
		transfers[i].Ignored = true
	}
	accounts := tableOf(directory.Entry{ID: "a1", Name: "Mixer", Tags: []string{"service"}})
	book := &trace.Book{Accounts: accounts}
	for day := range 5 {
		book.Add(dayOf(day, transfers).Header, *dayOf(day, transfers).Snapshot)
	}
	for _, closed := range []int{5, 3, 0} {
		ledger := ledgerOfDays(t, closed, transfers, accounts)
		readOpen := func(q store.TransferQuery) (open store.Unclosed, err error) {
			open.Closed = int64(closed)
			return open, open.Select(q, slices.DeleteFunc(slices.Clone(transfers), func(t schemas.Transfer) bool {
				isAsked := len(q.Accounts) == 0 || slices.Contains(q.Accounts, t.Source) || slices.Contains(q.Accounts, t.Target)
				return !isAsked || t.Time.Value < int64(closed)*dayMillis || !q.Span().Has(t.Time.Value)
			}))
		}
		for _, q := range []schemas.TraceQuery{
			{From: []string{"a0"}},
			{From: []string{"late"}},
			{From: []string{"a2"}, Backward: true, Rule: schemas.ProRata},
			{Transfers: []schemas.TransferRef{{ID: "T60"}}},
			schemas.TraceQuery{}.WithCase(schemas.Case{Transfers: transfers[115:125]}),
		} {
			want, wantErr := trace.Run(t.Context(), book, q)
			got, err := ledger.Trace(t.Context(), q, readOpen)
			if err != nil || wantErr != nil || len(want.Transfers) < 2 {
				t.Fatal(err, wantErr, want.Summary)
			}
			if !reflect.DeepEqual(got.Accounts, want.Accounts) || !reflect.DeepEqual(got.Transfers, want.Transfers) {
				t.Errorf("with %d closed days, %+v gives\n%s\nand not\n%s", closed, q, got.Summary, want.Summary)
			}
		}
	}
}

func TestATraceSaysIfTheOpenWindowCannotBeRead(t *testing.T) {
	ledger := ledgerOfDays(t, 1, []schemas.Transfer{paidOn(0, "a", "b", 5)}, nil)
	fail := func(store.TransferQuery) (store.Unclosed, error) { return store.Unclosed{}, fmt.Errorf("it is busy") }
	got, err := ledger.Trace(t.Context(), schemas.TraceQuery{From: []string{"a"}}, fail)
	if err != nil || got.Accounts[0].Held != 5 || !strings.Contains(strings.Join(got.Notes, " "), "it is busy") {
		t.Errorf("got %+v, %v", got, err)
	}
}

func profileOf(t *testing.T, ledger *store.Ledger, id string) (schemas.AccountProfile, schemas.TransferList) {
	t.Helper()
	list, err := ledger.Transfers(t.Context(), store.TransferQuery{Accounts: []string{id}, Backward: true}, store.Unclosed{})
	if err != nil {
		t.Fatal(err)
	}
	profile, err := ledger.Profile(t.Context(), id, list)
	if err != nil {
		t.Fatal(err)
	}
	return profile, list
}

func TestAProfileHasTheUsualWeekThePartnersAndTheWatchedShare(t *testing.T) {
	var transfers []schemas.Transfer
	for week := range 8 {
		transfers = append(transfers, paidOn(float64(7*week), "boss", "ann", 100), paidOn(float64(7*week+1), "ann", "10.1.2.3", 40))
	}
	transfers = append(transfers, paidOn(53, "thief", "ann", 200), paidOn(53, "thief", "mule", 1000), paidOn(54, "mule", "ann", 1000))
	ledger := ledgerOfDays(t, 56, transfers, tableOf(
		directory.Entry{ID: "ann", Name: "Ånn Ltd", Columns: map[string]string{"country": "SE"}},
		directory.Entry{ID: "thief", Tags: []string{"watch"}},
		directory.Entry{ID: "10.1.0.0/16", Name: "Shops", Tags: []string{"service"}},
	))
	profile, list := profileOf(t, ledger, "ann")
	usual := schemas.Traffic{Sent: 1, Received: 1, SentAmount: 40, ReceivedAmount: 100}
	if len(profile.Weeks) != 4 || profile.UsualWeek.Traffic != usual || profile.Weeks[2].Traffic != usual ||
		profile.Weeks[3].ReceivedAmount != 1300 || profile.Weeks[3].Partners != 4 {
		t.Errorf("the usual week is %+v, and the recent ones %+v", profile.UsualWeek, profile.Weeks)
	}
	var partners []string
	for _, p := range profile.Partners {
		partners = append(partners, fmt.Sprint(p.ID, p.Name, " ", p.ReceivedAmount, " ", p.SentAmount))
	}
	if want := []string{"mule 1000 0", "boss 800 0", "10.1.2.3Shops 0 320", "thief 200 0"}; !slices.Equal(partners, want) {
		t.Errorf("the partners are %q, want %q", partners, want)
	}
	if profile.WatchedDirectly != 0.1 || math.Abs(profile.WatchedShare-0.6) > 1e-9 || profile.Info.Columns["country"] != "SE" {
		t.Errorf("the profile is %+v", profile)
	}
	if want := map[string]string{"ann": "Ånn Ltd", "10.1.2.3": "Shops"}; !reflect.DeepEqual(list.Names, want) {
		t.Errorf("the names are %v", list.Names)
	}
	for text, want := range map[string]string{"åNN  l": "ann", "watch": "thief"} {
		if found, _ := profileOf(t, ledger, text); len(found.Matches) != 1 || found.Matches[0].ID != want {
			t.Errorf("%q matches %v", text, found.Matches)
		}
	}
}

func TestALedgerThatMissedTheAccountsTakesThemFromWindows(t *testing.T) {
	ledger := ledgerOfDays(t, 0, nil, nil)
	late := dayOf(9, nil)
	late.Snapshot = &schemas.Snapshot{IDs: []string{"a", "b"}, Names: []string{"", "Mixer"}, Tags: []string{"", "service"}}
	if err := ledger.Add(t.Context(), []store.Window{late}); err != nil {
		t.Fatal(err)
	}
	want := &schemas.AccountInfo{ID: "b", Name: "Mixer", Tags: []string{"service"}}
	if profile, _ := profileOf(t, ledger, "b"); !reflect.DeepEqual(profile.Info, want) {
		t.Errorf("got %+v", profile.Info)
	}
}

// BenchmarkTrace follows a scheme of five hops that ends in an ordinary account, in 22 days of a bank. Its customers
// pay their shops (70%), their friends (20%) or anyone. The larger bank takes minutes to store.
func BenchmarkTrace(b *testing.B) {
	const days = 22
	for _, perDay := range []int{100_000, 1_000_000} {
		b.Run(fmt.Sprint(perDay, "-rows-a-day"), func(b *testing.B) {
			ledger, random, shops := ledgerOfDays(b, 0, nil, nil), rand.New(rand.NewPCG(1, 1)), perDay/50
			scheme := []string{"m0", "m1", "m2", "m3", "m4", fmt.Sprint("a", shops+1)}
			for day := range days {
				transfers := make([]schemas.Transfer, perDay)
				for i := range transfers {
					source, target := shops+random.IntN(perDay-shops), random.IntN(perDay)
					if kind := random.Float64(); kind < 0.9 {
						target = (source*31 + 7919*random.IntN(2)) % perDay
						if kind < 0.7 {
							target = (source*17 + 101*random.IntN(4)) % shops
						}
					}
					amount := math.Exp(3.6 + 1.2*random.NormFloat64())
					transfers[i] = paidOn(float64(day)+float64(i)/float64(perDay), fmt.Sprint("a", source), fmt.Sprint("a", target), amount)
				}
				if hop := day - 6; hop >= 0 && hop < 5 {
					transfers = append(transfers, paidOn(float64(day), scheme[hop], scheme[hop+1], 9400-100*float64(hop)))
				}
				if err := ledger.Add(b.Context(), []store.Window{dayOf(day, transfers)}); err != nil {
					b.Fatal(err)
				}
			}
			fastest := time.Hour
			for b.Loop() {
				began := time.Now()
				result, err := ledger.Trace(b.Context(), schemas.TraceQuery{From: scheme[:1]}, nil)
				if err != nil {
					b.Fatal(err)
				}
				fastest = min(fastest, time.Since(began))
				b.ReportMetric(float64(len(result.Accounts)), "accounts")
				b.ReportMetric(fastest.Seconds()*1000, "fastest-ms")
			}
		})
	}
}

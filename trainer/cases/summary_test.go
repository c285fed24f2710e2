package cases

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/graphsaw/graphsaw/schemas"
)

// The test reads each summary as an analyst would, and checks what it claims against the transfers.
type reading struct {
	*testing.T
	transfers []schemas.Transfer
}

// accounts returns those that send or not, and receive or not, as asked.
func (r reading) accounts(sends, receives bool) (ids []string) {
	for _, id := range r.all() {
		if sends == slices.ContainsFunc(r.transfers, func(t schemas.Transfer) bool { return t.Source == id }) &&
			receives == slices.ContainsFunc(r.transfers, func(t schemas.Transfer) bool { return t.Target == id }) {
			ids = append(ids, id)
		}
	}
	return ids
}

func (r reading) all() (ids []string) {
	for _, t := range r.transfers {
		ids = append(ids, t.Source, t.Target)
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}

func (r reading) names(text string, ids []string) {
	if text != fmt.Sprint(len(ids), " accounts") && (len(ids) != 1 || text != ids[0]) {
		r.Errorf("%q stands for %v", text, ids)
	}
}

// sums checks an amount against the transfers from some accounts to some others.
func (r reading) sums(text string, from, to []string) {
	want, count := map[string]float64{}, 0
	for _, t := range r.transfers {
		if slices.Contains(from, t.Source) && slices.Contains(to, t.Target) {
			want[t.Unit] += t.Weight
			count++
		}
	}
	if strings.TrimSuffix(text, "s") == fmt.Sprint(count, " transfer") {
		return
	}
	for part := range strings.SplitSeq(text, " plus ") {
		figure, unit, _ := strings.Cut(part, " ")
		got, err := strconv.ParseFloat(strings.ReplaceAll(figure, ",", ""), 64)
		if err != nil || math.Abs(got-want[unit]) > 0.0005*want[unit] {
			r.Errorf("%q stands for %v", text, want)
		}
		delete(want, unit)
	}
	if len(want) > 0 {
		r.Errorf("%q leaves out %v", text, want)
	}
}

// flows checks that money from the origins can reach every transfer without going back in time.
func (r reading) flows(origins []string) {
	for _, t := range r.transfers {
		funds := func(earlier schemas.Transfer) bool {
			return earlier.Target == t.Source && earlier.Time.Value <= t.Time.Value
		}
		if !slices.Contains(origins, t.Source) && !slices.ContainsFunc(r.transfers, funds) {
			r.Errorf("%s pays before it is paid", t.Source)
		}
	}
}

// balance returns how much of its own an account needed, at its lowest point, and what it then ended with.
func (r reading) balance(id, unit string) (putIn, kept float64) {
	for _, at := range r.transfers {
		kept = 0
		for _, t := range r.transfers {
			if t.Unit == unit && t.Time.Value <= at.Time.Value && t.Target == id {
				kept += t.Weight
			} else if t.Unit == unit && t.Time.Value <= at.Time.Value && t.Source == id {
				kept -= t.Weight
			}
		}
		putIn = max(putIn, -kept)
	}
	return putIn, kept + putIn
}

func (r reading) spells(text string, amounts ...float64) {
	figure, _, _ := strings.Cut(text, " ")
	got, err := strconv.ParseFloat(strings.ReplaceAll(figure, ",", ""), 64)
	for _, want := range amounts {
		if err != nil || math.Abs(got-want) > 0.0005*want {
			r.Errorf("%q stands for %v", text, want)
		}
	}
}

func noOtherBusiness(string, bool, string, int64, int64) (float64, bool) { return 0, false }

var sentences = map[string]func(r reading, words []string){
	`^(.+) went from (.+) through (.+) and (.+) came back to (.+)$`: func(r reading, words []string) {
		origin := words[1:2]
		r.sums(words[0], origin, r.all())
		r.names(words[2], slices.DeleteFunc(r.accounts(true, true), func(id string) bool { return id == origin[0] }))
		r.sums(words[3], r.all(), origin)
		r.names(words[4], origin)
		r.flows(origin)
	},
	`^(.+) went from (.+) through (.+) and (.+) reached (.+)$`: func(r reading, words []string) {
		origins, relays, ends := r.accounts(true, false), r.accounts(true, true), r.accounts(false, true)
		r.sums(words[0], origins, relays)
		r.names(words[1], origins)
		r.names(words[2], relays)
		r.sums(words[3], relays, ends)
		r.names(words[4], ends)
		r.flows(origins)
	},
	`^(.+) sent (.+) to (.+?)(?: over (.+))?$`: func(r reading, words []string) {
		r.names(words[0], r.accounts(true, false))
		r.sums(words[1], r.all(), r.all())
		r.names(words[2], r.accounts(false, true))
		if words[3] != "" {
			r.sums(words[3], r.all(), r.all())
		}
	},
	`^(.+) moved among (.+) over (.+); (.+) put in the most, (.+), and (.+) was left with the most, (.+?)` +
		`(?:, besides other currencies)?$`: func(r reading, words []string) {
		_, unit, _ := strings.Cut(words[0], " ")
		var entered, mostPutIn, mostKept float64
		for _, id := range r.all() {
			putIn, kept := r.balance(id, unit)
			entered, mostPutIn, mostKept = entered+putIn, max(mostPutIn, putIn), max(mostKept, kept)
		}
		putIn, _ := r.balance(words[3], unit)
		_, kept := r.balance(words[5], unit)
		r.spells(words[0], entered)
		r.names(words[1], r.all())
		r.sums(words[2], r.all(), r.all())
		r.spells(words[4], putIn, mostPutIn)
		r.spells(words[6], kept, mostKept)
	},
	`^(\d+ transfers)(?:, reversals included,)? passed among (.+)$`: func(r reading, words []string) {
		r.sums(words[0], r.all(), r.all())
		r.names(words[1], r.all())
	},
}

func randomTransfers(random *rand.Rand) []schemas.Transfer {
	accounts, units := 3+random.IntN(5), []string{"", "", "USD", "EUR", "ETH", "JPY"}[:1+random.IntN(6)]
	scale := math.Pow(10, float64(random.IntN(24)-6))
	hasAmounts := random.IntN(5) > 0
	transfers := make([]schemas.Transfer, 3+random.IntN(5))
	var now int64
	for i := range transfers {
		source := random.IntN(accounts)
		if random.IntN(2) == 0 {
			source = i % accounts
		}
		target := (source + 1 + random.IntN(2)*random.IntN(accounts-1)) % accounts
		now += random.Int64N(3)
		transfers[i] = schemas.Transfer{
			Source: fmt.Sprint("a", source), Target: fmt.Sprint("a", target), Time: schemas.Time{Value: now}, Weight: 1,
		}
		if hasAmounts {
			transfers[i].Weight = scale * (random.Float64() + 0.01)
			transfers[i].Unit = units[random.IntN(len(units))]
		}
	}
	return transfers
}

func TestSummariesAreTrue(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	patterns := map[string]*regexp.Regexp{}
	for pattern := range sentences {
		patterns[pattern] = regexp.MustCompile(pattern)
	}
	unused := maps.Clone(patterns)
	for range 10_000 {
		transfers := randomTransfers(random)
		summary := summarize(transfers, nil, noOtherBusiness)
		span := transfers[len(transfers)-1].Time.Value - transfers[0].Time.Value
		period := map[int64]string{0: " at one time", 1: " in 1 step"}[span]
		before, after, hasPeriod := strings.Cut(summary, cmp.Or(period, fmt.Sprint(" in ", span, " steps")))
		story := before + after
		readings := 0
		for pattern, check := range sentences {
			if words := patterns[pattern].FindStringSubmatch(story); words != nil {
				check(reading{t, transfers}, words[1:])
				delete(unused, pattern)
				readings++
			}
		}
		if t.Failed() || readings != 1 || !hasPeriod {
			t.Fatalf("%q, with %d readings, is said of %v", summary, readings, transfers)
		}
	}
	if len(unused) > 0 {
		t.Errorf("never said: %v", unused)
	}
}

func TestSummariesKeepIDsOnOneLineAndRoundPeriods(t *testing.T) {
	for span, want := range map[time.Duration]string{
		0: "at one time", time.Millisecond: "in under 2 seconds", 90 * time.Second: "in 90 seconds",
		24 * time.Hour: "in 1 day", 40 * time.Hour: "in 40 hours", 61 * time.Hour: "in 3 days",
	} {
		transfers := []schemas.Transfer{
			{Source: "a\n\x1b[2J", Target: "b", Weight: 0.25, Time: schemas.Time{Zone: time.UTC}},
			{Source: "a\n\x1b[2J", Target: "c", Weight: 2, Time: schemas.Time{Value: span.Milliseconds(), Zone: time.UTC}},
		}
		if got := summarize(transfers, nil, noOtherBusiness); got != `a\n\x1b[2J sent 2.25 to 2 accounts `+want {
			t.Errorf("for %v, the summary is %q", span, got)
		}
	}
}

func TestASummaryCountsMoneyOnceNamesWhoKeptItAndSaysWhatIsOnlyAPart(t *testing.T) {
	var transfers []schemas.Transfer
	for i, hop := range []struct {
		source, target string
		amount         float64
	}{{"5", "b", 1000}, {"b", "c", 1000}, {"c", "7", 1000}, {"7", "bystander", 50}, {"5", "bystander", 10}} {
		transfers = append(transfers, schemas.Transfer{
			Source: hop.source, Target: hop.target, Weight: hop.amount, Time: schemas.Time{Value: int64(i)},
		})
	}
	business := func(id string, isSent bool, _ string, _, _ int64) (float64, bool) {
		return map[string]float64{"7 false": 5000}[fmt.Sprint(id, " ", isSent)], false
	}
	const want = `1,010 moved among 5 accounts over 5 transfers in 4 steps; "5" put in the most, 1,010, and "7" was left ` +
		`with the most, 950; that is a small part of the business of "7", which received at least 5,000 in that time`
	if got := summarize(transfers, nil, business); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

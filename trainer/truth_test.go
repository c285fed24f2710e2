package trainer_test

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/graphsaw/graphsaw"
	"github.com/graphsaw/graphsaw/schemas"
)

// facts are what one window's rows show, worked out without the product.
type facts struct {
	rows map[[2]string]int
	// lastSeen has the last earlier window of each account.
	lastSeen map[string]int
	window   int
}

func (f facts) sent(a, b string) bool   { return a != b && f.rows[[2]string{a, b}] > 0 }
func (f facts) linked(a, b string) bool { return f.sent(a, b) || f.sent(b, a) }

func (f facts) links(accounts []string) (links int) {
	for i, a := range accounts {
		for _, b := range accounts[:i] {
			if f.linked(a, b) {
				links++
			}
		}
	}
	return links
}

func (f facts) connected(accounts []string) bool {
	reached := []string{accounts[0]}
	for i := 0; i < len(reached); i++ {
		for _, a := range accounts {
			if f.linked(reached[i], a) && !slices.Contains(reached, a) {
				reached = append(reached, a)
			}
		}
	}
	return len(reached) == len(accounts)
}

// hasPath reports whether a path can be extended, in the direction of the rows, to a length and an end.
func (f facts) hasPath(path, among []string, length int, ends func(string) bool) bool {
	last := path[len(path)-1]
	if len(path) == length {
		return ends(last)
	}
	return slices.ContainsFunc(among, func(next string) bool {
		return f.sent(last, next) && !slices.Contains(path, next) && f.hasPath(append(path, next), among, length, ends)
	})
}

// figure returns the number that stands before some words in a text, or −1.
func figure(text, words string) int {
	match := regexp.MustCompile(`(?:^|[ (])([\d,]+) ` + words).FindStringSubmatch(text)
	if match == nil {
		return -1
	}
	n, _ := strconv.Atoi(strings.ReplaceAll(match[1], ",", ""))
	return n
}

// countsHold checks a text's count of accounts, and of the new and the dormant among them.
func (f facts) countsHold(text string, accounts []string) bool {
	counts := map[string]int{}
	for _, a := range accounts {
		if last, seen := f.lastSeen[a]; !seen {
			counts["new"]++
		} else if f.window-last >= 5 {
			counts["dormant"]++
		}
	}
	for _, word := range []string{"new", "dormant"} {
		if said := figure(text, word); said >= 0 && said != counts[word] || strings.Contains(text, "all "+word) && counts[word] != len(accounts) {
			return false
		}
	}
	return figure(text, "account") == len(accounts)
}

func (f facts) activityHolds(text, account string) bool {
	rows, partners := 0, []string{}
	for edge, count := range f.rows {
		if end := slices.Index(edge[:], account); end >= 0 && edge[0] != edge[1] {
			rows += count
			partners = append(partners, edge[1-end])
		}
	}
	slices.Sort(partners)
	_, seen := f.lastSeen[account]
	return figure(text, "row") == rows && f.countsHold(text, slices.Compact(partners)) && seen != strings.Contains(text, "not seen before")
}

func (f facts) bearOut(finding schemas.Finding) bool {
	text, accounts := finding.Text, finding.Accounts
	all := func(accounts []string, holds func(string) bool) bool {
		return !slices.ContainsFunc(accounts, func(a string) bool { return !holds(a) })
	}
	linked := func() bool {
		return f.connected(accounts) && figure(text, "link") == f.links(accounts) && f.countsHold(text, accounts)
	}
	switch finding.Kind {
	case schemas.FindingFanOut:
		return all(accounts[1:], func(a string) bool { return f.sent(accounts[0], a) }) && f.countsHold(text, accounts[1:])
	case schemas.FindingFanIn:
		return all(accounts[1:], func(a string) bool { return f.sent(a, accounts[0]) }) && f.countsHold(text, accounts[1:])
	case schemas.FindingScatterGather:
		between := func(a string) bool { return f.sent(accounts[0], a) && f.sent(a, accounts[1]) }
		return all(accounts[2:], between) && f.countsHold(text, accounts[2:])
	case schemas.FindingRing:
		return linked() && f.hasPath([]string{accounts[0]}, accounts, len(accounts), func(a string) bool { return f.sent(a, accounts[0]) })
	case schemas.FindingChain:
		length := figure(text, "on the path")
		if length < 0 {
			length = len(accounts)
		}
		return length >= 5 && f.connected(accounts) && f.countsHold(text, accounts) &&
			f.hasPath([]string{accounts[0]}, accounts, length, func(a string) bool { return a == accounts[1] })
	case schemas.FindingWeb:
		return linked() && 2*f.links(accounts) >= 3*len(accounts)
	case schemas.FindingCluster:
		return linked()
	case schemas.FindingBurst:
		return f.activityHolds(text, accounts[0])
	case schemas.FindingRise:
		total := 0
		for _, count := range f.rows {
			total += count
		}
		_, busiest, _ := strings.Cut(text, "The busiest")
		return figure(text, "rows in all") == total && (accounts == nil || f.activityHolds(busiest, accounts[0]))
	}
	return accounts == nil || f.countsHold(text, accounts)
}

// Shapes of every size are planted among new, dormant and regular accounts, some of them bent or joined.
// A high alert rate adds alerts on noise.
func TestEveryFindingIsBorneOutByTheRows(t *testing.T) {
	shapes := []func(int) shape{
		ring, chain, fanOut, fanIn, peelChain, scatterGather,
		func(n int) shape { return clique(n/3 + 4) },
		func(n int) shape { return slices.Repeat(fanOut(2), 10*n) },
		func(n int) shape { return append(ring(n)[1:], [2]int{1, 0}) },                                      // a cycle that cannot be walked
		func(n int) shape { return shapeOf(2*n, func(i int) shape { return shape{{i % 2, i + 1}} }) },       // two fans
		func(n int) shape { return shapeOf(n, func(i int) shape { return shape{{i + i%2, i + 1 - i%2}} }) }, // a zigzag
	}
	checked := map[string]int{}
	for seed := range uint64(4) {
		s := newStream(seed, day, windows(300, 60+70*int(seed)))
		for window := 25; window < 300; window += 1 + s.random.IntN(5) {
			cast := map[int]string{}
			known := s.random.Float64() * float64(s.random.IntN(2))
			role := func(number int) string {
				if cast[number] == "" {
					cast[number] = fmt.Sprint("mule", window, "-", number)
					if s.random.Float64() < known {
						cast[number] = fmt.Sprint("regular", 1+s.random.IntN(900))
					}
				}
				return cast[number]
			}
			for _, e := range shapes[s.random.IntN(len(shapes))](6 + s.random.IntN(20)) {
				s.add(window, role(e[0]), role(e[1]))
			}
		}
		byWindow := map[int][]graphsaw.Row{}
		for _, row := range s.rows {
			byWindow[s.windowOf(row)] = append(byWindow[s.windowOf(row)], row)
		}
		lastSeen := map[string]int{}
		for window, score := range s.scores(t, schemas.Settings{Analysis: schemas.Analysis{AlertRate: 0.3}}) {
			f := facts{rows: map[[2]string]int{}, lastSeen: lastSeen, window: window}
			for _, row := range byWindow[window] {
				f.rows[[2]string{row.Source, row.Target}]++
			}
			checkAlert(t, score, f, checked)
			for edge := range f.rows {
				lastSeen[edge[0]], lastSeen[edge[1]] = window, window
			}
		}
	}
	for _, kind := range []string{"fan-out", "fan-in", "scatter-gather", "ring", "chain", "web", "cluster", "burst", "rise"} {
		if checked[kind] < 5 {
			t.Errorf("only %d findings were a %s", checked[kind], kind)
		}
	}
}

func checkAlert(t *testing.T, score schemas.Score, f facts, checked map[string]int) {
	t.Helper()
	if score.Alert != (len(score.Findings) > 0) {
		t.Errorf("window %d has the findings %v", f.window, score.Findings)
	}
	for _, finding := range score.Findings {
		if len(finding.Accounts) < finding.Size {
			continue
		}
		checked[finding.Kind]++
		if !f.bearOut(finding) {
			t.Errorf("window %d: %q is not true of %v", f.window, finding.Text, finding.Accounts)
		}
	}
	if score.Evidence == nil {
		return
	}
	for _, e := range score.Evidence.Edges {
		if rows := f.rows[[2]string{e.Source, e.Target}]; e.Rows != int64(rows) || e.Weight != 10*float64(rows) {
			t.Errorf("window %d: %+v has %d rows", f.window, e, rows)
		}
	}
	for i, a := range score.Evidence.Accounts {
		_, seen := f.lastSeen[a.ID]
		if a.New == seen || i > 0 && a.Involvement > score.Evidence.Accounts[i-1].Involvement {
			t.Errorf("window %d: account %d is %+v", f.window, i, a)
		}
	}
}

func TestAnAccountIsNewOnlyIfItWasNeverSeen(t *testing.T) {
	s := newStream(1, day, windows(301, 40))
	s.act(2, "sleeper", fanOut(10))
	s.act(300, "sleeper", fanOut(30))
	if summary := s.scores(t)[300].Summary; !strings.Contains(summary, "sent to 30 accounts (20 new, 10 dormant)") {
		t.Error(summary)
	}
}

func TestAFanAroundARegularAccountIsNamed(t *testing.T) {
	s := newStream(2, day, windows(61, 300))
	for i := range 150 {
		s.add(60, fmt.Sprint("mule-", i), "regular2")
	}
	if score := s.scores(t)[60]; !strings.HasPrefix(score.Summary, "A fan-in: regular2 received from") || score.Accounts[0] != "regular2" {
		t.Error(score.Summary)
	}
}

func TestASchemeThatDwarfsTheGraphIsNamed(t *testing.T) {
	s := newStream(5, day, windows(41, 200))
	s.act(40, "mule", ring(40_000))
	if score := s.scores(t)[40]; !strings.HasPrefix(score.Summary, "A ring of 40,000 accounts") || named(score, "mule") != len(score.Accounts) {
		t.Error(score.Summary, score.Accounts)
	}
}

func TestWeightsKeepTheirSignAndTheirUnit(t *testing.T) {
	s := newStream(3, day, windows(41, 200))
	s.act(40, "mule", clique(8))
	s.rows = slices.DeleteFunc(s.rows, func(row graphsaw.Row) bool { return row.Target == "mule-0" })
	pay := func(source string, amount float64, unit string) {
		s.rows = append(s.rows, graphsaw.Row{Source: source, Target: "mule-0", Time: s.startOf(40), Weight: amount, Unit: unit})
	}
	pay("mule-1", 900, "")
	pay("mule-1", -900, "")
	pay("mule-2", 60, "EUR")
	pay("mule-2", 15000, "JPY")
	pay("mule-2", 40, "EUR")
	pay("mule-3", -math.MaxFloat64, "")
	pay("mule-3", -math.MaxFloat64, "")
	evidence := s.scores(t)[40].Evidence
	for _, want := range []schemas.Edge{
		{Source: "mule-1", Target: "mule-0", Rows: 2, Weight: 0},
		{Source: "mule-2", Target: "mule-0", Rows: 3, Weight: 100, Unit: "EUR"},
		{Source: "mule-3", Target: "mule-0", Rows: 2, Weight: -math.MaxFloat64},
	} {
		if !slices.Contains(evidence.Edges, want) {
			t.Errorf("%+v is not in %+v", want, evidence.Edges)
		}
	}
	if want := []schemas.Total{{Source: "mule-2", Target: "mule-0", Weight: 15000, Unit: "JPY"}}; !slices.Equal(evidence.OtherUnits, want) {
		t.Errorf("the other units are %+v", evidence.OtherUnits)
	}
}

func TestEvidenceIsBounded(t *testing.T) {
	s := newStream(4, day, windows(41, 200))
	s.act(40, "mule", clique(130))
	score := s.scores(t)[40]
	if e := score.Evidence; len(score.Accounts) != 100 || len(e.Edges) != 200 || e.TotalEdges < 4000 || score.Findings[0].Size != 130 {
		t.Errorf("%d accounts, and %d edges of %d: %q", len(score.Accounts), len(e.Edges), e.TotalEdges, score.Summary)
	}
}

func TestSmallPiecesOfOneSchemeAreNamedTogether(t *testing.T) {
	// Every fifth account of the ring is a regular one, which gets little blame and so cuts the ring.
	for seed := range uint64(3) {
		s := newStream(seed, day, windows(50, 300))
		planted := map[string]bool{}
		role := func(i int) string {
			if i%5 == 4 {
				return fmt.Sprint("regular", 100+i%60)
			}
			return fmt.Sprint("mule-", i%60)
		}
		for i := range 60 {
			planted[role(i)] = true
			s.add(45, role(i), role(i+1))
		}
		accounts := s.scores(t)[45].Accounts
		if len(accounts) < 10 || slices.ContainsFunc(accounts[:10], func(id string) bool { return !planted[id] }) {
			t.Errorf("seed %d: the alert names %v", seed, accounts)
		}
	}
}

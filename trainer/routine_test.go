package trainer_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/graphsaw/graphsaw/schemas"
)

func TestASchemeThatIsRepeatedWithFreshAccountsKeepsAlerting(t *testing.T) {
	for i, c := range []struct {
		kind   string
		scheme shape
		period int
	}{
		{schemas.FindingRing, ring(10), 1},
		{schemas.FindingRing, ring(15), 7},
		{schemas.FindingFanIn, fanIn(25), 1},
		{schemas.FindingChain, peelChain(9), 3},
		{schemas.FindingScatterGather, scatterGather(9), 7},
		{schemas.FindingWeb, clique(7), 2},
	} {
		s := newStream(uint64(i), day, windows(46+8*c.period, 250))
		for turn := range 8 {
			s.act(45+turn*c.period, fmt.Sprint("mule", turn), c.scheme)
		}
		scores := s.scores(t)
		for turn := range 8 {
			score := scores[45+turn*c.period]
			if named(score, fmt.Sprint("mule", turn)) < 7 || !slices.Contains(kinds(score), c.kind) {
				t.Errorf("%s every %d days, turn %d: %q", c.kind, c.period, turn, score.Summary)
			}
		}
	}
}

func TestAPayrollIsQuietAfterThreeTimesAndHidesNoRing(t *testing.T) {
	employers := shapeOf(120, func(i int) shape { return shape{{i % 6, 6 + i}} })
	for i, c := range []struct {
		payroll shape
		period  int
	}{{fanOut(70), 14}, {fanOut(400), 31}, {fanIn(60), 9}, {employers, 11}, {pairs(250), 17}} {
		last := 26 + 5*c.period
		s := newStream(uint64(10+i), day, windows(last+1, 250))
		for payday := 26; payday <= last; payday += c.period {
			s.act(payday, "staff", c.payroll)
		}
		s.act(last, "mule", ring(11))
		scores := s.scores(t)
		if named(scores[26], "staff")+named(scores[26+c.period], "staff") == 0 {
			t.Errorf("payroll %d did not alert on its first two paydays", i)
		}
		for _, score := range []schemas.Score{scores[last-2*c.period], scores[last-c.period]} {
			if score.Alert || len(score.Routine) == 0 || *score.Score > *score.Threshold {
				t.Errorf("payroll %d is not routine: %+v", i, score.Brief())
			}
		}
		if score := scores[last]; named(score, "mule") != 11 || named(score, "staff") > 0 {
			t.Errorf("payroll %d with a ring: %q", i, score.Summary)
		}
	}
}

func TestARoutineExcusesNothingElse(t *testing.T) {
	for name, c := range map[string]struct {
		act  func(s *stream)
		want string
	}{
		"its employer pays new accounts too": {func(s *stream) {
			s.act(70, "staff", fanOut(90))
		}, "A fan-out: staff-0 sent to 30 accounts (all new), besides 60 others"},
		"another employer pays its staff": {func(s *stream) {
			for i := range 60 {
				s.add(70, "other", fmt.Sprint("staff-", i+1))
			}
		}, "A fan-out: other sent to 60 accounts (all dormant)"},
		"its staff form a ring": {func(s *stream) {
			s.act(70, "staff", ring(61))
		}, "A ring of 61 accounts (all dormant)"},
		"it is paid twenty times over": {func(s *stream) {
			s.act(70, "staff", slices.Repeat(fanOut(60), 20))
		}, "staff-0 sent 1,200 rows to 60 accounts (all dormant)"},
	} {
		s := newStream(3, day, windows(71, 250))
		for payday := 30; payday < 70; payday += 10 {
			s.act(payday, "staff", fanOut(60))
		}
		c.act(s)
		if summary := s.scores(t)[70].Summary; !strings.Contains(summary, c.want) {
			t.Errorf("%s: %q", name, summary)
		}
	}
}

func TestAnAlertListsEachSeparateFinding(t *testing.T) {
	s := newStream(4, day, windows(51, 300))
	s.act(50, "promotion", fanOut(500))
	s.act(50, "mule", ring(9))
	s.act(50, "flood", slices.Repeat(chain(2), 700))
	score := s.scores(t)[50]
	got := slices.Sorted(slices.Values(kinds(score)))
	want := []string{schemas.FindingBurst, schemas.FindingFanOut, schemas.FindingRing, schemas.FindingRise}
	if !slices.Equal(got, want) || named(score, "mule") != 9 || named(score, "flood") != 2 || len(score.Accounts) != 100 {
		t.Errorf("%v with %d accounts: %q", got, len(score.Accounts), score.Summary)
	}
}

func TestAnIncidentNeedsSharedAccountsOrASharedCause(t *testing.T) {
	s := newStream(5, day, windows(66, 250))
	s.act(50, "promotion", fanOut(50))
	s.act(51, "mule", ring(12))
	s.act(54, "mule", clique(9))
	s.act(64, "first", clique(8))
	s.act(65, "second", clique(8))
	scores := s.scores(t)
	for window, first := range map[int]int{50: 50, 51: 51, 54: 51, 64: 64, 65: 64} {
		if !scores[window].Alert || scores[window].Incident != scores[first].ID {
			t.Errorf("window %d is in the incident %q, and should be in that of window %d", window, scores[window].Incident, first)
		}
	}
}

func TestALastingChangeIsOneIncidentAndThenNormal(t *testing.T) {
	daily := func(act func(s *stream, window int)) *stream {
		s := newStream(6, day, windows(100, 200))
		for window := 50; window < 100; window++ {
			act(s, window)
		}
		return s
	}
	for name, c := range map[string]struct {
		stream  *stream
		longest int
	}{
		"more rows":      {newStream(6, day, windows(50, 200), windows(50, 800)), 4},
		"fewer rows":     {newStream(6, day, windows(50, 400), windows(50, 100)), 4},
		"the same group": {daily(func(s *stream, window int) { s.act(window, "club", clique(9)) }), 3},
		"a new shop": {daily(func(s *stream, window int) {
			for i := range 50 {
				s.add(window, fmt.Sprint("buyer", window, "-", i), "shop")
			}
		}), 6},
		"fresh groups": {daily(func(s *stream, window int) { s.act(window, fmt.Sprint("club", window), clique(8)) }), 14},
	} {
		scores := c.stream.scores(t)
		for _, window := range alertsIn(scores, 50, 50+c.longest) {
			if scores[window].Incident != scores[50].ID {
				t.Errorf("%s: window %d begins another incident: %q", name, window, scores[window].Summary)
			}
		}
		if late := alertsIn(scores, 50+c.longest, 100); !scores[50].Alert || len(late) > 2 {
			t.Errorf("%s: alerts in %v", name, alertsIn(scores, 50, 100))
		}
	}
}

func TestTheOpeningHourIsLikeAnyOther(t *testing.T) {
	const days, opening = 35, 7
	businessDay := slices.Concat(windows(opening, 14), windows(10, 110), windows(24-10-opening, 14))
	s := newStream(7, time.Hour, slices.Repeat(businessDay, days))
	s.act(24*(days-1)+opening, "mule", clique(8))
	scores := s.scores(t)
	alerts := alertsIn(scores, 0, 24*(days-1))
	mornings := slices.DeleteFunc(slices.Clone(alerts), func(window int) bool { return window%24 != opening })
	if len(mornings) > 2 || len(alerts) > len(scores)*3/100 {
		t.Errorf("%d alerts, of which these are at the opening: %v", len(alerts), mornings)
	}
	if score := scores[24*(days-1)+opening]; named(score, "mule") != 8 {
		t.Errorf("a scheme at the opening: %+v", score.Brief())
	}
}

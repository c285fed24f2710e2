package trainer_test

import (
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/graphsaw/graphsaw"
	"github.com/graphsaw/graphsaw/schemas"
)

func TestAnOutageBlamesNobodyAndSpoilsNoLaterWindow(t *testing.T) {
	for i, c := range []struct{ length, rows int }{{1, 0}, {1, 12}, {3, 60}, {9, 15}, {20, 0}} {
		s := newStream(uint64(i), day, windows(45, 300), windows(c.length, c.rows), windows(7, 300))
		back := 45 + c.length
		s.act(back+1, "mule", ring(12))
		scores := s.scores(t)
		alerts := alertsIn(scores, 45, back)
		if !scores[45].Alert || len(alerts) > 3 {
			t.Errorf("%+v: the outage alerts in %v", c, alerts)
		}
		for _, window := range alerts {
			score := scores[window]
			if !slices.Equal(kinds(score), []string{schemas.FindingFall}) || len(score.Accounts) > 0 || score.Incident != scores[45].ID {
				t.Errorf("%+v: %+v names %v", c, score.Brief(), score.Accounts)
			}
		}
		if after := alertsIn(scores, back, back+6); !slices.Equal(after, []int{back + 1}) || named(scores[back+1], "mule") != 12 {
			t.Errorf("%+v: alerts afterwards in %v, and the ring is in %d", c, after, back+1)
		}
		if expected := *scores[back+6].ExpectedRows; expected < 250 || expected > 350 {
			t.Errorf("%+v: %v rows are expected afterwards", c, expected)
		}
	}
}

func TestAnOutageInTheFirstWeekIsNotTheRhythm(t *testing.T) {
	for _, c := range []struct {
		width time.Duration
		kept  int
	}{{time.Hour, 0}, {time.Hour, 8}, {30 * time.Minute, 0}, {day, 0}} {
		week := int(7 * day / c.width)
		from, length := 3*week/7+1, max(week/30, 1)
		s := newStream(2, c.width, windows(from, 60), windows(length, c.kept), windows(3*week, 60))
		scores := s.scores(t)
		for window := from + week; window < len(scores); window++ {
			score := scores[window]
			if score.ExpectedRows != nil && (*score.ExpectedRows < 30 || *score.ExpectedRows > 120 || score.Cause == schemas.CauseVolume) {
				t.Errorf("%+v: window %d expects %v rows: %q", c, window, *score.ExpectedRows, score.Summary)
			}
		}
	}
}

func TestPartialWindowsAreMarkedAndJudgedAsSuch(t *testing.T) {
	s := newStream(3, day, windows(52, 300))
	between := func(s *stream, from, to time.Time) []schemas.Score {
		return s.without(func(row graphsaw.Row) bool { return row.Time.Before(from) || !row.Time.Before(to) }).scores(t)
	}
	for _, hours := range []time.Duration{1, 6, 17} {
		scores := between(s, start.Add((24-hours)*time.Hour), s.startOf(50).Add(hours*time.Hour))
		for window, score := range scores {
			if score.Partial != (window == 0 || window == 50) {
				t.Errorf("%d hours: window %d has partial %v", hours, window, score.Partial)
			}
		}
		if scores[50].Alert || *scores[21].ExpectedRows < 250 {
			t.Errorf("%d hours: %q, and %v rows are expected on the first weekday", hours, scores[50].Summary, *scores[21].ExpectedRows)
		}
	}

	closed := func(row graphsaw.Row) bool { return row.Time.Hour() < 9 || row.Time.Hour() >= 17 }
	dated := s.without(func(graphsaw.Row) bool { return false })
	for i := range dated.rows {
		dated.rows[i].Time = dated.rows[i].Time.Truncate(day)
	}
	for name, whole := range map[string]*stream{"all day": s, "office hours": s.without(closed), "dates alone": dated} {
		if cut := between(whole, start, s.startOf(51)); cut[0].Partial || !reflect.DeepEqual(cut, whole.scores(t)[:51]) {
			t.Errorf("%s: a whole first or last day is judged otherwise: %+v", name, cut[50].Brief())
		}
	}

	for _, e := range ring(12) {
		s.rows = append(s.rows, graphsaw.Row{Source: "mule-" + string(rune('a'+e[0])), Target: "mule-" + string(rune('a'+e[1])), Time: s.startOf(50)})
	}
	if last := between(s, start, s.startOf(50).Add(8*time.Hour))[50]; !last.Partial || !slices.Equal(kinds(last), []string{schemas.FindingRing}) {
		t.Errorf("a ring in a partial window: %+v", last.Brief())
	}
}

func TestRowsThatCameAgainAreCalledRepeated(t *testing.T) {
	for name, c := range map[string]struct {
		copies, hours int
		dated         bool
	}{"twice": {1, 24, false}, "four times": {3, 24, false}, "in part": {1, 16, false}, "with dates alone": {1, 24, true}} {
		s := newStream(4, day, windows(58, 400))
		for i := range s.rows {
			if c.dated {
				s.rows[i].Time = s.rows[i].Time.Truncate(day)
			}
		}
		s.act(55, "mule", ring(12))
		for _, window := range []int{50, 55} {
			again := slices.DeleteFunc(s.rowsIn(window), func(row graphsaw.Row) bool { return row.Time.Hour() >= c.hours })
			s.rows = append(s.rows, slices.Repeat(again, c.copies)...)
		}
		scores := s.scores(t)
		if score := scores[50]; !strings.HasPrefix(score.Summary, "The rows look repeated") || len(score.Accounts) > 0 || score.Cause != schemas.CauseVolume {
			t.Errorf("%s: %q names %v", name, score.Summary, score.Accounts)
		}
		if score := scores[55]; !slices.Equal(kinds(score), []string{schemas.FindingRing, schemas.FindingRepeatedRows}) {
			t.Errorf("%s, with a ring: %q", name, score.Summary)
		}
	}
}

func TestABusyDayOrAFloodIsNotCalledRepeated(t *testing.T) {
	s := newStream(5, day, windows(50, 300), windows(1, 600), windows(10, 300))
	for i := range s.rows {
		s.rows[i].Time = s.rows[i].Time.Truncate(day)
	}
	s.act(58, "flood", fanOut(150))
	flood := s.rows[len(s.rows)-150:]
	s.rows = append(s.rows, flood...)
	scores := s.scores(t)
	for _, score := range []schemas.Score{scores[50], scores[58]} {
		if !score.Alert || slices.Contains(kinds(score), schemas.FindingRepeatedRows) {
			t.Errorf("%+v", score.Brief())
		}
	}
}

func TestStrayDatesChangeNoLaterScore(t *testing.T) {
	for _, width := range []time.Duration{time.Hour, day} {
		s := newStream(6, width, windows(50, 200))
		s.act(40, "mule", ring(12))
		want := s.scores(t)
		for _, year := range []int{1970, 2001} {
			s.rows = append(s.rows, graphsaw.Row{Source: "regular1", Target: "mule-0", Time: time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC)})
		}
		got := s.scores(t)
		for i, score := range got[len(got)-len(want):] {
			if !reflect.DeepEqual(score.Views, want[i].Views) || !reflect.DeepEqual(score.Probability, want[i].Probability) || score.Summary != want[i].Summary {
				t.Fatalf("%v, window %d: got %+v, want %+v", width, i, score.Brief(), want[i].Brief())
			}
		}
	}
}

func TestASparseGraphStillWarmsUp(t *testing.T) {
	scores := newStream(7, day, slices.Repeat(append(windows(1, 50), windows(40, 0)...), 25)).scores(t)
	if last := scores[len(scores)-1]; last.State != schemas.Scored {
		t.Errorf("%+v", last.Brief())
	}
}

func TestADeadFeedIsSilentUntilRowsReturn(t *testing.T) {
	week := append(windows(5, 100), 0, 0)
	const dead = 6*7 + 2
	for name, c := range map[string]struct {
		sizes []int
		falls string
		delay int
	}{
		"quiet weekends": {slices.Repeat(week, 7)[:dead], schemas.On, 0},
		"falls off":      {windows(dead, 100), schemas.Off, 0},
		"few rows":       {append(windows(dead-1, 5), 9), schemas.On, 7},
	} {
		s := newStream(8, day, c.sizes, windows(130, 0), windows(2, 100))
		scores := s.scores(t, schemas.Settings{Analysis: schemas.Analysis{Falls: c.falls}})
		for window, score := range scores {
			since := score.Brief().SilentSince
			switch {
			case window < dead || score.Rows > 0:
				if since != nil {
					t.Errorf("%s: window %d is silent", name, window)
				}
			case window >= dead+c.delay && (since == nil || since.Value != s.startOf(dead).UnixMilli()):
				t.Errorf("%s: window %d is silent since %v", name, window, since)
			}
		}
		if alerts := alertsIn(scores, dead, dead+100); len(alerts) > 3 || c.delay == 0 && (len(alerts) == 0) != (c.falls == schemas.Off) {
			t.Errorf("%s: alerts in %v", name, alerts)
		}
	}
}

func TestAFeedThatDiesInItsFirstWeekIsSilentAndNothingIsExpected(t *testing.T) {
	const dead = 60
	scores := newStream(8, time.Hour, windows(dead, 100), windows(20, 0), windows(1, 100)).scores(t, schemas.Settings{})
	for i, score := range scores[dead : dead+20] {
		if score.ExpectedRows != nil || score.Alert || (score.SilentSince != nil) != (i >= 2) {
			t.Errorf("empty window %d: %+v", i+1, score.Brief())
		}
	}
}

func TestWithFallsOffARiseStillAlerts(t *testing.T) {
	s := newStream(9, day, windows(40, 300), []int{20, 300, 0, 100}, windows(10, 300), []int{1500})
	scores := s.scores(t, schemas.Settings{Analysis: schemas.Analysis{Falls: schemas.Off}})
	if falls := alertsIn(scores, 40, 46); falls != nil || !slices.Contains(kinds(scores[54]), schemas.FindingRise) {
		t.Errorf("alerts in %v, and the rise has %q", falls, scores[54].Summary)
	}
}

func TestIgnoredRowsTakeNoPart(t *testing.T) {
	s := newStream(10, day, windows(45, 200), windows(1, 0), windows(5, 200))
	s.act(48, "mule", ring(12))
	want := s.scores(t)
	for _, window := range []int{10, 30, 45, 48} {
		s.act(window, "mint", fanOut(900))
	}
	got := s.scores(t, schemas.Settings{Ignore: []string{"mint-0"}})
	for window, score := range got {
		if score.Rows-score.Ignored != want[window].Rows || !reflect.DeepEqual(score.Probability, want[window].Probability) ||
			!reflect.DeepEqual(score.Score, want[window].Score) || !slices.Equal(score.Accounts, want[window].Accounts) {
			t.Errorf("window %d: got %+v, want %+v", window, score.Brief(), want[window].Brief())
		}
	}
	if score := got[45]; !strings.HasPrefix(score.Summary, "Only 0 rows, apart from 900 ignored") || score.SilentSince != nil {
		t.Errorf("a window of ignored rows: %+v", score.Brief())
	}
}

package web

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/web/browsertest"
	"github.com/graphsaw/graphsaw/schemas"
)

func wantTexts(t *testing.T, tab *browsertest.Tab, selector string, want ...string) {
	t.Helper()
	if got := tab.Texts(selector); !slices.Equal(got, want) {
		t.Errorf("%s has %q, want %q", selector, got, want)
	}
}

func TestAReportLeadsToAccountsThatStayText(t *testing.T) {
	tab := browsertest.Open(t)
	tab.Go(writeReport(t, &Report{Title: browsertest.Hostile, Notes: []string{browsertest.Hostile}}, slices.Concat(story("pay"), story(browsertest.Hostile))...))
	tab.See("h1", browsertest.Hostile)
	tab.See(".note", browsertest.Hostile)
	tab.Click(".graphs th a", browsertest.Hostile)
	tab.See(".incidents", "2 alerts")
	tab.Click(".incidents a", "Ring 40")
	tab.See(".summary", "Ring 40 around "+browsertest.Hostile)
	wantTexts(t, tab, "#accounts .account", browsertest.Hostile, "=SUM(1,2)", "-12", `a"b\u{a}c`, `evil\u{202e}gnp.exe`, "__proto__")
	wantTexts(t, tab, ".drawing text", "6", "5", "4", "3", "2", "1")
	wantTexts(t, tab, "img")

	tab.Click("#crumbs a", "Graphs")
	tab.Click(".graphs th a", "pay")
	tab.Click(".incidents a", "Ring 50")
	name, accounts := tab.Download("Accounts CSV")
	_, links := tab.Download("Links CSV")
	tab.Clipboard()
	tab.Click("button", "Copy accounts")
	tab.See("button", "Copied")
	for source, text := range map[string]string{"accounts": accounts, "links": links, "clipboard": "header\n" + tab.Clipboard()} {
		rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
		if err != nil || len(rows) != 1+len(awkwardIDs) {
			t.Fatalf("%s: %q (%v)", source, text, err)
		}
		for i, id := range awkwardIDs {
			if got := rows[i+1][0]; got != display.Cell(id) {
				t.Errorf("%s has %q, want %q", source, got, display.Cell(id))
			}
		}
	}
	if _, exact := tab.Download("Window JSON"); name != "pay-50-accounts.csv" || !strings.Contains(exact, `"=SUM(1,2)"`) {
		t.Errorf("downloaded %s, and the JSON %.200s", name, exact)
	}
}

func TestPicturesMarkTheDrivingCells(t *testing.T) {
	tab := browsertest.Open(t)
	tab.Go(writeReport(t, &Report{}, story("pay")...) + "#/graphs/pay/40")
	tab.See("a", "Alert 1 of 2 in this incident")
	wantTexts(t, tab, ".picture h3", "Triangles", "Windows since last seen × Partners", "Core number × Risk × Partners")
	wantTexts(t, tab, ".picture details tbody tr:nth-child(3) > :is(:nth-child(1), :nth-child(5))", "≥2", "41")

	// Cell 9 of the 3 × 2 × 3 grid is in the second slice, second row and first column.
	const marked = `[...document.querySelectorAll("[data-letter]")].map((cell) => cell.title.split(" observed")[0])`
	want := []string{"Windows since last seen ≥5, Partners ≥2: 42", "Risk all, Partners ≤1: 43"}
	if got := browsertest.Eval[[]string](tab, marked); !slices.Equal(got, want) {
		t.Errorf("marked %q, want %q", got, want)
	}
	wantTexts(t, tab, ".picture option:checked", "≤2")
	tab.Click(".toggle button", "Groups")
	tab.Until(marked + ".length === 1")
	tab.Click(".drivers li:nth-child(2) button", "Show")
	tab.Until(marked + ".length === 2")
}

func TestEveryStateFitsANarrowScreenInBothThemes(t *testing.T) {
	tab := browsertest.Open(t)
	tab.Resize(360, 700)
	long := strings.Repeat("w", schemas.MaxNameLength)
	address := writeReport(t, &Report{}, append(story("pay"), warming(long, 1, 19))...)
	for fragment, says := range map[string]string{
		"":                 "19 windows to go",
		"#/graphs/pay":     "Gap, not to scale",
		"#/graphs/" + long: "The data ended during the warm-up",
		"#/graphs/none":    "There is no such graph",
		"#/graphs/pay/3":   "7 more windows with rows",
		"#/graphs/pay/20":  "No rows for 500 windows",
		"#/graphs/pay/25":  "the work limit was passed",
		"#/graphs/pay/30":  "Nothing here is unusual",
		"#/graphs/pay/35":  "above the threshold",
		"#/graphs/pay/40":  "6 accounts to look at",
		"#/graphs/pay/99":  "not in the report",
		"#/graphs/%E0%A4":  "Latest alert",
	} {
		tab.Go(address + fragment)
		tab.See("main", says)
		const background = "getComputedStyle(document.documentElement).backgroundColor"
		before := browsertest.Eval[string](tab, background)
		tab.Click("#theme", "")
		tab.Until(fmt.Sprintf("%s !== %q", background, before))
		if width := browsertest.Eval[int](tab, "document.documentElement.scrollWidth"); width > 360 {
			t.Errorf("%q is %d pixels wide", fragment, width)
		}
	}
	tab.Go(writeReport(t, &Report{}))
	tab.See("main", "Nothing was scored")
}

func TestTimesAreOnTheGraphsClockOrInSteps(t *testing.T) {
	india := time.FixedZone("", 5*3600+1800)
	day := func(d int) schemas.Time {
		return schemas.Time{Value: time.Date(2025, time.March, d, 0, 0, 0, 0, india).UnixMilli(), Zone: india}
	}
	tab := browsertest.Open(t)
	for want, span := range map[string][2]schemas.Time{
		"Mon 3 Mar 2025":              {day(3), day(4)},
		"3 Mar – 9 Mar 2025":          {day(3), day(10)},
		"Mon 3 Mar 2025, 23:00–24:00": {quiet("", 24).Start, quiet("", 24).End},
		"Step 7":                      {{Value: 7}, {Value: 8}},
		"Steps -10 to -1":             {{Value: -10}, {Value: 0}},
	} {
		score := quiet("g", 1)
		score.Start, score.End = span[0], span[1]
		tab.Go(writeReport(t, &Report{}, score))
		tab.Click(".stage", "")
		tab.See(".summary", "")
		wantTexts(t, tab, "h1", want)
	}
}

func longRun(windows int64) (scores []schemas.Score) {
	for sequence := int64(1); sequence <= windows; sequence++ {
		if sequence%2500 == 0 {
			scores = append(scores, alerting("long", sequence))
		} else {
			scores = append(scores, quiet("long", sequence))
		}
	}
	return scores
}

func TestALongTimelineZoomsAndOpensByMouseAndKeyboard(t *testing.T) {
	tab := browsertest.Open(t)
	tab.Go(writeReport(t, &Report{}, longRun(10_000)...))
	tab.See(".facts", "10,000")
	tab.Until(`document.querySelector(".uplot").clientWidth > 1000`)
	box := browsertest.Eval[struct{ X, Y, Width float64 }](tab, `document.querySelector(".u-over").getBoundingClientRect().toJSON()`)

	// Three pixels off is some 25 windows, and still hits the alert.
	browsertest.Run(tab, chromedp.MouseClickXY(box.X+box.Width/4+3, box.Y+50))
	tab.See(".summary", "Ring 2500")
	browsertest.Eval[any](tab, "history.back()")
	tab.See(".stage", "")

	browsertest.Run(tab, chromedp.DragAndDropXY(box.X+0.4*box.Width, box.Y+50, box.X+0.6*box.Width, box.Y+50))
	tab.Until(`/\?from=(399|400)\d&to=(599|600)\d$/.test(location.hash)`)
	tab.See("h2", "Incidents in the zoomed range")
	wantTexts(t, tab, ".incidents a", "Ring 5000 around "+browsertest.Hostile)

	tab.Type(kb.Home + "nnn" + kb.ArrowRight + "+p")
	tab.See(".tip", "Ring 7500")
	tab.Type(kb.Enter)
	tab.See(".summary", "Ring 7500")
	tab.Click("#previous-alert", "")
	tab.See(".summary", "Ring 5000")
	tab.Type(kb.Enter)
	tab.See(".summary", "Ring 2500")
}

func TestAReportSaysWhatItLeftOut(t *testing.T) {
	tab := browsertest.Open(t)
	address := writeReport(t, &Report{limits: limits{bytes: 6_000, points: 30}}, story("pay")...)
	tab.Go(address)
	tab.See(".notice", "leaves out the pictures of the")
	tab.See(".notice", "of 60 windows: the most unusual of each stretch, and every alert")
	tab.Go(address + "#/graphs/pay/60")
	tab.See("main", "pictures were left out")
}

// BenchmarkTimelineZoom reports the processor time that the page takes to zoom a timeline of
// 10,000 windows and paint it, without a GPU.
func BenchmarkTimelineZoom(b *testing.B) {
	tab := browsertest.Open(b)
	tab.Go(writeReport(b, &Report{}, longRun(10_000)...))
	tab.Until(`document.querySelector(".uplot")?.clientWidth > 1000`)
	before, zooms := tab.ProcessorTime(), 0.0
	for b.Loop() {
		browsertest.Eval[any](tab, `(async () => {
			for (const label of ["Zoom in", "Zoom out"]) {
				document.querySelector("[aria-label='" + label + "']").click();
				await new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)));
			}
		})()`)
		zooms += 2
	}
	b.ReportMetric(1000*(tab.ProcessorTime()-before).Seconds()/zooms, "cpu-ms/zoom")
}

package rank

import (
	"context"
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/internal/learn"
)

const (
	// trees is the size of the forest, and leafShare the least share of the weight in a leaf.
	trees, leafShare = 200, 0.001
	// The forest learns from every case with a verdict, and from the best mostUnjudged of the others.
	mostUnjudged = 2048
	// doubt is added to the forest's share for "confirmed", so that a kind that it has not met can still rank.
	doubt = 0.03
	// accountPull is what log odds gain if all of a case's accounts are confirmed, and lose if it stands dismissed.
	accountPull = 3.0
)

// The weights of the forest's log odds, once it has many verdicts. Likeness to confirmed cases counts for less, so
// that they do not crowd out the kinds that nobody has confirmed yet.
const confirmedTrust, dismissedTrust = 0.6, 3

// The classes of the forest.
var classes = []string{schemas.Open, schemas.Confirmed, schemas.Dismissed}

const confirmedClass, dismissedClass = 1, 2

// A Model is what has been learned from verdicts. The zero value changes no score.
type Model struct {
	// Number counts the fits. Verdicts is the number of verdicts that had been given at the last, on Day.
	Number, Verdicts int64
	Day              float64
	// Missed counts the cases since then that were opened with a verdict already standing.
	Missed int
	// Cases counts the examples that it learned from, by their standing.
	Cases      [3]int
	Forest     *learn.Forest
	Importance []float64
}

// isStale reports whether enough has been learned since the last fit. A few verdicts among many wait for a week,
// so that a long history of them costs few fits.
func (m *Memory) isStale() bool {
	news := m.Verdicts - m.Model.Verdicts + int64(m.Model.Missed)
	return news > 0 && (16*news >= m.Model.Verdicts+int64(m.Model.Cases[confirmedClass]) || m.Today-m.Model.Day >= 7)
}

// Refit fits the model again if it is stale. Cases without a verdict count as normal, unless they are later than
// every case with one, since nobody may have read them yet.
func (m *Memory) Refit(ctx context.Context) error {
	if !m.isStale() {
		return nil
	}
	m.Model = Model{Number: m.Model.Number + 1, Verdicts: m.Verdicts, Day: m.Today}
	examples := m.inOrder()
	labels := make([]int, len(examples))
	reviewedUntil := math.Inf(-1)
	for i, e := range examples {
		marks := m.Marks.Bearing(e.Subject)
		e.Lesson = pull(e.Subject, marks)
		if labels[i] = slices.Index(classes, e.Standing(marks).Verdict); labels[i] != 0 {
			reviewedUntil = max(reviewedUntil, e.Day)
		}
	}
	data := learn.Data{Classes: len(classes)}
	var learned, others []*Example
	for i, e := range examples {
		if e.Day > reviewedUntil || labels[i] == 0 && m.Model.Cases[0] == mostUnjudged {
			others = append(others, e)
			continue
		}
		m.Model.Cases[labels[i]]++
		data.Rows, data.Labels = append(data.Rows, e.Features), append(data.Labels, labels[i])
		learned = append(learned, e)
	}
	if len(learned) < 2 {
		return nil
	}
	forest, importance, outOfBag, err := learn.FitBalancedForest(
		ctx,
		data,
		leafShare,
		learn.Options{Trees: trees, Workers: 1},
	)
	if err != nil {
		return err
	}
	m.Model.Forest, m.Model.Importance = forest, importance
	for i, e := range learned {
		e.Lesson += m.Model.lessonOf(outOfBag[i])
	}
	for _, e := range others[:min(len(others), mostUnjudged)] { // The rest are too weak to matter to the budget.
		e.Lesson += m.Model.lesson(e.Features)
	}
	return nil
}

// lesson returns what the verdicts add to a case's log odds.
func (m *Model) lesson(features []float32) float64 {
	if m.Forest == nil {
		return 0
	}
	return m.lessonOf(m.Forest.Shares(features))
}

func (m *Model) lessonOf(shares []float64) float64 {
	// A few verdicts say little, so the forest's say grows with their number.
	say := func(class int) float64 { return float64(m.Cases[class]) / float64(m.Cases[class]+5) }
	likeConfirmed := math.Log((shares[confirmedClass] + doubt) / (0.1 + doubt))
	// Only a case that is mostly like the dismissed ones loses much.
	likeDismissed := -math.Log(1 - shares[dismissedClass]/(1+doubt))
	return confirmedTrust*say(confirmedClass)*likeConfirmed - dismissedTrust*say(dismissedClass)*likeDismissed
}

// pull returns what the verdicts on a case and its accounts add to its log odds.
func pull(s review.Subject, marks []review.Mark) (odds float64) {
	if s.Standing(marks).Verdict == schemas.Dismissed {
		return -accountPull
	}
	for _, mark := range marks {
		switch {
		case mark.Case != "":
		case mark.Verdict == schemas.Confirmed:
			odds += accountPull / float64(len(s.Accounts))
		case mark.Verdict == schemas.Dismissed:
			odds -= accountPull / float64(len(s.Accounts))
		}
	}
	return odds
}

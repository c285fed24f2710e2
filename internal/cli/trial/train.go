package trial

import (
	"context"
	"maps"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/internal/review"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/cases"
)

// A Source is a network to train on.
type Source struct {
	Network
	// LeftOut are schemes whose rows are taken out of the network, so that they can judge the ranker later.
	LeftOut []Scheme
	// Verdicts make more examples of the cases that they confirm.
	Verdicts []schemas.Verdict
}

// Training says how a ranker is trained.
type Training struct {
	cases.FitOptions
	// Drills is about the number of schemes that are planted in each network.
	Drills int
	// Progress is told of each pass over a network.
	Progress func(network string, drills, confirmed int)
}

// Train fits a ranker on drills in some networks.
func (t Training) Train(ctx context.Context, sources []Source) (*cases.Ranker, error) {
	var lessons []*cases.Lesson
	for i, source := range sources {
		taught, err := t.lessonsOf(ctx, source, t.Seed+uint64(i)<<32)
		if err != nil {
			return nil, err
		}
		lessons = append(lessons, taught...)
	}
	return cases.FitRanker(ctx, lessons, t.FitOptions)
}

func (t Training) lessonsOf(ctx context.Context, source Source, seed uint64) (lessons []*cases.Lesson, err error) {
	base := pass{leftOut: map[rowKey]bool{}}
	for _, scheme := range source.LeftOut {
		for _, r := range scheme.Rows {
			base.leftOut[keyOf(r.Source, r.Target, r.Time)] = true
		}
	}
	confirmed, err := source.confirmed(ctx, base)
	if err != nil {
		return nil, err
	}
	if lessons, err = t.drill(ctx, source, base, confirmed, t.Drills, seed); err != nil {
		return nil, err
	}
	// A quarter as many drills again teach the ranker to do without amounts.
	base.lacksAmounts = true
	more, err := t.drill(ctx, source, base, confirmed, t.Drills/4, seed+1<<16)
	return append(lessons, more...), err
}

// drill passes over a network until it has planted some number of schemes.
func (t Training) drill(
	ctx context.Context, source Source, base pass, confirmed confirmedRows, count int, seed uint64,
) (lessons []*cases.Lesson, err error) {
	sample, err := source.sample(ctx, base)
	if err != nil {
		return nil, err
	}
	const mostRounds = 40
	for round, planted := 0, 0; planted < count && round < mostRounds; round++ {
		schemes, drilled, err := source.plant(sample, base, seed, round, count)
		if err != nil {
			return nil, err
		}
		inScheme := maps.Clone(confirmed.rows)
		for _, scheme := range schemes {
			for _, r := range scheme.Rows {
				inScheme[keyOf(r.Source, r.Target, r.Time)] = true
			}
		}
		lesson := cases.NewLesson(seed+uint64(round), func(source, target string, time int64) bool {
			key := keyOf(source, target, time)
			return inScheme[key] || confirmed.accounts[key.source] && confirmed.accounts[key.target]
		})
		if err := source.search(ctx, drilled, &lesson.Graph, func(int64, []cases.Update) {}); err != nil {
			return nil, err
		}
		lesson.End()
		lessons = append(lessons, lesson)
		planted += len(schemes)
		t.Progress(source.Name, len(schemes), confirmed.cases)
	}
	return lessons, nil
}

// confirmedRows are those of confirmed cases, and those between two confirmed accounts.
type confirmedRows struct {
	rows     map[rowKey]bool
	accounts map[account.Number]bool
	cases    int
}

// confirmed finds the network's cases as run does, to learn what the verdicts are about.
func (s Source) confirmed(ctx context.Context, base pass) (confirmedRows, error) {
	c := confirmedRows{rows: map[rowKey]bool{}, accounts: map[account.Number]bool{}}
	if len(s.Verdicts) == 0 {
		return c, nil
	}
	var graph cases.Graph
	var marks review.Marks
	for i, verdict := range s.Verdicts {
		verdict.Number = int64(i + 1)
		graph.Learn(verdict)
		marks.Add(review.MarkOf(verdict, nil))
		if verdict.Account != "" {
			c.accounts[account.NumberOf(verdict.Account)] = verdict.Verdict == schemas.Confirmed
		}
	}
	latest := latestCases{}
	if err := s.search(ctx, base, &graph, latest.add); err != nil {
		return c, err
	}
	for _, found := range latest {
		if subject := review.SubjectOf(found.Case); subject.Standing(marks.Bearing(subject)).Verdict == schemas.Confirmed {
			c.cases++
			for _, t := range found.Transfers {
				c.rows[keyOf(t.Source, t.Target, t.Time.Value)] = true
			}
		}
	}
	return c, nil
}

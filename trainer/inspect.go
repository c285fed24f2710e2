package trainer

import (
	"context"
	"slices"

	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/detector"
	"github.com/graphsaw/graphsaw/trainer/internal/finding"
	"github.com/graphsaw/graphsaw/trainer/internal/routine"
	"github.com/graphsaw/graphsaw/vectorizer"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

const (
	// A window is inspected if it alerts, or if its probability is under unusual.
	unusual = 0.04
	// A distinct group is kept out of the model if it is isolated, or if it has a pattern of leastPatternRows and made
	// its window rarer than rare. Keeping more out would hide the graph's own heavy tail, and raise the alert rate.
	rare, leastPatternRows = 0.005, 8
	// Groups are taken out of a window up to maxRounds times.
	maxRounds = 4
)

// A part is a window, or what is left of it, with its verdict.
type part struct {
	scene    *finding.Scene
	features schemas.Features
	verdict  detector.Verdict
}

// An inspection takes an unusual window apart. It finds the groups of accounts that are most to blame, takes their
// edges out, and judges the rest again, until the rest is ordinary. So a large group hides no smaller one.
type inspection struct {
	model  *detector.Model
	memory *routine.Memory
	header schemas.Header

	// whole is the window as it came, and once is the same without the copies of rows that look repeated.
	whole, once part
	copies      int64
	// groups and routine hold the groups that were found, the strongest first.
	groups, routine []finding.Group
	// blame is each account's part in the shape of the whole window, or nil if that is ordinary.
	blame []float64
	// all, excused and withheld mark the edges of every group, of the routine ones, and of those not to be learned.
	all, excused, withheld []bool
	// rest is the window without all, and parts holds every part that was judged, by its number of edges.
	rest  part
	parts map[int]part
}

func (n *inspection) bar() float64 { return max(unusual, n.header.Analysis.AlertRate) }

func (n *inspection) rose(p part) bool {
	return p.verdict.TotalProbability < n.bar() && float64(p.features.Rows) > p.verdict.ExpectedRows
}

func (n *inspection) isUnusual(p part) bool {
	return min(p.verdict.ShapeProbability, p.verdict.BurstProbability) < n.bar() || n.rose(p)
}

// run fills in the inspection. It reads the snapshot only if the window is unusual.
func (n *inspection) run(ctx context.Context, read SnapshotFunc) (err error) {
	var snapshot schemas.Snapshot
	if n.whole.features.Rows > 0 && n.isUnusual(n.whole) {
		if snapshot, err = read(); err != nil {
			return err
		}
	}
	n.whole.scene, err = finding.NewScene(snapshot, work.Budget{Limit: n.header.Analysis.WorkLimit})
	n.once, n.rest = n.whole, n.whole
	if err != nil || len(snapshot.IDs) == 0 {
		return err
	}
	if err := n.dropCopies(ctx); err != nil {
		return err
	}
	edges := len(snapshot.Edges)
	n.all, n.excused, n.withheld = make([]bool, edges), make([]bool, edges), make([]bool, edges)
	n.rest = n.once
	n.parts = map[int]part{}
	for round := 0; round < maxRounds && n.isUnusual(n.rest); round++ {
		groups, err := n.search(ctx)
		if err != nil {
			return err
		}
		promising := n.file(groups)
		if n.rest, err = n.without(ctx, n.all); err != nil {
			return err
		}
		if !promising && round > 0 {
			break
		}
	}
	return nil
}

func (n *inspection) dropCopies(ctx context.Context) error {
	if float64(n.whole.features.Rows) <= n.whole.verdict.ExpectedRows {
		return nil
	}
	scene, copies, err := n.whole.scene.WithoutCopies(n.whole.verdict.ExpectedRows)
	if err != nil || copies == 0 {
		return err
	}
	n.copies = copies
	n.once, err = n.judge(ctx, scene)
	return err
}

// search returns the groups behind what is unusual in the rest.
func (n *inspection) search(ctx context.Context) (groups []finding.Group, err error) {
	scene, verdict := n.rest.scene, n.rest.verdict
	switch {
	case verdict.ShapeProbability < n.bar():
		var blame []float64
		blame, err = detector.Blame(ctx, scene.Filters, n.rest.features.Specs, verdict.Views)
		if scene == n.once.scene {
			n.blame = blame
		}
		groups = scene.ShapeGroups(blame, verdict.ExpectedRows)
	case n.rose(n.rest):
		groups, err = scene.RiseGroups(ctx, verdict.ExpectedRows)
	}
	if err != nil || verdict.BurstProbability >= n.bar() && !n.rose(n.rest) {
		return groups, err
	}
	bursts, err := detector.Bursts(ctx, scene.Filters)
	return joinBursts(groups, scene.BurstGroups(bursts, verdict.ExpectedRows)), err
}

// joinBursts adds the bursts that tell more than the distinct shapes do: those with most of their rows on other edges.
func joinBursts(shapes, bursts []finding.Group) []finding.Group {
	inShape := map[int32]bool{}
	for _, g := range shapes {
		for _, edge := range g.Edges {
			inShape[edge] = inShape[edge] || g.Distinct
		}
	}
	for _, g := range bursts {
		if 2*finding.Count(g.Edges, func(edge int32) bool { return inShape[edge] }) <= len(g.Edges) {
			shapes = append(shapes, g)
		}
	}
	return shapes
}

// file takes in one round's groups as routine, as findings or as noise, and reports whether any was routine or distinct.
func (n *inspection) file(groups []finding.Group) (promising bool) {
	for i, g := range groups {
		standing := n.memory.Note(signatureOf(n.once.scene, g), n.header.Sequence, g.Period)
		promising = promising || g.Distinct || standing != routine.Unknown
		if standing != routine.Unknown {
			n.excuse(g, standing)
			continue
		}
		leads := i == 0 || isBurst(g) && !isBurst(groups[i-1])
		if g.Distinct || leads && n.explainsAlert(g) {
			n.groups = append(n.groups, g)
		}
		hasPattern := g.Kind != schemas.FindingCluster && g.Rows >= leastPatternRows
		withhold := g.Distinct && (g.Isolated || hasPattern && n.rest.verdict.Probability < rare)
		for _, edge := range g.Edges {
			n.all[edge] = true
			n.withheld[edge] = n.withheld[edge] || withhold
		}
	}
	return promising
}

func isBurst(g finding.Group) bool { return g.Kind == schemas.FindingBurst }

// explainsAlert reports whether a group that is not distinct is the best account so far of why the rest alerts.
func (n *inspection) explainsAlert(g finding.Group) bool {
	verdict := n.rest.verdict
	alerts := verdict.Shape
	if isBurst(g) {
		alerts = verdict.Burst || verdict.Total
	}
	explained := slices.ContainsFunc(n.groups, func(found finding.Group) bool {
		return !found.Distinct && isBurst(found) == isBurst(g)
	})
	return alerts && !explained && !verdict.Disturbed
}

// excuse takes a routine group out. Accounts that were never seen before cannot be among the same accounts,
// so their edges stay in.
func (n *inspection) excuse(g finding.Group, standing routine.Standing) {
	scene := n.once.scene
	n.routine = append(n.routine, g)
	for _, edge := range g.Edges {
		e := scene.Edges[edge]
		if standing == routine.SameHub || !scene.IsNew(e.Source) && !scene.IsNew(e.Target) {
			n.all[edge], n.excused[edge], n.withheld[edge] = true, true, true
		}
	}
}

func signatureOf(scene *finding.Scene, g finding.Group) routine.Signature {
	ids := make([]string, len(g.Accounts))
	for i, v := range g.Accounts {
		ids[i] = scene.IDs[v]
	}
	return routine.Sign(ids, g.HasHub(), g.Rows)
}

// without judges the window without some edges.
func (n *inspection) without(ctx context.Context, removed []bool) (part, error) {
	if !slices.Contains(removed, true) {
		return n.once, nil
	}
	scene, err := n.once.scene.Without(removed)
	if err != nil {
		return part{}, err
	}
	if known, ok := n.parts[len(scene.Edges)]; ok && known.scene.SameEdges(scene) {
		return known, nil
	}
	p, err := n.judge(ctx, scene)
	n.parts[len(scene.Edges)] = p
	return p, err
}

// judge vectorizes a part of the window and judges it. If that fails, the part is taken for the whole.
func (n *inspection) judge(ctx context.Context, scene *finding.Scene) (part, error) {
	features, err := vectorizer.Vectorize(ctx, n.header, scene.Snapshot, 1)
	if err != nil || features.Error != "" {
		return n.whole, err
	}
	features.Rows = scene.Rows
	return part{scene, features, n.model.Reassess(n.whole.verdict, observationOf(features))}, nil
}

// judged returns the part whose verdict stands: the window without what is routine. Where rows are missing or
// repeated, it blames accounts only if some group is distinct.
func (n *inspection) judged(ctx context.Context) (part, error) {
	p, err := n.without(ctx, n.excused)
	distinct := slices.ContainsFunc(n.groups, func(g finding.Group) bool { return g.Distinct })
	// Taking out a routine group also takes some ordinary rows, so the rest must be rare to be trusted.
	approximate := len(n.routine) > 0 && p.verdict.Probability >= rare
	switch {
	case n.copies > 0 && (!distinct || !p.verdict.Alert()):
		n.groups = nil
		p = n.whole
		// Whichever channel noticed the copies, they are a matter of volume.
		p.verdict.TotalProbability = p.verdict.Probability
		p.verdict = p.verdict.TotalOnly()
	case !distinct && (p.verdict.Disturbed || approximate):
		n.groups = nil
		p.verdict = p.verdict.TotalOnly()
	}
	return p, err
}

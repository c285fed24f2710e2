package service

import (
	"context"
	"maps"
	"slices"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/schemas"
)

// limitReports tells status and the log what a lack of room keeps one stage from seeing.
type limitReports struct {
	summary bus.Summary[[]schemas.Limit]
	// stored has the graphs whose summary this lease has read or written.
	stored map[string]storedLimits
}

type storedLimits struct {
	epoch  int64
	limits []schemas.Limit
}

// report saves a graph's limits if they have changed, and logs each one that is new.
func (r *limitReports) report(
	ctx context.Context, p *bus.Partition, graph string, epoch int64, limits []schemas.Limit,
) (err error) {
	before, known := r.stored[graph]
	if !known || before.epoch != epoch {
		if before.limits, err = r.summary.Load(ctx, p.Bus, graph, epoch); err != nil {
			return err
		}
	}
	if r.stored == nil {
		r.stored = map[string]storedLimits{}
	}
	r.stored[graph] = storedLimits{epoch, limits}
	if slices.EqualFunc(before.limits, limits, func(a, b schemas.Limit) bool { return a.Message == b.Message }) {
		return nil
	}
	for _, limit := range limits {
		if !slices.ContainsFunc(before.limits, func(old schemas.Limit) bool { return old.Name == limit.Name }) {
			p.Log.Warn().Str("graph", graph).Msg(limit.Message)
		}
	}
	return r.summary.Save(ctx, p, graph, epoch, limits)
}

var limitedGraph = prometheus.NewDesc("graphsaw_graph_limited",
	"1 while a limit makes graphsaw see less of a graph. The flag is the one to raise.",
	[]string{"graph", "limit", "flag"}, nil)

// collectLimits gives the metrics of the limits in the whole deployment, as far as it can read them.
func collectLimits(ctx context.Context, b *bus.Bus, out chan<- prometheus.Metric) {
	limited := map[string]bool{}
	for _, summary := range []bus.Summary[[]schemas.Limit]{bus.IngestLimits, bus.CaseLimits} {
		_ = summary.Each(ctx, b, func(graph string, limits []schemas.Limit) {
			limited[graph] = limited[graph] || len(limits) > 0
		})
	}
	_ = bus.HistoryCuts.Each(ctx, b, func(graph string, _ *bus.HistoryCut) { limited[graph] = true })
	maps.DeleteFunc(limited, func(_ string, isLimited bool) bool { return !isLimited })
	statuses, _ := b.Statuses(ctx, slices.Collect(maps.Keys(limited))) // It leaves out those of ended epochs.
	for _, status := range statuses {
		for _, limit := range status.Limits {
			out <- prometheus.MustNewConstMetric(limitedGraph, prometheus.GaugeValue, 1, status.Graph, limit.Name, limit.Flag)
		}
	}
}

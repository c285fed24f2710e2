package service

import (
	"context"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/graphsaw/graphsaw/ingest/window"
	"github.com/graphsaw/graphsaw/internal/bus"
)

// reportEvery bounds how often a partition tells status of its graphs' rejected and held rows.
const reportEvery = time.Second

// intakeReports keeps track of what status has been told.
type intakeReports struct {
	// stored has the graphs whose summary this lease has read or written, and touched those with input since.
	stored  map[string]bus.Intake
	touched map[string]bool
	last    time.Time
}

func (r *intakeReports) touch(name string) {
	if r.touched == nil {
		r.touched = map[string]bool{}
	}
	r.touched[name] = true
}

// Flush reports the intake of every graph that has had input.
func (s *ingestStage) Flush(ctx context.Context) error {
	for name := range s.intakes.touched {
		if err := s.reportIntake(ctx, name); err != nil {
			return err
		}
	}
	clear(s.intakes.touched)
	s.intakes.last = time.Now()
	return nil
}

func (s *ingestStage) reportIntake(ctx context.Context, name string) (err error) {
	g := s.graphs[name]
	if g == nil {
		return nil
	}
	if err := s.limits.report(ctx, s.Partition, name, s.epochs[name], g.Limits()); err != nil {
		return err
	}
	stored, known := s.intakes.stored[name]
	if !known {
		if stored, err = bus.IntakeSummary.Load(ctx, s.Bus, name, s.epochs[name]); err != nil {
			return err
		}
	}
	intake := bus.Intake{Intake: g.Intake(), Resumed: g.Resumed()}
	if s.intakes.stored == nil {
		s.intakes.stored = map[string]bus.Intake{}
	}
	s.intakes.stored[name] = intake
	if intake == stored || isSameJSON(intake, stored) {
		return nil
	}
	return bus.IntakeSummary.Save(ctx, s.Partition, name, s.epochs[name], intake)
}

// An intakeCollector gives the metrics of the graphs that have lost or held rows, in the whole deployment.
type intakeCollector struct{ bus *bus.Bus }

func perGraph(name, help string) *prometheus.Desc {
	return prometheus.NewDesc("graphsaw_graph_"+name, help, []string{"graph"}, nil)
}

var (
	rejectedRows   = perGraph("rejected_rows", "Rows that were rejected, late ones included.")
	lateRows       = perGraph("late_rows", "Rows that came after their window had closed.")
	heldRows       = perGraph("held_rows", "Rows that wait for others to confirm their date.")
	neededLateness = perGraph(
		"needed_lateness",
		"The --lateness that would have kept every late row, in seconds or steps.",
	)
)

func (intakeCollector) Describe(out chan<- *prometheus.Desc) {
	for _, description := range []*prometheus.Desc{rejectedRows, lateRows, heldRows, neededLateness, limitedGraph} {
		out <- description
	}
}

// Collect gives what it has read if JetStream is slow, since the other metrics then matter most.
func (c intakeCollector) Collect(out chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	collectLimits(ctx, c.bus, out)
	intakes := map[string]bus.Intake{}
	_ = bus.IntakeSummary.Each(ctx, c.bus, func(graph string, intake bus.Intake) { intakes[graph] = intake })
	for graph, intake := range intakes {
		if intake.Rejected == 0 && intake.Held == 0 {
			continue
		}
		for description, value := range map[*prometheus.Desc]float64{
			rejectedRows:   float64(intake.Rejected),
			lateRows:       float64(intake.Late),
			heldRows:       float64(intake.Held),
			neededLateness: lengthOf(intake.NeededLateness),
		} {
			out <- prometheus.MustNewConstMetric(description, prometheus.GaugeValue, value, graph)
		}
	}
}

// lengthOf returns a width in seconds or steps, or 0 for none.
func lengthOf(text string) float64 {
	width, _ := window.ParseWidth(text, time.UTC)
	if width.Steps() {
		return float64(width.Size())
	}
	return (time.Duration(width.Size()) * time.Millisecond).Seconds()
}

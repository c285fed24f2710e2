package ingest

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/graphsaw/graphsaw/ingest/window"
	"github.com/graphsaw/graphsaw/internal/rows"
	"github.com/graphsaw/graphsaw/schemas"
)

// losses count the rows that no window has. Their exported fields are part of the checkpoint format.
type losses struct {
	Rejected, Late int64
	// Lateness is the least that would have kept every late live row, in milliseconds or steps.
	Lateness int64
	LateRun  lateRun
}

// A lateRun has the first and the last arrival of late rows since the last row that counted, in Unix milliseconds.
type lateRun struct{ First, Last int64 }

func (r *lateRun) extend(at Arrival) {
	r.Last = at.Time.UnixMilli()
	r.First = cmp.Or(r.First, r.Last)
}

// since returns its beginning, once it has lasted for a window. Steps have no length, so a minute stands in.
func (r lateRun) since(width window.Width) *schemas.Time {
	least := width.Size()
	if width.Steps() {
		least = time.Minute.Milliseconds()
	}
	if r.Last-r.First < least {
		return nil
	}
	return &schemas.Time{Value: r.First, Zone: cmp.Or(width.Zone(), time.UTC)}
}

func (c *change) countLoss(batch *rows.Batch, row rows.Row, reason error) {
	c.state.Losses.Rejected++
	if !errors.Is(reason, window.ErrLate) {
		return
	}
	c.state.Losses.Late++
	c.hadLate = true
	if c.live {
		end := c.rules.Width.Start(c.rules.Width.Index(row.Time) + 1)
		c.state.Losses.Lateness = max(c.state.Losses.Lateness, c.state.Series.High-end+1)
	}
	if len(c.late) == 0 || c.late[len(c.late)-1].Full() {
		c.late = append(c.late, new(rows.Batch))
	}
	c.late[len(c.late)-1].AddFrom(batch, row)
}

// TakeLate returns the rows that were refused as late since the last call. A rebuild can still use them.
func (g *Graph) TakeLate() []*rows.Batch {
	late := g.late
	g.late = nil
	return late
}

// Intake counts the rows that are in none of the graph's windows. A message that is refused whole counts as one.
func (g *Graph) Intake() schemas.Intake {
	lost := g.state.Losses
	intake := schemas.Intake{Rejected: lost.Rejected, Late: lost.Late, Repeats: g.state.Series.Repeats()}
	intake.NotTransfers, intake.UnknownAmounts = g.state.Produced.NotTransfers, g.state.Produced.UnknownAmounts
	intake.OnlyLateSince = lost.LateRun.since(g.rules.Width)
	if lost.Lateness > g.rules.Lateness {
		intake.NeededLateness = spellLateness(lost.Lateness, g.rules.Width.Steps())
	}
	if count, earliest := g.state.Series.Held(); count > 0 {
		intake.Held = count
		intake.HeldFrom = new(timeOn(g.rules.Width, earliest))
	}
	return intake
}

// spellLateness rounds up to a value for --lateness. It is empty if that flag cannot be so large.
func spellLateness(lateness int64, steps bool) string {
	if steps {
		return fmt.Sprint(lateness)
	}
	const day = 24 * time.Hour
	if lateness > (366 * day).Milliseconds() {
		return ""
	}
	units := []struct {
		size time.Duration
		name string
	}{{day, "d"}, {time.Hour, "h"}, {time.Minute, "m"}, {time.Second, "s"}}
	unit := units[0]
	for _, unit = range units {
		if lateness >= 2*unit.size.Milliseconds() {
			break
		}
	}
	size := unit.size.Milliseconds()
	return fmt.Sprint((lateness+size-1)/size, unit.name)
}

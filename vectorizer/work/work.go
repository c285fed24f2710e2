// Package work bounds, cancels and spreads the costly steps of the mathematics.
//
// Work is counted in operations, not in time, so whether a step is refused does not depend
// on the machine, its load or the number of workers.
package work

import (
	"context"
	"fmt"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// DefaultLimit allows a step roughly ten seconds of one core.
const DefaultLimit = 1e10

// A Budget applies to each costly step on each graph. The zero value is ready to use.
type Budget struct {
	// Limit is the number of operations that one step may take. The default is DefaultLimit.
	Limit float64
	// Workers is the number of goroutines that one step may use. The default is 1.
	// Results do not depend on it.
	Workers int
}

// A LimitError reports a step that needs more than its budget's limit.
type LimitError struct {
	Step          string
	Needed, Limit float64
}

func (e *LimitError) Error() string {
	return fmt.Sprintf("%s needs %.2g operations or more on this graph, and the limit is %.2g", e.Step, e.Needed, e.Limit)
}

// A Meter counts the work of one step. It is safe for concurrent use.
type Meter struct {
	ctx    context.Context
	step   string
	budget Budget
	spent  atomic.Int64
}

// Start returns a meter for the named step, which ctx cancels.
func (b Budget) Start(ctx context.Context, step string) *Meter {
	if b.Limit <= 0 {
		b.Limit = DefaultLimit
	}
	b.Workers = max(b.Workers, 1)
	return &Meter{ctx: ctx, step: step, budget: b}
}

// Expect fails at once if that many more operations would pass the limit, or if the step is cancelled.
func (m *Meter) Expect(operations float64) error {
	if needed := float64(m.spent.Load()) + operations; needed > m.budget.Limit {
		return &LimitError{Step: m.step, Needed: needed, Limit: m.budget.Limit}
	}
	return m.ctx.Err()
}

// Spend counts operations that were done, and fails like Expect.
func (m *Meter) Spend(operations int) error {
	m.spent.Add(int64(operations))
	return m.Expect(0)
}

// Workers returns the number of goroutines that the step may use.
func (m *Meter) Workers() int { return m.budget.Workers }

// Each runs tasks 0 to n-1 on the budget's workers and returns the first error.
// newWorker is called once in each goroutine, so that its tasks can share buffers.
func (m *Meter) Each(n int, newWorker func() func(task int) error) error {
	var next atomic.Int64
	drain := func() error {
		run := newWorker()
		for task := int(next.Add(1)) - 1; task < n; task = int(next.Add(1)) - 1 {
			err := m.ctx.Err()
			if err == nil {
				err = run(task)
			}
			if err != nil {
				next.Store(int64(n))
				return err
			}
		}
		return nil
	}
	if m.budget.Workers == 1 || n <= 1 {
		return drain()
	}
	var group errgroup.Group
	for range min(m.budget.Workers, n) {
		group.Go(drain)
	}
	return group.Wait()
}

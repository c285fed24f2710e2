package work_test

import (
	"context"
	"errors"
	"slices"
	"testing"

	"github.com/graphsaw/graphsaw/vectorizer/work"
)

func TestSpendingAddsUpAndExpectingDoesNot(t *testing.T) {
	meter := work.Budget{Limit: 10}.Start(t.Context(), "counting")
	if err := errors.Join(meter.Expect(10), meter.Spend(6), meter.Spend(4)); err != nil {
		t.Fatal(err)
	}
	var limit *work.LimitError
	if err := meter.Expect(1); !errors.As(err, &limit) || *limit != (work.LimitError{Step: "counting", Needed: 11, Limit: 10}) {
		t.Errorf("got %v", err)
	}
}

func TestEachRunsEveryTaskOnce(t *testing.T) {
	runs := make([]int, 1000)
	err := work.Budget{Workers: 4}.Start(t.Context(), "").Each(len(runs), func() func(int) error {
		return func(task int) error { runs[task]++; return nil }
	})
	if err != nil || slices.Min(runs) != 1 || slices.Max(runs) != 1 {
		t.Errorf("tasks ran %d to %d times: %v", slices.Min(runs), slices.Max(runs), err)
	}
}

func TestEachStopsWhenCancelledPartWay(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	last := 0
	err := work.Budget{}.Start(ctx, "").Each(1000, func() func(int) error {
		return func(task int) error {
			last = task
			if task == 3 {
				cancel()
			}
			return nil
		}
	})
	if !errors.Is(err, context.Canceled) || last != 3 {
		t.Errorf("stopped after task %d with %v", last, err)
	}
}

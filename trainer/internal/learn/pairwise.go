package learn

import (
	"context"
	"fmt"
	"slices"
)

// maxPairwiseRows keeps a matrix of distances within 1 GB.
const maxPairwiseRows = 16000

type metric func(a, b []float32) float32

// pairwise returns the distance between each two rows. newMetric is called once in each goroutine.
func pairwise(ctx context.Context, rows [][]float32, options Options, newMetric func() metric) ([][]float32, error) {
	if len(rows) > maxPairwiseRows {
		return nil, fmt.Errorf(
			"this classifier compares every two graphs, so it learns from %d at most, not %d; use the forest or boosting",
			maxPairwiseRows,
			len(rows),
		)
	}
	distances := square(len(rows))
	return distances, options.each(ctx, len(rows), func() func(int) error {
		distance := newMetric()
		return func(i int) error {
			for j := range i {
				d := distance(rows[i], rows[j])
				distances[i][j], distances[j][i] = d, d
			}
			return nil
		}
	})
}

func square(n int) [][]float32 { return slices.Collect(slices.Chunk(make([]float32, n*n), n)) }

func allOfLength(rows [][]float32, length int) bool {
	return !slices.ContainsFunc(rows, func(row []float32) bool { return len(row) != length })
}

package learn

import (
	"math"
	"testing"
)

// The figures are the decision_function of SVC(C, gamma=1/3, decision_function_shape="ovo") on standardised rows.
func TestSVMAgreesWithScikitLearn(t *testing.T) {
	data := lattice(0, 90)
	scaled := must(FitSVM(t.Context(), data, Options{})).Model.(*SVM)
	kernel := gaussian(nil, must(pairwise(t.Context(), lattice(0, 96).Rows, Options{}, func() metric { return scaled.squaredDistance })), 1.0/3)
	for cost, want := range map[float64][6][3]float64{
		1:  {{1.66, 1.6876, 1.5089}, {-0.2704, -1.0469, -1.6922}, {0.7295, 0.8011, 1.3706}, {-0.8923, -0.6209, 0.0992}, {-0.4181, -0.5817, -0.7106}, {-0.421, 0.7685, 0.9318}},
		16: {{3.026, 2.3105, 1.0683}, {0.5971, -1.5306, -2.6634}, {0.599, 0.7105, 0.4606}, {-1.5204, -1.0179, -0.7756}, {0.3301, -0.9871, -1.0956}, {0.3325, -0.2168, 0.629}},
	} {
		machines := must(solvePairs(t.Context(), kernel, data, everyRow(90), cost))
		for i, margins := range want {
			for pair, margin := range margins {
				if got := machines[pair].margin(kernel[90+i]); math.Abs(got-margin) > 5e-3 {
					t.Errorf("cost %g, row %d, pair %d: got %g, want %g", cost, i, pair, got, margin)
				}
			}
		}
	}
}

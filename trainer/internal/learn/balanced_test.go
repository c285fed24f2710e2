package learn

import (
	"math/rand/v2"
	"testing"
)

func TestABalancedForestLearnsARareClass(t *testing.T) {
	// One row in fifty is of class 2, and only those have a high second feature. Class 1 is absent.
	random := rand.New(rand.NewPCG(1, 1))
	data := Data{Classes: 3}
	for i := range 1000 {
		row, label := []float32{random.Float32(), random.Float32()}, 0
		if i%50 == 0 {
			row[1]++
			label = 2
		}
		data.Rows = append(data.Rows, row)
		data.Labels = append(data.Labels, label)
	}
	forest, importance, outOfBag, err := FitBalancedForest(t.Context(), data, 0.001, Options{Trees: 50})
	if err != nil {
		t.Fatal(err)
	}
	if rare, usual := forest.Shares([]float32{0.5, 1.5}), forest.Shares([]float32{0.5, 0.5}); rare[2] < 0.8 || usual[0] < 0.9 {
		t.Errorf("the shares are %v for a rare row and %v for a usual one", rare, usual)
	}
	mistakes := 0
	for i, shares := range outOfBag {
		if Best(shares) != data.Labels[i] {
			mistakes++
		}
	}
	// The rare rows share one bin of the second feature with some usual ones.
	if mistakes > len(data.Rows)/maxBins || importance[1] < importance[0] {
		t.Errorf("%d mistakes out of bag, and the importances %v", mistakes, importance)
	}
}

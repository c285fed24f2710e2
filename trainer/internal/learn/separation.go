package learn

// spread returns each feature's variance, and its separation: the share of that variance that lies
// between the classes' means. Separation stands in for importance where a model has none of its own.
func spread(data Data) (variance, separation []float64) {
	features, n := len(data.Rows[0]), float64(len(data.Rows))
	variance = make([]float64, features)
	separation = make([]float64, features)
	sums := make([]float64, data.Classes*features)
	sizes := make([]float64, data.Classes)
	for i, row := range data.Rows {
		sizes[data.Labels[i]]++
		own := sums[data.Labels[i]*features:]
		for j, x := range row {
			// Measuring from the first row leaves a constant feature a variance of exactly 0.
			offset := float64(x) - float64(data.Rows[0][j])
			own[j] += offset
			variance[j] += offset * offset / n
		}
	}
	for j := range variance {
		var mean, between float64
		for class, size := range sizes {
			sum := sums[class*features+j]
			mean += sum / n
			between += sum * sum / size / n
		}
		variance[j] = max(variance[j]-mean*mean, 0)
		if variance[j] > 0 {
			separation[j] = max(between-mean*mean, 0) / variance[j]
		}
	}
	return variance, separation
}

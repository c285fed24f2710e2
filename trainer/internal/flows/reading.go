package flows

import "iter"

// RowsOf yields the place of each of the window's rows that one of its accounts has, and whether it sent that.
func (w *Arrivals) RowsOf(vertex int) iter.Seq2[int32, bool] {
	return func(yield func(int32, bool) bool) {
		for _, end := range w.ends[w.firstEnds[vertex]:w.firstEnds[vertex+1]] {
			if !yield(max(end, ^end), end >= 0) {
				return
			}
		}
	}
}

// CountOf counts those rows.
func (w *Arrivals) CountOf(vertex int) int { return int(w.firstEnds[vertex+1] - w.firstEnds[vertex]) }

// RecentRows counts the account's, with those that it was too busy to keep.
func (a *Account) RecentRows() int { return len(a.Rows) + int(a.Skipped[0]+a.Skipped[1]) }

// Quantile returns about the amount that some share of the recent ones are smaller than.
func (s *Spread) Quantile(share float64) float64 {
	return s.amountAt(RankOfShare(share))
}

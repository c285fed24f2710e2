package trails

import "github.com/graphsaw/graphsaw/vectorizer/graph"

const (
	// prefetchRows is the number of rows whose memory is fetched together.
	prefetchRows = 32
	// A finder with fewer than cachedPairs stays in the processor's cache anyway.
	cachedPairs = 1 << 15
)

// prefetch reads what the next few rows will need, and changes nothing. Linking one row is a chain of cache
// misses, each waiting for the last. Here the misses of many rows overlap.
func (f *Finder) prefetch(w Window, keys []uint64, next []arrival) {
	if f.Pairs.Count < cachedPairs {
		return
	}
	var accounts [2 * prefetchRows]int
	var serials [4 * prefetchRows]int64
	for _, a := range next {
		edge := w.Edges[a.edge]
		f.prefetched += f.Pairs.prefetch(pairKey(keys[edge.Source], keys[edge.Target]))
	}
	for i, a := range next {
		edge := w.Edges[a.edge]
		accounts[2*i] = f.accounts.Find(keys[edge.Source])
		accounts[2*i+1] = f.accounts.Find(keys[edge.Target])
	}
	for i, index := range accounts[:2*len(next)] {
		if index >= 0 {
			a := &f.accounts.Values[index]
			serials[2*i+sending], serials[2*i+receiving] = a.Latest[sending], a.Latest[receiving]
			f.prefetched += uint32(a.Held)
		}
	}
	for range lookBack {
		for i, serial := range serials {
			if r := f.row(serial); r != nil {
				serials[i] = r.Previous[i%2]
				f.prefetched += uint32(len(r.Unit))
			}
		}
	}
}

// prefetchPairs reads the slots of some edges' pairs. Those of a packed finder have long left the cache.
func (f *Finder) prefetchPairs(edges []graph.Row, keys []uint64) {
	for _, edge := range edges {
		f.prefetched += f.Pairs.prefetch(pairKey(keys[edge.Source], keys[edge.Target]))
	}
}

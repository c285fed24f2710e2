package trails

import "math/bits"

// A sieve tells most pairs that are in no trail from those that are, without the cache miss of a large map.
// It is a Bloom filter with one hash.
type sieve struct {
	words []uint64
	added int
}

const sieveBitsPerPair = 16

func (s *sieve) bitOf(key pairKey) (word *uint64, bit uint64) {
	place, _ := bits.Mul64(key*0xd6e8feb86659fd93, uint64(64*len(s.words)))
	return &s.words[place/64], 1 << (place % 64)
}

func (s *sieve) mayHave(key pairKey) bool {
	word, bit := s.bitOf(key)
	return *word&bit != 0
}

// hold makes a trail the one that a pair's rows go to.
func (s *Set) hold(key pairKey, t *Trail) {
	s.byPair[key] = t
	if s.pairs.added++; sieveBitsPerPair*s.pairs.added > 64*len(s.pairs.words) {
		s.sift()
	}
	word, bit := s.pairs.bitOf(key)
	*word |= bit
}

// sift makes the sieve anew, with room for as many pairs again.
func (s *Set) sift() {
	s.pairs = sieve{words: make([]uint64, 2*sieveBitsPerPair*len(s.byPair)/64+16), added: len(s.byPair)}
	for key := range s.byPair {
		word, bit := s.pairs.bitOf(key)
		*word |= bit
	}
}

package rank

// The parameters of ranking. docs/cases.md gives their reasons.
const (
	// neighbours is the number of earlier cases by which a shape's rarity is judged, and baseRarity
	// what the commonest shape counts for.
	neighbours = 10
	baseRarity = 0.5
	// leastPromise is the least that a trail needs to become a case.
	leastPromise = 1.0
	// trees is the size of the forest, and leafShare the least share of the weight in a leaf.
	trees     = 100
	leafShare = 0.001
	// doubt is added to the forest's share for "confirmed", so that a kind that it has not met can still rank.
	doubt = 0.03
	// trust is the power of the forest's odds in a score, once it has many verdicts.
	trust = 2.0
)

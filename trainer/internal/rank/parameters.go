package rank

// The parameters of ranking. docs/cases.md gives their reasons.
const (
	// neighbours is the number of earlier cases by which a shape's rarity is judged, and baseRarity
	// what the commonest shape counts for.
	neighbours = 10
	baseRarity = 0.5
	// greatestRarity keeps a shape from ranking by being odd alone.
	greatestRarity = 2.5
	// At first every pair of accounts looks new, and no habit is known. So scores count for
	// (days + youthDays/4) / (days + youthDays).
	youthDays = 25.0
	// leastPromise is the least that a trail needs to become a case.
	leastPromise = 0.5
	// trees is the size of the forest, and leafShare the least share of the weight in a leaf.
	trees     = 100
	leafShare = 0.001
	// doubt is added to the forest's share for "confirmed", so that a kind that it has not met can still rank.
	doubt = 0.03
	// trust is the power of the forest's odds in a score, once it has many verdicts.
	trust = 2.0
)

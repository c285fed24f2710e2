package rank

// The parameters of ranking. docs/cases.md gives their reasons.
const (
	// neighbours is the number of earlier cases by which a shape's rarity is judged, and baseRarity
	// what the commonest shape counts for.
	neighbours = 10
	baseRarity = 0.5
	// greatestRarity keeps a shape from ranking by being odd alone.
	greatestRarity = 2.5
	// youthDays is about how long a graph's scores are held down while its habits are unknown.
	youthDays = 25.0
	// A trail needs leastPromise to become a case, and one more for each casesPerPoint recent cases,
	// so that a large graph does not report every faint trail.
	leastPromise  = 0.2
	casesPerPoint = 500.0
	// trees is the size of the forest, and leafShare the least share of the weight in a leaf.
	trees     = 200
	leafShare = 0.001
	// doubt is added to the forest's share for "confirmed", so that a kind that it has not met can still rank.
	doubt = 0.03
	// trust is the power of the forest's odds in a score, once it has many verdicts.
	trust = 2.0
	// accountPull is what a score is multiplied by if all of its accounts are confirmed, and divided by if all are
	// dismissed.
	accountPull = 4.0
)

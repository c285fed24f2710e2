package trails

// The model's parameters. Times are in days, and weights in nats. docs/cases.md gives their reasons.
const (
	// horizon is the longest delay of a link, and lookBack the most rows of one direction that it passes over.
	horizon  = 7.0
	lookBack = 8
	// An account is taken to have had priorRows of each direction in the priorDays before it was first seen.
	priorRows = 0.5
	priorDays = 30.0
	// chanceLinks is the number of links for each row that chance alone may make.
	chanceLinks = 0.04
	// maxWeight bounds what one link can prove.
	maxWeight = 4.0
	// halvingHabit is the weight of past links that halves an account's new ones.
	halvingHabit = 20.0
	// hubShare is the share of a graph's pairs from which an account counts as a hub.
	hubShare = 0.005
	// A trail is strong once its links weigh strongWeight in all, and strongPerRow for each row.
	strongWeight = 4.0
	strongPerRow = 1.3
)

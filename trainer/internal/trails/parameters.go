package trails

// The model's parameters. Times are in days, and weights in nats. docs/cases.md gives their reasons.
const (
	// horizon is the longest delay of a link, and lookBack the most rows of one direction that it passes over.
	horizon  = 7.0
	lookBack = 8
	// An account is taken to have had priorRows of each direction in the priorDays before it was first seen.
	priorRows = 0.5
	priorDays = 30.0
	// recentShare is what a row within the horizon counts for in its account's rate. It may be part of the scheme.
	recentShare = 0.5
	// batchShare of lawful rows follow a sibling within about batchDays, as in a payroll or an airdrop.
	// A link that this explains keeps batchCredit of its weight.
	batchShare  = 0.3
	batchDays   = 0.01
	batchCredit = 0.1
	// For each row, chance alone may make chancePassedOn links that pass money on, and chanceSiblings between
	// siblings. Away from hubs, mostLinks of each kind may be made in all.
	chancePassedOn = 0.02
	chanceSiblings = 0.03
	mostLinks      = 0.2
	// Before its first rows, a graph is taken to have had priorPairs, and squarePrior loops of four, all by chance.
	priorPairs  = 100.0
	squarePrior = 20.0
	// rivalShare is how much each further recent receipt counts against the one that a payment is matched to.
	rivalShare = 0.5
	// Two trails that each weigh prominence are not merged by a link between them.
	prominence = 1.0
	// A loop of four accounts starts a trail if its chance is below squareChance.
	squareChance = 0.025
	// maxWeight bounds what one link can prove.
	maxWeight = 4.0
	// halvingHabit is the weight of past links that halves an account's new ones.
	halvingHabit = 30.0
	// A hub is in hubShare of the graph's pairs, and in hubTimesMean as many as the mean account.
	hubShare     = 0.005
	hubTimesMean = 10.0
	// Loops are sought around a trail of loopWeight when it grows, and around one of watchWeight whenever one
	// of its accounts has a row.
	loopWeight  = 1.0
	watchWeight = 4.0
	// A trail is strong once its links weigh strongWeight in all, and strongPerRow for each row.
	strongWeight = 4.0
	strongPerRow = 1.3
	// Strong trails that pass money on from the same origin within originDays are one.
	originDays = 35.0
	// viewShare is what a view counts for, beside one figure, in the distance between two shapes.
	viewShare = 0.5
	// These shape a trail's promise: see Strength.Promise.
	medianRankPower = 0.5
	topRankPower    = 1.5
	hubPower        = 0.4
	hubRowsPenalty  = 2.5
	businessPairs   = 100.0
)

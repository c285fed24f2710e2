package main

// A score is an accuracy and its standard deviation, in percent.
type score struct{ mean, deviation float64 }

// A benchmark is a data set with the paper's best filters for it and their published scores.
type benchmark struct {
	name   string
	pair   string
	grid   score
	single string
	saw    score // in dimension 0
	// network is the best graph neural network in the paper's comparison, if the set is in it.
	network      string
	networkScore float64
}

var published = []benchmark{
	{"BZR", "degree,closeness", score{84.3, 3.5}, "degree", score{84.3, 3.5}, "", 0},
	{"COX2", "degree,betweenness", score{79.0, 4.0}, "betweenness", score{77.4, 3.3}, "", 0},
	{"DHFR", "closeness,betweenness", score{79.5, 2.3}, "closeness", score{79.8, 2.0}, "", 0},
	{"FRANKENSTEIN", "degree,betweenness", score{69.4, 1.3}, "betweenness", score{67.0, 1.3}, "", 0},
	{"IMDB-BINARY", "degree,betweenness", score{67.8, 2.7}, "betweenness", score{64.8, 3.5}, "GIN", 71.23},
	{"IMDB-MULTI", "betweenness,closeness", score{44.3, 3.4}, "closeness", score{41.1, 3.4}, "GIN", 48.53},
	{"NCI1", "degree,betweenness", score{74.0, 1.6}, "closeness", score{69.8, 1.3}, "GIN", 80.04},
	{"PROTEINS", "betweenness,closeness", score{73.8, 2.8}, "ollivier", score{70.9, 3.2}, "DGCNN", 75.5},
	{"REDDIT-BINARY", "degree,closeness", score{89.0, 0.9}, "degree", score{86.0, 1.5}, "GIN", 89.93},
	{"REDDIT-MULTI-5K", "closeness,betweenness", score{51.6, 1.2}, "betweenness", score{47.8, 1.1}, "GIN", 56.09},
}

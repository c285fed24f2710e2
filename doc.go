// Package graphsaw finds structural anomalies in evolving graphs, in memory and without a broker.
//
// A [Detector] takes one graph's rows, files or whole snapshots. It cuts them into windows, and gives each
// window's score and features to a function of the caller's. Another function gets the cases: the small, slow
// schemes that span windows. It runs the same steps as the graphsaw service, and gives the same results.
package graphsaw

// Package web shows scores and cases in a browser: as a live page over a JSON API, or as a report
// in one file. Both are the same page, which needs no network. docs/web.md is the manual.
package web

import (
	"context"
	"net/http"

	"github.com/graphsaw/graphsaw/schemas"
)

// A Source is where the live page reads from. Its methods are called concurrently.
type Source interface {
	// Graphs returns the status of every graph.
	Graphs(ctx context.Context) ([]schemas.Status, error)
	// Timeline visits the brief scores of a graph's last `last` windows, oldest first.
	// A window that was scored again may be visited again. A graph that is not known has none.
	Timeline(ctx context.Context, graph string, last int, visit func(schemas.Score) error) error
	// Window returns one full score; false if it is not stored.
	Window(ctx context.Context, graph string, sequence int64) (schemas.Score, bool, error)
	// Follow visits the brief score of every new window of any graph until ctx ends. That of a backfill or a rebuild
	// is no news.
	Follow(ctx context.Context, visit func(score schemas.Score, isBackfill bool) error) error

	Casebook
}

// Options say who may read and write.
type Options struct {
	// Token admits whoever presents it, from any address. Without it, People and Proxy, only requests from
	// loopback that name a loopback host are answered.
	Token string
	// People, if set, may sign in. Sessions must then be set too.
	People   *People
	Sessions Sessions
	// Proxy, if set, says who each of its requests is from.
	Proxy *Proxy
	// ReadOnly refuses verdicts and remarks.
	ReadOnly bool
	// Demo is nil unless the data is made up.
	Demo *Demo
}

// A Demo is made-up data.
type Demo struct {
	// Planted has a line for each scheme.
	Planted []string `json:"planted"`
}

// Handler serves the page, the JSON API and the server-sent events, behind Guard.
//
// An event stream lasts until its request's context ends, so a server that wants to shut down
// promptly should cancel its BaseContext first.
func Handler(source Source, options Options) http.Handler {
	api := api{source: source, options: options}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", servePage)
	mux.HandleFunc("GET /api/access", api.access)
	mux.HandleFunc("GET /api/demo", func(w http.ResponseWriter, r *http.Request) { writeValue(w, r, options.Demo) })
	mux.HandleFunc("GET /api/events", api.events)
	mux.HandleFunc("GET /api/graphs", api.graphs)
	mux.HandleFunc("GET /api/graphs/{graph}/windows", graphRoute(api.timeline))
	mux.HandleFunc("GET /api/graphs/{graph}/windows/{sequence}", graphRoute(api.window))
	mux.HandleFunc("GET /api/graphs/{graph}/windows/{sequence}/transfers", api.transfers(api.ofWindow))
	mux.HandleFunc("GET /api/graphs/{graph}/windows/{sequence}/transfers.csv", api.transfersCSV(api.ofWindow))
	mux.HandleFunc("GET /api/graphs/{graph}/transfers", api.transfers(ofAccounts))
	mux.HandleFunc("GET /api/graphs/{graph}/transfers.csv", api.transfersCSV(ofAccounts))
	mux.HandleFunc("GET /api/graphs/{graph}/inbox", graphRoute(api.inbox))
	mux.HandleFunc("GET /api/graphs/{graph}/cases", graphRoute(api.cases))
	mux.HandleFunc("GET /api/graphs/{graph}/cases/{id}", graphRoute(api.oneCase))
	mux.HandleFunc("GET /api/graphs/{graph}/accounts", graphRoute(api.account))
	mux.HandleFunc("GET /api/graphs/{graph}/trace", graphRoute(api.trace))
	mux.HandleFunc("GET /api/graphs/{graph}/verdicts", graphRoute(api.verdicts))
	mux.HandleFunc("POST /api/graphs/{graph}/verdicts", graphRoute(api.giveVerdict))
	mux.HandleFunc("POST /api/graphs/{graph}/cases/{id}/remarks", graphRoute(api.addRemark))
	return Guard(options, mux)
}

package schemas

// A Prefix is the first token of every subject, which keeps deployments on one cluster apart.
// Its methods give the public subjects. A graph's name, or a severity, may be the wildcard *.
type Prefix string

// DefaultPrefix is the prefix unless --prefix gives another.
const DefaultPrefix Prefix = "graphsaw"

// Edges takes rows from producers: JSON, CSV or Arrow.
func (p Prefix) Edges(graph string) string { return string(p) + ".in.edges." + graph }

// Snapshot takes whole graphs from producers: JSON or Arrow.
func (p Prefix) Snapshot(graph string) string { return string(p) + ".in.snapshot." + graph }

// Features carries an Arrow record batch for each window, not always in order.
func (p Prefix) Features(graph string) string { return string(p) + ".features." + graph }

// Scores carries a Score for each window, in order.
func (p Prefix) Scores(graph string) string { return string(p) + ".scores." + graph }

// Alerts carries the scores that are alerts.
func (p Prefix) Alerts(graph, severity string) string {
	return string(p) + ".alerts." + graph + "." + severity
}

// Cases carries a Case when it becomes an alert, and again when it has grown.
func (p Prefix) Cases(graph, severity string) string {
	return string(p) + ".cases." + graph + "." + severity
}

// Verdicts takes analysts' verdicts, as JSON.
func (p Prefix) Verdicts(graph string) string { return string(p) + ".in.verdicts." + graph }

// Rejected carries a Rejection for whatever could not be used.
func (p Prefix) Rejected(graph string) string { return string(p) + ".rejected." + graph }

// AlertStream names the stream on which a durable subscriber to alerts makes its consumer.
func (p Prefix) AlertStream() string { return string(p) + "_alerts" }

// ScoreStream names the stream on which a durable subscriber to scores makes its consumer.
func (p Prefix) ScoreStream() string { return string(p) + "_scores" }

// CaseStream names the stream on which a durable subscriber to cases makes its consumer.
func (p Prefix) CaseStream() string { return string(p) + "_cases" }

// BackfillHeader is "true" on scores, alerts and cases about the past, of which nobody should be notified.
const BackfillHeader = "Graphsaw-Backfill"

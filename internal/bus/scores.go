package bus

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/graphsaw/graphsaw/schemas"
)

// Scored returns the last of a graph's windows that has been scored, or 0.
func (b *Bus) Scored(ctx context.Context, graph string) (int64, error) {
	last, err := b.last(ctx, b.scores, b.Prefix.Scores(graph))
	if err != nil || last.number() > 0 {
		return last.number(), err
	}
	kept, err := b.keptScore(ctx, graph)
	if kept == nil {
		return 0, err
	}
	return kept.Sequence, err
}

func keptKey(graph string) string { return "latest." + graph }

// keptScore returns what KeepLatest stored, or nil.
func (b *Bus) keptScore(ctx context.Context, graph string) (kept *schemas.Score, err error) {
	_, err = b.checkpoints.get(ctx, keptKey(graph), &kept)
	return kept, err
}

// KeepLatest copies a quiet graph's last brief score aside, since busier graphs will push it out of the stream.
func (b *Bus) KeepLatest(ctx context.Context, graph string) error {
	last, err := b.last(ctx, b.scores, b.Prefix.Scores(graph))
	if err != nil || last.number() == 0 {
		return err
	}
	var kept schemas.Score
	revision, err := b.checkpoints.get(ctx, keptKey(graph), &kept)
	if err == nil && kept.Sequence < last.number() {
		_, err = b.checkpoints.update(ctx, keptKey(graph), json.RawMessage(last.Header.Get(noteHeader)), revision)
	}
	return err
}

// PublishScore stores the score that build returns, and its alert, unless the window's score has been stored before.
func (p *Partition) PublishScore(
	ctx context.Context,
	window schemas.Window,
	build func() (schemas.Score, error),
) error {
	scores, err := p.outlet(ctx, outlet{stream: p.scores, subject: p.Prefix.Scores(window.Graph)})
	if err != nil || window.Sequence <= scores.number {
		return err
	}
	score, err := build()
	if err != nil {
		return err
	}
	// The alert goes first, so that a stored score means that nothing of its window is left to do.
	if alert := score; score.Alert {
		alerts, err := p.outlet(ctx, outlet{stream: p.alerts, subject: p.Prefix.Alerts(score.Graph, score.Severity)})
		alert.Views = nil
		if err != nil {
			return err
		}
		if stored, err := p.publishScore(ctx, alerts, alert); err != nil {
			return err
		} else if stored {
			p.Metrics.Alerts.WithLabelValues(score.Severity).Inc()
		}
	}
	stored, err := p.publishScore(ctx, scores, score)
	if stored {
		p.Metrics.Windows.WithLabelValues(Trainer).Inc()
	}
	return err
}

func (p *Partition) publishScore(ctx context.Context, o *outlet, score schemas.Score) (bool, error) {
	data, err := encodeWithin(score, min(inlineSnapshot, p.MaxPayload())-headerRoom)
	if err != nil {
		return false, err
	}
	msg, err := newMessage(p.storeSubject(o.subject), score.Brief(), data)
	if err != nil {
		return false, err
	}
	return p.publish(ctx, o, "store a score", score.Sequence, msg)
}

// encodeWithin leaves out the grids, then the evidence, then the later accounts, until the score fits.
func encodeWithin(score schemas.Score, limit int) ([]byte, error) {
	for {
		data, err := json.Marshal(score)
		switch {
		case err != nil || len(data) <= limit:
			return data, err
		case score.Views != nil:
			score.Views = nil
		case score.Evidence != nil:
			score.Evidence = nil
		case len(score.Accounts) > 0:
			score.Accounts = score.Accounts[:len(score.Accounts)/2]
		default:
			return nil, fmt.Errorf(
				"a score of %d bytes does not fit in a message; raise the server's max_payload to 1MB",
				len(data),
			)
		}
	}
}

// Brief returns the score in a message of the scores or the alerts, without its details.
func (m Message) Brief() (score schemas.Score, err error) {
	err = m.Note(&score)
	return score, checkScore(m, err, score.Version)
}

// Score returns the whole score in a message of the scores or the alerts.
func (m Message) Score() (score schemas.Score, err error) {
	err = json.Unmarshal(m.Data, &score)
	return score, checkScore(m, err, score.Version)
}

func checkScore(m Message, err error, version int) error {
	if err != nil {
		return fmt.Errorf("message %d on %s is not a score: %w", m.Sequence, m.Subject, err)
	}
	return schemas.CheckVersion(m.Subject, version)
}

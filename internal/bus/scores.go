package bus

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"

	"github.com/nats-io/nats.go"

	"github.com/graphsaw/graphsaw/schemas"
)

// PublishScore stores the score of a window, and its alert, unless they are stored. It reports whether it
// stored the score. A stage may publish nothing for a window, and may publish a Sequence again under a later
// envelope.
func (p *Partition) PublishScore(ctx context.Context, e Envelope, score schemas.Score) (bool, error) {
	scores := output{p.scores, p.Prefix.Scores(e.Graph), storeScore}
	last, err := p.published(ctx, scores)
	if err != nil || last.hasPassed(e.Epoch, e.Order()) {
		return false, err
	}
	// The alert goes first, so that a stored score means that nothing of its window is left to do.
	if score.Alert {
		if err := p.publishAlert(ctx, e, score); err != nil {
			return false, err
		}
	}
	msg, err := p.scoreMessage(scores.filter, e, score)
	if err != nil {
		return false, err
	}
	if reach := last.after(e).Reach; reach != e.Order() {
		msg.Header.Set(reachHeader, strconv.FormatInt(reach, 10))
	}
	stored, err := p.publish(ctx, scores, msg)
	if stored {
		p.Metrics.Windows.WithLabelValues(Trainer).Inc()
	}
	return stored, err
}

func (p *Partition) publishAlert(ctx context.Context, e Envelope, alert schemas.Score) error {
	alert.Views = nil
	msg, err := p.scoreMessage(p.Prefix.Alerts(e.Graph, alert.Severity), e, alert)
	if err != nil {
		return err
	}
	stored, err := p.publish(ctx, output{p.alerts, p.Prefix.Alerts(e.Graph, "*"), storeScore}, msg)
	if stored {
		p.Metrics.Alerts.WithLabelValues(alert.Severity).Inc()
	}
	return err
}

func (b *Bus) scoreMessage(public string, e Envelope, score schemas.Score) (*nats.Msg, error) {
	data, err := encodeWithin(score, b.bodyLimit())
	if err != nil {
		return nil, err
	}
	publication := Publication{Epoch: e.Epoch, Number: e.Order(), Backfill: e.Backfill, Note: score.Brief(), Data: data}
	msg, err := publication.message(b.storeSubject(public))
	if e.Provisional {
		msg.Header.Set(provisionalHeader, "true")
	}
	return msg, err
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
			return nil, fmt.Errorf("a score of %d bytes does not fit in a message; "+
				"raise the server's max_payload to 1MB", len(data))
		}
	}
}

// A latestScore is a graph's last brief score, with its position. Format version 1 kept only the score.
type latestScore struct {
	schemas.Score
	Position LogPosition `json:"position"`
}

func latestKey(graph string) string { return "latest." + graph }

func latestIn(m Message) (*latestScore, error) {
	if m.Number() == 0 {
		return nil, nil
	}
	score, err := m.Brief()
	return &latestScore{score, positionOf(m.Header)}, err
}

// latestScore returns a graph's last score of any epoch, or nil.
func (b *Bus) latestScore(ctx context.Context, graph string) (*latestScore, error) {
	m, err := b.last(ctx, b.scores, b.Prefix.Scores(graph))
	if err != nil {
		return nil, err
	} else if m.Number() != 0 {
		return latestIn(m)
	}
	var kept *latestScore
	_, err = b.checkpoints.get(ctx, latestKey(graph), &kept)
	if kept != nil && kept.Position.Order == 0 {
		kept.Position = LogPosition{Order: kept.Sequence, Reach: kept.Sequence}
	}
	return kept, err
}

func (b *Bus) scoredPosition(ctx context.Context, graph string) (LogPosition, error) {
	latest, err := b.latestScore(ctx, graph)
	if latest == nil {
		return LogPosition{}, err
	}
	return latest.Position, err
}

// Scored returns the highest sequence that a graph has scored in its present epoch, or 0.
func (b *Bus) Scored(ctx context.Context, graph string) (int64, error) {
	epoch, err := b.Epoch(ctx, graph)
	if err != nil {
		return 0, err
	}
	scored, err := b.scoredPosition(ctx, graph)
	if scored.Epoch < epoch {
		return 0, err
	}
	return scored.Reach, err
}

// KeepLatest copies a quiet graph's last brief score aside, since busier graphs will push it out of the stream.
func (b *Bus) KeepLatest(ctx context.Context, graph string) error {
	m, err := b.last(ctx, b.scores, b.Prefix.Scores(graph))
	if err != nil {
		return err
	}
	latest, err := latestIn(m)
	if err != nil || latest == nil {
		return err
	}
	var kept latestScore
	revision, err := b.checkpoints.get(ctx, latestKey(graph), &kept)
	if err == nil && !kept.Position.hasPassed(latest.Position.Epoch, latest.Position.Order) {
		_, err = b.checkpoints.update(ctx, latestKey(graph), latest, revision)
	}
	return err
}

// FirstScore returns the earliest stored score of a graph's present epoch for a window or a later one, or the zero
// Message. Every score of those windows is stored at or after it.
func (b *Bus) FirstScore(ctx context.Context, graph string, sequence int64) (Message, error) {
	epoch, err := b.Epoch(ctx, graph)
	if err != nil {
		return Message{}, err
	}
	return b.search(ctx, b.scores, b.Prefix.Scores(graph), func(m Message) bool {
		position := positionOf(m.Header)
		return position.Epoch > epoch || position.Epoch == epoch && position.Reach >= sequence
	})
}

// FindScore returns the score that stands for a window, which is its latest. If the window has none
// stored, it returns that of a later one, or the zero Message.
func (b *Bus) FindScore(ctx context.Context, graph string, sequence int64) (Message, error) {
	found, err := b.FirstScore(ctx, graph, sequence)
	if err != nil || found.Header.Get(provisionalHeader) == "" {
		return found, err
	}
	errSettled := errors.New("no later score can be of this window")
	err = b.Scores(ctx, Query{Graph: graph, After: found.Sequence}, func(m Message) error {
		score, err := m.Brief()
		if err == nil && score.Sequence == sequence {
			found = m
		}
		if err == nil && score.Sequence >= sequence && m.Header.Get(provisionalHeader) == "" {
			return errSettled
		}
		return err
	})
	if errors.Is(err, errSettled) {
		err = nil
	}
	return found, err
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

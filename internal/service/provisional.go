package service

import (
	"bytes"
	"encoding/gob"
	"encoding/json"
	"maps"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/graphsaw/graphsaw/schemas"
)

// A fork is the copy of a step's state that takes provisional windows, so that the real state learns each window
// once, when it has closed. Its exported fields are part of the checkpoint format.
type fork[T any] struct {
	Copy *T
	// Next is the window that would extend the copy's run, or 0 if there is no run.
	Next int64
}

// stateFor returns the state that must take a window.
func (f *fork[T]) stateFor(header schemas.Header, learned *T) (*T, error) {
	if !header.Provisional {
		*f = fork[T]{}
		return learned, nil
	}
	if header.Sequence != f.Next || f.Copy == nil {
		var saved bytes.Buffer
		if err := gob.NewEncoder(&saved).Encode(learned); err != nil {
			return nil, err
		}
		f.Copy = new(T)
		if err := gob.NewDecoder(&saved).Decode(f.Copy); err != nil {
			return nil, err
		}
	}
	f.Next = header.Sequence + 1
	return f.Copy, nil
}

// revisions has the last published score of each provisional window. It is part of the checkpoint format.
type revisions map[int64]revision

type revision struct {
	Number int64
	Digest uint64
}

// revise reports whether a score is news, and if it replaces an earlier one sets its Revision.
func (r *revisions) revise(header schemas.Header, score *schemas.Score) (isNews bool, err error) {
	earlier, wasPublished := (*r)[header.Sequence]
	if !wasPublished && !header.Provisional {
		return true, nil
	}
	text, err := json.Marshal(score)
	if err != nil {
		return false, err
	}
	latest := revision{Number: earlier.Number, Digest: xxhash.Sum64(text)}
	isNews = !wasPublished || latest.Digest != earlier.Digest
	if isNews && wasPublished {
		latest.Number++
	}
	score.Revision = latest.Number
	if *r == nil {
		*r = revisions{}
	}
	(*r)[header.Sequence] = latest
	if !header.Provisional {
		delete(*r, header.Sequence)
	}
	return isNews, nil
}

// standingAlerts has, by sequence, the brief alerts that are or may again become a graph's latest: that of the last
// closed window with one, and those of provisional windows. They are JSON, and part of the checkpoint format.
type standingAlerts map[int64][]byte

// take notes a window's latest score, and reports whether that has changed or withdrawn an alert.
func (a *standingAlerts) take(header schemas.Header, score schemas.Score) (isRevised bool, err error) {
	_, hadAlert := (*a)[score.Sequence]
	delete(*a, score.Sequence)
	if !score.Alert {
		return hadAlert, nil
	}
	if *a == nil {
		*a = standingAlerts{}
	}
	if !header.Provisional {
		maps.DeleteFunc(*a, func(sequence int64, _ []byte) bool { return sequence < score.Sequence })
	}
	(*a)[score.Sequence], err = json.Marshal(score.Brief())
	return score.Revision > 0, err
}

// latest returns nil if no alert stands.
func (a standingAlerts) latest() (alert *schemas.Score, err error) {
	if len(a) > 0 {
		err = json.Unmarshal(a[slices.Max(slices.Collect(maps.Keys(a)))], &alert)
	}
	return alert, err
}

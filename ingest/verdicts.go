package ingest

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/graphsaw/graphsaw/internal/base/account"
	"github.com/graphsaw/graphsaw/schemas"
)

// maxVerdictBytes bounds one message of verdicts.
const maxVerdictBytes = 128 << 10

// ReadVerdicts reads a message of verdicts on this graph: a JSON object, an array, or lines. One that has no time
// gets the start of the first window that has not closed. Any fault is a Refusal of them all.
func (g *Graph) ReadVerdicts(data []byte, at Arrival) ([]schemas.Verdict, error) {
	verdicts, err := decodeVerdicts(data)
	if err != nil {
		return nil, Refusal{
			fmt.Errorf(`%w; send JSON such as {"case": "ID", "verdict": "dismissed", "note": "payroll"}`, err),
		}
	}
	for i := range verdicts {
		v := &verdicts[i]
		v.Account = account.Pasted(v.Account)
		if err := g.checkVerdict(*v); err != nil {
			return nil, Refusal{fmt.Errorf("verdict %d of %d: %w", i+1, len(verdicts), err)}
		}
		v.Graph = g.name
		v.Received = at.Time.UTC()
		if v.Time == nil && g.state.Series.Started {
			v.Time = new(timeOn(g.rules.Width, g.rules.Width.Start(g.state.Series.Next)))
		}
	}
	return verdicts, nil
}

func decodeVerdicts(data []byte) (verdicts []schemas.Verdict, err error) {
	if len(data) > maxVerdictBytes {
		return nil, fmt.Errorf("the message has %d bytes, and verdicts may take %d in one", len(data), maxVerdictBytes)
	}
	if bytes.HasPrefix(bytes.TrimSpace(data), []byte("[")) {
		err = json.Unmarshal(data, &verdicts)
	} else {
		for in := json.NewDecoder(bytes.NewReader(data)); err == nil; {
			var v schemas.Verdict
			if err = in.Decode(&v); err == nil {
				verdicts = append(verdicts, v)
			}
		}
	}
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return nil, err
	case len(verdicts) == 0:
		return nil, errors.New("it has no verdict")
	}
	return verdicts, nil
}

func (g *Graph) checkVerdict(v schemas.Verdict) error {
	switch {
	case v.Graph != "" && v.Graph != g.name:
		return fmt.Errorf("it names the graph %.70q, and came on the subject of %s", v.Graph, g.name)
	case v.Time != nil && v.Time.IsStep() && !g.rules.Width.Steps():
		return errors.New("its time is a number; write a date such as 2025-01-31T12:00:00Z, or leave it out")
	case v.Time != nil && !v.Time.IsStep() && g.rules.Width.Steps():
		return errors.New("its time is a date, and the graph's are steps; write a number, or leave it out")
	}
	return v.Check()
}

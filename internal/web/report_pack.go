package web

import (
	"bytes"
	"compress/zlib"
	"encoding/base64"
	"encoding/json"
	"math"
	"slices"
	"strconv"

	"github.com/graphsaw/graphsaw/schemas"
)

// A packer compresses JSON in the format of the browser's DecompressionStream("deflate").
// It reuses its compressor, which is costly to make.
type packer struct{ writer *zlib.Writer }

func (p *packer) pack(value any) ([]byte, error) {
	var packed bytes.Buffer
	if p.writer == nil {
		p.writer = zlib.NewWriter(nil)
	}
	p.writer.Reset(&packed)
	if err := json.NewEncoder(p.writer).Encode(value); err != nil {
		return nil, err
	}
	err := p.writer.Close()
	return bytes.Clone(packed.Bytes()), err
}

func encodedSize(packed []byte) int { return base64.StdEncoding.EncodedLen(len(packed)) }

// Digits that the page never shows would be most of a report, so the functions below round them
// away, in copies. Counts, weights and the thresholds of axes stay exact.

// roundCount rounds an expected count as the page shows it: to a tenth below 10, and else whole.
func roundCount(x float64) float64 {
	if math.Abs(x) < 10 {
		return math.Round(x*10) / 10
	}
	return math.Round(x)
}

func roundScore(x float64) float64 { return math.Round(x*100) / 100 }

func roundBrief(score schemas.Score) schemas.Score {
	round := func(x *float64, by func(float64) float64) *float64 {
		if x == nil {
			return nil
		}
		return new(by(*x))
	}
	score.Score = round(score.Score, roundScore)
	score.VolumeScore = round(score.VolumeScore, roundScore)
	score.Threshold = round(score.Threshold, roundScore)
	score.ExpectedRows = round(score.ExpectedRows, roundCount)
	score.Probability = round(score.Probability, threeDigits)
	return score
}

func threeDigits(x float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 3, 64), 64) // It parses what it wrote.
	return rounded
}

// roundEvidence returns the fields that explain an alert, under their names in a score.
func roundEvidence(score schemas.Score) any {
	evidence := score.Evidence
	if evidence != nil {
		evidence = new(*evidence)
		evidence.Accounts = slices.Clone(evidence.Accounts)
		for i := range evidence.Accounts {
			account := &evidence.Accounts[i]
			account.Involvement = threeDigits(account.Involvement)
			account.Usual = roundCount(account.Usual)
		}
	}
	return struct {
		Findings []schemas.Finding `json:"findings,omitempty"`
		Accounts []string          `json:"accounts,omitzero"`
		Cells    []schemas.Cell    `json:"cells,omitempty"`
		Evidence *schemas.Evidence `json:"evidence,omitempty"`
		Names    map[string]string `json:"names,omitempty"`
	}{score.Findings, score.Accounts, score.Cells, evidence, score.Names}
}

// roundViews returns the views under their name in a score.
func roundViews(views []schemas.View) any {
	views = slices.Clone(views)
	for i := range views {
		view := &views[i]
		view.Score = roundScore(view.Score)
		view.ExpectedTension = roundPair(view.ExpectedTension)
		view.ExpectedBetti = roundPair(view.ExpectedBetti)
		view.Plateau = roundBand(view.Plateau)
		view.Dip = roundBand(view.Dip)
	}
	return map[string]any{"views": views}
}

func roundBand(band *schemas.Band) *schemas.Band {
	if band == nil {
		return nil
	}
	return &schemas.Band{Low: roundPair(band.Low), High: roundPair(band.High)}
}

func roundPair(pair [2][]float64) [2][]float64 {
	for k := range pair {
		pair[k] = slices.Clone(pair[k])
		for i, x := range pair[k] {
			pair[k][i] = roundCount(x)
		}
	}
	return pair
}

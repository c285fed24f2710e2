package cases

import (
	"bytes"
	"compress/gzip"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/cespare/xxhash/v2"

	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/internal/figures"
	"github.com/graphsaw/graphsaw/trainer/internal/rank"
	"github.com/graphsaw/graphsaw/vectorizer/view"
)

const (
	rankerFormat, rankerVersion = "graphsaw ranker", 1
	// MaxRankerBytes bounds a ranker's file, so that it fits in a NATS message.
	MaxRankerBytes = 512 << 10
)

// A Ranker scores cases. It holds trees over counts, ratios and ranks, and no rows or ids.
// It is safe for concurrent use.
type Ranker struct {
	model *rank.Ranker
	name  string
	file  []byte
}

// storedRanker is a ranker's file, as gzipped JSON.
type storedRanker struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	rank.Ranker
}

// ReadRanker reads a ranker's file, which it keeps.
func ReadRanker(file []byte) (*Ranker, error) {
	const maxUnpacked = 32 * MaxRankerBytes
	var stored storedRanker
	unpacked, err := gzip.NewReader(bytes.NewReader(file))
	if err != nil || len(file) > MaxRankerBytes {
		return nil, errors.New("this is not a ranker; give a file that graphsaw train wrote")
	}
	text, err := io.ReadAll(io.LimitReader(unpacked, maxUnpacked))
	switch err = errors.Join(err, json.Unmarshal(text, &stored)); {
	case err != nil || stored.Format != rankerFormat:
		return nil, errors.New("this is not a ranker, or is cut short; give a file that graphsaw train wrote")
	case stored.Version > rankerVersion:
		return nil, fmt.Errorf(
			"the ranker has format %d, and this graphsaw reads up to %d; upgrade it",
			stored.Version,
			rankerVersion,
		)
	}
	if err := stored.Bind(); err != nil {
		return nil, fmt.Errorf("the ranker cannot be used: %w; train it again", err)
	}
	return &Ranker{model: &stored.Ranker, name: fmt.Sprintf("ranker-%08x", xxhash.Sum64(text)>>32), file: file}, nil
}

func newRanker(model *rank.Ranker) (*Ranker, error) {
	var file bytes.Buffer
	packer, _ := gzip.NewWriterLevel(&file, gzip.BestCompression) // The level is valid.
	if err := errors.Join(
		json.NewEncoder(packer).Encode(storedRanker{rankerFormat, rankerVersion, *model}),
		packer.Close(),
	); err != nil {
		return nil, err
	}
	return ReadRanker(file.Bytes())
}

// Name begins the model of each case that the ranker scores. It comes from the ranker's content.
func (r *Ranker) Name() string { return r.name }

// Bytes returns the ranker's file, which the caller must not change.
func (r *Ranker) Bytes() []byte { return r.file }

// builtInFile is made by "task ranker".
//
//go:embed built_in.ranker
var builtInFile []byte

var builtIn = sync.OnceValue(func() *Ranker {
	r, err := ReadRanker(builtInFile)
	if err != nil {
		panic("cases: the built-in ranker: " + err.Error()) // A test reads it.
	}
	r.name = schemas.BuiltInRanker
	return r
})

func (g *Graph) rankerInUse() *Ranker {
	if g.ranker == nil {
		return builtIn()
	}
	return g.ranker
}

// RankerOf returns the ranker that a change of settings brings, or nil for the built-in one.
func RankerOf(change schemas.Settings) (*Ranker, error) {
	if len(change.RankerFile) > 0 {
		return ReadRanker(change.RankerFile)
	}
	if change.Ranker != "" && change.Ranker != schemas.BuiltInRanker {
		return nil, fmt.Errorf("the settings name the ranker %.64q, and lack its file; set RankerFile", change.Ranker)
	}
	return nil, nil
}

// Blank returns a case with the figures and the views of every ranked one, and no values.
func Blank() schemas.Case {
	blank := schemas.Case{
		Figures: map[string]float64{"rarity": 0, "promise": 0},
		Views:   viewsOf(make([]view.Result, len(viewNames))),
	}
	for _, name := range figures.Names[:figures.Count] {
		blank.Figures[name] = 0
	}
	return blank
}

// FlowFeatures names what a ranker knows of each flow, in the order of schemas.CaseFlows.
func FlowFeatures() []string { return slices.Clone(figures.FlowNames) }

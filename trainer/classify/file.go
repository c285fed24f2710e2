package classify

import (
	"bufio"
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/graphsaw/graphsaw/vectorizer/homology"
	"github.com/graphsaw/graphsaw/vectorizer/view"
)

// A model file is a heading with the format's version, then a document as JSON in gzip, whose
// checksum reveals damage.
const (
	heading       = "graphsaw model %d\n"
	formatVersion = 1
	maxDocument   = 1<<31 - 1
)

type document struct {
	Classifier string           `json:"classifier"`
	Classes    []string         `json:"classes"`
	Views      []string         `json:"views"`
	Counts     bool             `json:"counts"`
	Dimensions []int            `json:"dimensions"`
	Complex    homology.Complex `json:"complex"`
	Fitted     json.RawMessage  `json:"fitted"`
}

// Write stores the model, with its thresholds, in the form that ReadModel reads.
func (m *Model) Write(w io.Writer) error {
	fitted, err := json.Marshal(m.fitted)
	if err != nil {
		return err
	}
	r := m.recipe
	text, err := json.Marshal(document{
		Classifier: m.classifier,
		Classes:    m.classes,
		Views:      viewTexts(r.views),
		Counts:     r.counts,
		Dimensions: r.dimensions,
		Complex:    r.options.Complex,
		Fitted:     fitted,
	})
	if err != nil {
		return err
	}
	if len(text) > maxDocument {
		return errors.New("the model is larger than 2 GB; use fewer trees, views or graphs")
	}
	if _, err := fmt.Fprintf(w, heading, formatVersion); err != nil {
		return err
	}
	packer := gzip.NewWriter(w)
	_, err = packer.Write(text)
	return errors.Join(err, packer.Close())
}

// ReadModel reads a stored model, and refuses one that is damaged or of a newer format.
func ReadModel(r io.Reader) (*Model, error) {
	buffered := bufio.NewReader(r)
	line, err := buffered.ReadSlice('\n')
	if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, bufio.ErrBufferFull) {
		return nil, err
	}
	var version int
	if _, err := fmt.Sscanf(string(line), heading, &version); err != nil || version < 1 {
		return nil, errors.New("this is not a graphsaw model; make one with graphsaw classify --save")
	}
	if version > formatVersion {
		return nil, fmt.Errorf("the model has format %d, and this graphsaw reads formats up to %d; "+
			"upgrade graphsaw, or train the model again", version, formatVersion)
	}
	m, err := decode(buffered)
	if err != nil {
		return nil, fmt.Errorf("the model is damaged (%w); copy it again, or train it again", err)
	}
	return m, nil
}

func decode(r io.Reader) (*Model, error) {
	unpacker, err := gzip.NewReader(r)
	if err != nil {
		return nil, err
	}
	text, err := io.ReadAll(io.LimitReader(unpacker, maxDocument))
	if err != nil {
		return nil, err
	}
	var d document
	if err := json.Unmarshal(text, &d); err != nil {
		return nil, err
	}
	return d.model()
}

func (d document) model() (*Model, error) {
	kind, known := classifiers[d.Classifier]
	if !known {
		return nil, fmt.Errorf("no classifier is called %q", d.Classifier)
	}
	specs, err := view.ParseAll(d.Views)
	if err != nil {
		return nil, err
	}
	// MaxCells was checked in training, perhaps with a raised limit, so only maxValues is checked here.
	r := recipe{specs, d.Counts, d.Dimensions, view.Options{Complex: d.Complex, MaxCells: math.MaxInt}}
	if err := r.check(splitParts); err != nil {
		return nil, err
	}
	m := &Model{d.Classifier, d.Classes, r, kind.blank()}
	if err := json.Unmarshal(d.Fitted, m.fitted); err != nil {
		return nil, err
	}
	unfitted := slices.ContainsFunc(slices.Concat(specs...), func(a view.Axis) bool { return a.Scale == view.Quantile })
	if unfitted || len(specs) == 0 || len(d.Classes) < 2 || !m.fitted.Valid(r.width(), len(d.Classes)) {
		return nil, errors.New("its classifier does not fit its views and classes")
	}
	return m, nil
}

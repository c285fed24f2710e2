package graphsaw

import (
	"cmp"
	"encoding/gob"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/s2"

	"github.com/graphsaw/graphsaw/ingest"
)

// A saved detector is stateMagic and then a gob stream: a savedHead, and the state of each step in turn.
const (
	stateMagic   = "graphsaw detector\n"
	stateVersion = 4
	// casesVersion is the first format that has cases. It has them as one value.
	casesVersion = 3
)

type savedHead struct {
	Version int
	Graph   string
}

// Save writes all that the detector has learned, and the rows of its open window.
func (d *Detector) Save(w io.Writer) error {
	if d.failure != nil {
		return fmt.Errorf("the detector failed earlier, so its state is not whole: %w", d.failure)
	}
	if _, err := io.WriteString(w, stateMagic); err != nil {
		return err
	}
	packer := s2.NewWriter(w) // Its checksums show damage.
	out := gob.NewEncoder(packer)
	head := savedHead{Version: stateVersion, Graph: d.config.Graph}
	return cmp.Or(out.Encode(head), d.ingest.Encode(out), out.Encode(&d.trainer), d.cases.Encode(out), packer.Close())
}

// Restore returns a detector that carries on from what Save wrote. It keeps its saved name. The settings that
// config sets apply from the next window, except that the window and the zone cannot change.
func Restore(r io.Reader, config Config) (*Detector, error) {
	magic := make([]byte, len(stateMagic))
	if _, err := io.ReadFull(r, magic); err != nil || string(magic) != stateMagic {
		return nil, errors.New("this is not a saved detector; give Restore what Save wrote")
	}
	in := gob.NewDecoder(s2.NewReader(r))
	var head savedHead
	if err := in.Decode(&head); err != nil {
		return nil, damaged(err)
	}
	if head.Version > stateVersion {
		return nil, fmt.Errorf("the detector was saved in format %d, and this graphsaw reads up to %d; upgrade it",
			head.Version, stateVersion)
	}
	config.Graph = head.Graph
	windows, err := ingest.Decode(head.Graph, in)
	if err != nil {
		return nil, damaged(err)
	}
	if _, err := windows.Configure(config.Settings, false); err != nil {
		return nil, err
	}
	d, err := newDetector(config, windows)
	if err != nil {
		return nil, err
	}
	if err := in.Decode(&d.trainer); err != nil {
		return nil, damaged(err)
	}
	switch {
	case head.Version == casesVersion:
		err = in.Decode(&d.cases)
	case head.Version > casesVersion:
		err = d.cases.Decode(in)
	}
	if err != nil {
		return nil, damaged(err)
	}
	return d, d.useRanker()
}

func damaged(err error) error {
	return fmt.Errorf("the saved detector is damaged or cut short: %w", err)
}

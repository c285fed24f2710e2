package main

import (
	"errors"
	"fmt"

	"github.com/graphsaw/graphsaw/internal/cli/trial"
	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/cases"
)

// trialFlags are what train and evaluate share.
type trialFlags struct {
	Seed uint64 `default:"1" placeholder:"N" help:"Seed of the drills. The same seed gives the same result."`
	analysisFlags
	inputFlags
}

func checkDrills(count int) error {
	const mostDrills = 10_000
	if count < 1 || count > mostDrills {
		return usageError(fmt.Errorf("--drills must be from 1 to %d", mostDrills))
	}
	return nil
}

// networks reads some files, and returns each graph in them. The caller must close the input's Spool.
func (f trialFlags) networks(c *console, files []string) (*input, []trial.Network, error) {
	change, err := f.change(liveFlags{}, f.TZ)
	if err != nil {
		return nil, nil, err
	}
	if f.Cases == schemas.Off {
		return nil, nil, usageError(errors.New("this command is about cases, so it cannot go with --cases off"))
	}
	in, err := readInput(c, files, f.inputFlags, f.Window, false)
	if err != nil {
		return nil, nil, err
	}
	if change.Window, err = in.settleWindow(c, f.Window, f.inputFlags); err != nil {
		return nil, nil, errors.Join(err, in.Spool.Close())
	}
	ranker, err := cases.RankerOf(change)
	var networks []trial.Network
	for _, graph := range in.graphs(c, "", files) {
		networks = append(networks, trial.Network{
			Name: graph.Name, Settings: schemas.DefaultSettings().With(change), Ranker: ranker, Each: graph.Each,
		})
	}
	return in, networks, err
}

func trialError(err error) error {
	if errors.Is(err, trial.ErrTooShort) {
		return inputError(err)
	}
	return err
}

package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/alecthomas/kong"
	"go.yaml.in/yaml/v3"

	"github.com/graphsaw/graphsaw/ingest"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/bus/feed"
	"github.com/graphsaw/graphsaw/internal/service"
	"github.com/graphsaw/graphsaw/schemas"
)

// graphFlags are the flags that a graph may have in a file of settings.
type graphFlags struct {
	TZ string `name:"tz"`
	analysisFlags
	liveFlags
}

// A configuredGraph is one of those under graphs: in --config.
type configuredGraph struct {
	// The key of its entry is its name.
	entry
	settings section
	change   schemas.Settings
}

func readGraphs(list entry) (graphs []configuredGraph, err error) {
	entries, err := list.section()
	if err != nil {
		return nil, err
	}
	for _, e := range entries {
		if err := schemas.CheckName(e.key); err != nil {
			return nil, e.at(err)
		}
		g := configuredGraph{entry: e}
		if e.value.Kind == yaml.ScalarNode && !e.isEmpty() {
			g.settings, err = readSection(e.beside(e.value.Value))
			err = e.at(err)
		} else {
			g.settings, err = e.section()
		}
		if err != nil {
			return nil, err
		}
		for _, setting := range g.settings {
			if _, err := changeOf(section{setting}); err != nil {
				return nil, setting.at(err)
			}
		}
		if g.change, err = changeOf(g.settings); err != nil {
			return nil, g.locate(err)
		}
		graphs = append(graphs, g)
	}
	return graphs, nil
}

// locate adds the line of the setting that an error names, or else the graph's.
func (g configuredGraph) locate(err error) error {
	if e, found := g.settings.blame(err); found {
		return e.at(err)
	}
	return g.at(err)
}

// newGraphFlags returns empty flags, and their descriptions.
func newGraphFlags() (*graphFlags, []*kong.Flag) {
	flags := new(graphFlags)
	return flags, kong.Must(flags, kong.NoDefaultHelp(), kong.Vars{"default_views": ""}).Model.Flags
}

// changeOf returns the settings that some entries give.
func changeOf(entries section) (schemas.Settings, error) {
	values, flags := newGraphFlags()
	var literal schemas.Settings
	for _, e := range entries {
		flag, err := findFlag(flags, e)
		if err == nil {
			err = e.apply(flag, &literal)
		}
		if err != nil {
			return literal, err
		}
	}
	change, err := values.change(values.liveFlags, values.TZ)
	change.Ranker = cmp.Or(literal.Ranker, change.Ranker)
	if literal.Ignore != nil && err == nil {
		change.Ignore = literal.Ignore
		_, err = ingest.WidthOf(schemas.DefaultSettings().With(literal))
	}
	return change, err
}

// checkSetting checks an entry by itself, if it is one that a graph may have.
func checkSetting(e entry) error {
	_, flags := newGraphFlags()
	if flag, _ := findFlag(flags, e); flag == nil {
		return nil
	}
	_, err := changeOf(section{e})
	return err
}

// addSettings completes a service's defaults, and gives it what the file's graphs begin with.
func (f *configFlags) addSettings(config *service.Config) {
	rankerFile := config.Defaults.RankerFile
	config.Defaults = config.Defaults.With(f.literal)
	config.Defaults.RankerFile = rankerFile
	config.Graphs = map[string]schemas.Settings{}
	for _, g := range f.graphs {
		change := g.change
		change.Ranker = "" // applyGraphs gives it, with its file.
		config.Graphs[g.key] = change
	}
}

// applyGraphs gives each of the file's graphs its settings. A refusal shows in status, and stops nothing,
// since a service must be able to start again after a rebuild has changed a window.
func (f *configFlags) applyGraphs(ctx context.Context, b *bus.Bus) {
	report := b.OptionalReporter()
	for _, g := range f.graphs {
		_, err := feed.Ask(ctx, b, g.key, feed.Control{Settings: &g.change})
		if ctx.Err() != nil {
			return
		}
		if errors.As(err, &feed.Refusal{}) {
			err = g.locate(err)
		}
		if err != nil {
			report("--config for "+g.key, fmt.Sprintf("its settings were not applied: %v", err))
		}
	}
}

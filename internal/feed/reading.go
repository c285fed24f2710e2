package feed

import (
	"errors"

	"github.com/graphsaw/graphsaw/ingest/read"
	"github.com/graphsaw/graphsaw/ingest/window"
)

// ReadAs returns the options with the kind of time and the zone that a graph's windows need.
func ReadAs(width window.Width, options read.Options) read.Options {
	options.Clock, options.Zone = read.Calendar, width.Zone()
	if width.Steps() {
		options.Clock = read.Steps
	}
	return options
}

// NeedTimes is a read.Sink's Start that refuses live rows without times.
func NeedTimes(_ string, _ read.Clock, timed bool) error {
	if !timed {
		return errors.New("the rows have no time; live rows need src, dst and time")
	}
	return nil
}

package ingest

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/graphsaw/graphsaw/ingest/window"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/feed"
	"github.com/graphsaw/graphsaw/schemas"
)

// control carries out an order. A refusal goes into its receipt, if it asks for one.
func (s *stage) control(ctx context.Context, m bus.Message, name string) error {
	var order feed.Control
	err := json.Unmarshal(m.Data, &order)
	if err == nil && order.Receipt != "" {
		err = schemas.CheckName(order.Receipt)
	}
	if err := checkVersion(m, order.Version, err); err != nil {
		return err
	}
	var receipt feed.Receipt
	switch err := s.obey(ctx, m, name, order); {
	case order.Receipt == "" || err != nil && !errors.As(err, &refusal{}):
		return err
	case err != nil:
		receipt.Error = err.Error()
	default:
		g := s.graphs[name]
		receipt = feed.Receipt{Settings: g.Settings, Sequence: g.Sequence, Tally: g.Tally}
	}
	return s.SaveReceipt(ctx, order.Receipt, receipt)
}

func (s *stage) obey(ctx context.Context, m bus.Message, name string, order feed.Control) (err error) {
	if order.Settings != nil || order.Reset {
		if err := s.configure(ctx, m, name, order); err != nil {
			return err
		}
	}
	g := s.graphs[name]
	if g == nil {
		return refuse(errNoGraph)
	}
	var refused refusedRows
	switch out := s.output(ctx, m, g, &refused); {
	case order.CloseThrough != nil:
		err = g.Series.CloseThrough(*order.CloseThrough, out)
	case order.Flush:
		err, g.LastLive = g.Series.Flush(out), 0
	case order.IdleAfter != 0 && order.IdleAfter == g.LastLive:
		err = g.Series.Idle(window.Idleness{Since: g.Arrival, Now: m.Stored.UnixMilli()}, out)
	}
	if err != nil {
		return err
	}
	return s.Reject(ctx, m, refused.appendTo(&rejectedLines{}, g.rules.Width))
}

func (s *stage) configure(ctx context.Context, m bus.Message, name string, order feed.Control) error {
	if order.Settings == nil && s.graphs[name] == nil {
		return refuse(errNoGraph)
	}
	change := *cmp.Or(order.Settings, &schemas.Settings{})
	g, err := s.find(ctx, name, change)
	if err != nil {
		return err
	}
	wanted := feed.Overlay(g.Settings, change)
	rules, err := feed.Parse(wanted)
	if err != nil {
		return refuse(err)
	}
	if was, is := g.rules.Width, rules.Width; was.Steps() != is.Steps() || was.Start(1) != is.Start(1) ||
		was.Size() != is.Size() ||
		was.Zone().String() != is.Zone().String() {
		return refuse(
			fmt.Errorf(
				"the graph %s has --window %s in %s, which cannot change; give those, or choose another --graph",
				name,
				g.Settings.Window,
				cmp.Or(g.Settings.Zone, "UTC"),
			),
		)
	}
	wanted.Window, wanted.Zone = g.Settings.Window, g.Settings.Zone // in their first spelling
	if err := s.admit(ctx, g); err != nil || !order.Reset && reflect.DeepEqual(wanted, g.Settings) {
		return err
	}
	if order.Reset || wanted.Complex != g.Settings.Complex || !slices.Equal(wanted.Views, g.Settings.Views) {
		g.ModelFrom = g.Sequence + 1
	}
	if _, err := s.SaveGraph(
		ctx,
		name,
		bus.GraphRecord{Current: wanted, Since: m.Sequence, ModelFrom: g.ModelFrom},
	); err != nil {
		return err
	}
	return g.adopt(name, wanted)
}

// Rest reports the silence of live graphs. It does so through the input, so that a replay closes the same windows.
func (s *stage) Rest(ctx context.Context) error {
	now := time.Now()
	for name, g := range s.graphs {
		idle := g.rules.Idle
		if g.LastLive == 0 || idle == 0 || now.Sub(time.UnixMilli(g.Arrival)) < idle || s.Calm() < idle {
			continue
		}
		if g.Series.Due(window.Idleness{Since: g.Arrival, Now: now.UnixMilli()}) {
			order, err := json.Marshal(feed.Control{Version: schemas.Version, IdleAfter: g.LastLive})
			if err != nil {
				return err
			}
			s.Offer(ctx, bus.Control, name, order)
		}
	}
	return nil
}

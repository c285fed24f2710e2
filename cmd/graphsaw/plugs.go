package main

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/nats-io/nats.go"

	"github.com/graphsaw/graphsaw/internal/base/disk"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/service"
	"github.com/graphsaw/graphsaw/internal/service/intake"
	"github.com/graphsaw/graphsaw/internal/service/webhook"
	"github.com/graphsaw/graphsaw/schemas"
)

// Run serves, and gives a mistake that came from --config its line.
func (s *serveCommand) Run(c *console) error {
	if _, err := s.producers(); err != nil {
		return s.locate(err)
	}
	if err := s.checkScratch(); err != nil {
		return err
	}
	return s.locate(s.serve(c))
}

// checkScratch fails now, where a rebuild would otherwise stall its partition.
func (s *serveCommand) checkScratch() error {
	if !slices.Contains(s.roles(), bus.Ingest) {
		return nil
	}
	file, err := disk.NewScratch()
	if err == nil {
		defer func() { _ = file.Close() }()
		_, err = file.Write(make([]byte, 1<<20))
	}
	if err != nil {
		return fmt.Errorf("the ingest role needs scratch space, such as a volume at /tmp: %w", err)
	}
	return nil
}

// plugs are what a service's links to other systems are attached to.
type plugs struct {
	bus    *bus.Bus
	conn   *nats.Conn
	site   *service.Site
	config service.Config
	hooks  webhook.Config
}

// startPlugs starts the webhooks, rows over HTTP and the settings of --config. It must come before the stages.
func (s *serveCommand) startPlugs(c *console, p plugs) (stop func(), err error) {
	producers, err := s.producers()
	if err != nil {
		return nil, err
	}
	siteURL := "http://" + p.site.Address()
	if s.TLSCert != "" {
		siteURL = "https://" + p.site.Address()
	}
	stopWebhooks, err := s.startWebhooks(c, p, siteURL)
	if err != nil {
		return nil, err
	}
	p.site.Handle(intake.Route, intake.NewHandler(p.bus, intake.Config{
		Producers:   producers,
		MaxBytes:    int64(s.MaxRequest),
		NewSettings: func(graph string) schemas.Settings { return p.config.Defaults.With(p.config.Graphs[graph]) },
	}))
	ctx, cancel := context.WithCancel(c.ctx)
	var applying sync.WaitGroup
	applying.Go(func() { s.applyGraphs(ctx, p.bus) })
	return func() {
		cancel()
		applying.Wait()
		stopWebhooks()
	}, nil
}

package main

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/service/webhook"
)

type testWebhookCommand struct {
	configFlags
	webhookFlags
}

func (*testWebhookCommand) Help() string {
	return `It takes the flags, variables and --config of serve, and needs no service.

Examples:

	graphsaw test-webhook --chat slack=https://hooks.slack.com/services/…
	graphsaw test-webhook --config graphsaw.yaml`
}

func (t *testWebhookCommand) Run(c *console) error {
	config, err := t.webhookConfig()
	if err != nil {
		return t.locate(err)
	}
	if len(config.Receivers) == 0 {
		return usageError(errors.New("give a receiver with --chat, --webhook or --alertmanager"))
	}
	failed := 0
	for _, receiver := range config.Receivers {
		outcome := "accepted"
		if err := webhook.SendTest(c.ctx, receiver, config.Secrets, cmp.Or(t.PublicURL, "http://"+defaultHTTP)); err != nil {
			outcome = "failed: " + err.Error()
			failed++
		}
		if _, err := fmt.Fprintf(c.out, "%s: %s\n", receiver.Name, outcome); err != nil {
			return err
		}
	}
	if failed > 0 {
		return fmt.Errorf("%s did not accept the test; check the URL and its format", display.Counted(failed, "receiver"))
	}
	return nil
}

package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/service/webhook"
	"github.com/graphsaw/graphsaw/internal/web"
	"github.com/graphsaw/graphsaw/schemas"
)

// maxSecretFileBytes bounds a file of URLs or secrets.
const maxSecretFileBytes = 64 << 10

const maxPublicURLBytes = 400

// webhookFlags say who is told of alerts. URLs are secrets too, so no error repeats a value.
type webhookFlags struct {
	Webhook       []string `group:"Webhooks" sep:"none" placeholder:"URL" help:"Post each new alert and case to this URL. Repeat it for more. @FILE reads URLs from a file."`
	Chat          []string `group:"Webhooks" sep:"none" placeholder:"FORMAT=URL" help:"The same, to a chat: slack, mattermost, discord, teams or google-chat, and the URL of its incoming webhook."`
	Alertmanager  []string `group:"Webhooks" sep:"none" placeholder:"URL" help:"The same, to an Alertmanager, such as http://127.0.0.1:9093."`
	WebhookSecret []string `group:"Webhooks" sep:"none" placeholder:"SECRET" help:"Sign requests with this key: whsec_ and base64. @FILE reads it from a file."`
	PublicURL     string   `group:"Webhooks" name:"public-url" placeholder:"URL" help:"Address of the page in webhooks' links. The default is that of --http."`
}

// webhookConfig checks the flags, and returns the receivers and the secrets. It opens no connection.
func (f webhookFlags) webhookConfig() (webhook.Config, error) {
	var config webhook.Config
	addReceiver := func(format webhook.Format) func(string) error {
		return func(address string) error {
			receiver, err := webhook.NewReceiver(format, address)
			isSame := func(other webhook.Receiver) bool { return other.Name == receiver.Name }
			if err == nil && !slices.ContainsFunc(config.Receivers, isSame) {
				config.Receivers = append(config.Receivers, receiver)
			}
			return err
		}
	}
	addChat := func(value string) error {
		format, address, _ := strings.Cut(value, "=")
		if !slices.Contains(webhook.ChatFormats(), webhook.Format(format)) {
			return fmt.Errorf("write FORMAT=URL, where the format is one of %v", webhook.ChatFormats())
		}
		if path, isFile := strings.CutPrefix(address, "@"); isFile {
			return eachValueInFile(path, addReceiver(webhook.Format(format)))
		}
		return addReceiver(webhook.Format(format))(address)
	}
	addSecret := func(text string) error {
		secret, err := webhook.ParseSecret(text)
		config.Secrets = append(config.Secrets, secret)
		return err
	}
	err := cmp.Or(
		eachValue("--webhook", f.Webhook, addReceiver(webhook.Standard)),
		eachValue("--chat", f.Chat, addChat),
		eachValue("--alertmanager", f.Alertmanager, addReceiver(webhook.Alertmanager)),
		eachValue("--webhook-secret", f.WebhookSecret, addSecret),
		checkPublicURL(f.PublicURL),
	)
	return config, usageError(err)
}

func checkPublicURL(address string) error {
	if address == "" {
		return nil
	}
	parsed, err := webhook.ParseURL(address)
	if err != nil {
		return fmt.Errorf("--public-url: %w", err)
	}
	if parsed.User != nil || strings.ContainsAny(address, "?# ") {
		return errors.New("--public-url goes to every receiver; give it without a password, a query or a fragment")
	}
	if len(address) > maxPublicURLBytes {
		return fmt.Errorf("--public-url must fit in a chat message; give one of at most %d bytes", maxPublicURLBytes)
	}
	return nil
}

// startWebhooks delivers until stop is called. It must come before the stages, whose first alerts would otherwise
// count as the past. siteURL is where this process serves the page.
func (f webhookFlags) startWebhooks(c *console, p plugs, siteURL string) (stop func(), err error) {
	js, err := jetstream.New(p.conn)
	if err != nil {
		return nil, err
	}
	config := p.hooks
	config.Prefix = p.bus.Prefix
	config.Links = f.links(siteURL)
	config.IsSettled = webhook.NewJudge(p.bus)
	config.Log = c.log
	config.Registry = p.bus.Metrics.Registerer()
	config.Report = p.bus.OptionalReporter()
	config.Record = func(ctx context.Context, r webhook.Refusal) error {
		refused := bus.Message{Subject: r.Receiver, Data: []byte(r.Subject), Stored: r.Stored}
		return p.bus.RejectDamaged(ctx, refused, errors.New(r.Reason.Error()))
	}
	sender, err := webhook.Start(c.ctx, js, config)
	if err != nil {
		return nil, err
	}
	for _, receiver := range config.Receivers {
		c.log.Info().Bool("signed", len(config.Secrets) > 0).Msg("new alerts and cases go to " + receiver.Name)
	}
	return sender.Stop, nil
}

// links returns the links to the page.
func (f webhookFlags) links(siteURL string) webhook.Links {
	base := cmp.Or(f.PublicURL, siteURL)
	return webhook.Links{
		Alert: func(s schemas.Score) string { return web.WindowLink(base, s.Window) },
		Case:  func(c schemas.Case) string { return web.CaseLink(base, c.Graph, c.ID) },
	}
}

// eachValue passes a flag's values to use. One argument may hold several, with white space between them, since a
// variable cannot be repeated. The argument @FILE stands for the values in that file.
func eachValue(flag string, arguments []string, use func(string) error) error {
	count := 0
	for _, argument := range arguments {
		if path, isFile := strings.CutPrefix(argument, "@"); isFile {
			if err := eachValueInFile(path, use); err != nil {
				return fmt.Errorf("%s: %w", flag, err)
			}
			continue
		}
		for value := range strings.FieldsSeq(argument) {
			count++
			if err := use(value); err != nil {
				return fmt.Errorf("%s, value %d: %w", flag, count, err)
			}
		}
	}
	return nil
}

// eachValueInFile passes each line to use, apart from empty lines and those that begin with #.
func eachValueInFile(path string, use func(string) error) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	data, err := io.ReadAll(io.LimitReader(file, maxSecretFileBytes+1))
	if err != nil {
		return err
	}
	if len(data) > maxSecretFileBytes {
		return fmt.Errorf("%s is larger than 64 KiB; give a file with one value on each line", path)
	}
	found := false
	for i, line := range strings.Split(strings.TrimPrefix(string(data), "\ufeff"), "\n") {
		line = strings.TrimSpace(line)
		if line == "" || line[0] == '#' {
			continue
		}
		found = true
		if err := use(line); err != nil {
			return fmt.Errorf("%s, line %d: %w", path, i+1, err)
		}
	}
	if !found {
		return fmt.Errorf("%s has no value; write one on each line", path)
	}
	return nil
}

package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/bus"
	"github.com/graphsaw/graphsaw/internal/bus/broker"
	"github.com/graphsaw/graphsaw/internal/bus/feed"
	"github.com/graphsaw/graphsaw/internal/service/desk"
	"github.com/graphsaw/graphsaw/internal/store"
	"github.com/graphsaw/graphsaw/schemas"
)

const defaultListen = "127.0.0.1:4222"

// serverFlags say which NATS server to use. Their NATS_ variables are those of the nats command.
type serverFlags struct {
	Server   string `group:"NATS" env:"GRAPHSAW_SERVER,NATS_URL" placeholder:"URL" help:"NATS servers, joined by commas. Commands other than serve default to nats://127.0.0.1:4222."`
	Context  string `group:"NATS" env:"GRAPHSAW_CONTEXT,NATS_CONTEXT" placeholder:"NAME" help:"A context saved by the nats command. It gives whatever the other flags here leave out."`
	Prefix   string `group:"NATS" default:"graphsaw" help:"First token of every subject."`
	Creds    string `group:"NATS" env:"GRAPHSAW_CREDS,NATS_CREDS" placeholder:"FILE" help:"Credentials file."`
	NKey     string `group:"NATS" env:"GRAPHSAW_NKEY,NATS_NKEY" name:"nkey" placeholder:"FILE" help:"NKey seed file."`
	User     string `group:"NATS" env:"GRAPHSAW_USER,NATS_USER" placeholder:"NAME" help:"User name."`
	Password string `group:"NATS" env:"GRAPHSAW_PASSWORD,NATS_PASSWORD" placeholder:"TEXT" help:"Password. The variable keeps it out of the list of processes."`
	Token    string `group:"NATS" env:"GRAPHSAW_TOKEN,NATS_TOKEN" placeholder:"TEXT" help:"Token."`
	Cert     string `group:"NATS" env:"GRAPHSAW_CERT,NATS_CERT" placeholder:"FILE" help:"TLS certificate of this client."`
	Key      string `group:"NATS" env:"GRAPHSAW_KEY,NATS_KEY" placeholder:"FILE" help:"TLS key of this client."`
	CA       string `group:"NATS" env:"GRAPHSAW_CA,NATS_CA" name:"ca" placeholder:"FILE" help:"Certificate authority of the server."`
}

func (f serverFlags) remote() (remote broker.Remote, err error) {
	remote = broker.Remote{
		URL: f.Server, Creds: f.Creds, NKey: f.NKey, Cert: f.Cert, Key: f.Key, CA: f.CA,
		User: f.User, Password: f.Password, Token: f.Token,
	}
	if f.Context != "" {
		remote, err = remote.WithContext(f.Context)
	}
	remote.URL = cmp.Or(remote.URL, "nats://"+defaultListen)
	return remote, usageError(err)
}

// checkName refuses a flag's value that could not be one token of a subject. It lets "" pass.
func checkName(flag, name string) error {
	if err := schemas.CheckName(name); name != "" && err != nil {
		return usageError(fmt.Errorf("%s: %w", flag, err))
	}
	return nil
}

func (f serverFlags) prefix() (schemas.Prefix, error) {
	return cmp.Or(schemas.Prefix(f.Prefix), schemas.DefaultPrefix), checkName("--prefix", f.Prefix)
}

// withBus connects to a running deployment for as long as use runs. graph is the command's --graph.
func (f serverFlags) withBus(c *console, graph string, use func(*bus.Bus) error) error {
	prefix, err := f.prefix()
	if err = cmp.Or(err, checkName("--graph", graph)); err != nil {
		return err
	}
	remote, err := f.remote()
	if err != nil {
		return err
	}
	conn, err := broker.Connect(c.ctx, remote, false, c.log)
	if err != nil {
		return err
	}
	defer conn.Close()
	b, err := bus.Open(c.ctx, conn, prefix, c.log)
	if err != nil {
		return err
	}
	if err = use(b); errors.As(err, &feed.Refusal{}) {
		return usageError(err)
	}
	return err
}

// withDesk is withBus for a command that asks the store.
func (f serverFlags) withDesk(c *console, graph string, use func(*bus.Bus, *desk.Desk) error) error {
	return f.withBus(c, graph, func(b *bus.Bus) error {
		d := desk.ForCommand(b)
		defer d.Close()
		err := use(b, d)
		if errors.As(err, new(*store.Refusal)) {
			return usageError(err)
		}
		return err
	})
}

// warnOfNotice passes on what an answer of the store lacks, if anything.
func warnOfNotice(c *console, notice string) {
	if notice != "" {
		c.log.Warn().Msg(notice)
	}
}

// chooseGraph returns the status of the named graph, or of the only one.
func chooseGraph(c *console, b *bus.Bus, name string) (schemas.Status, error) {
	names, err := b.Graphs(c.ctx)
	if err != nil {
		return schemas.Status{}, err
	}
	if name == "" && len(names) == 1 {
		name = names[0]
	}
	if !slices.Contains(names, name) {
		choices := "there are none yet"
		if len(names) > 0 {
			choices = "choose one with --graph: " + display.Shorten(strings.Join(names, ", "), 200)
		}
		if name == "" {
			return schemas.Status{}, usageError(errors.New("which graph? " + choices))
		}
		return schemas.Status{}, usageError(fmt.Errorf("there is no graph %s; %s", name, choices))
	}
	statuses, err := b.Statuses(c.ctx, []string{name})
	if err != nil || len(statuses) == 0 {
		return schemas.Status{}, cmp.Or(
			err,
			fmt.Errorf("the settings of %s were deleted; store them again with graphsaw settings", name),
		)
	}
	return statuses[0], nil
}

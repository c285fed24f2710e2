package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/term"

	"github.com/graphsaw/graphsaw/internal/base/display"
	"github.com/graphsaw/graphsaw/internal/web"
)

type passwdCommand struct {
	Name      string `arg:"" help:"The person, as their verdicts will name them."`
	HTTPUsers string `name:"http-users" required:"" placeholder:"FILE" help:"The file that serve reads. It is made if there is none."`
	Role      string `env:"-" placeholder:"ROLE" help:"analyst or viewer. The default keeps the person's role, and is analyst at first."`
}

func (*passwdCommand) Help() string {
	return `It asks for the password, or reads it from standard input. To remove someone, delete their line.

Examples:

	graphsaw passwd ann --http-users people.txt
	graphsaw passwd audit --http-users people.txt --role viewer < password.txt`
}

func (p *passwdCommand) Run(c *console) error {
	password, err := readPassword(c)
	if err != nil {
		return err
	}
	hash, err := web.HashPassword(password)
	if err != nil {
		return usageError(err)
	}
	person, err := web.SavePerson(p.HTTPUsers, web.Person{Name: p.Name, Hash: hash, Role: p.Role})
	if err != nil {
		return usageError(err)
	}
	_, err = fmt.Fprintf(c.out, "%s can sign in, with the role %s.\n", display.Safe(person.Name), person.Role)
	return err
}

func readPassword(c *console) (string, error) {
	file, isFile := c.in.(*os.File)
	if !isFile || !term.IsTerminal(int(file.Fd())) {
		line, err := bufio.NewReader(c.in).ReadString('\n')
		if errors.Is(err, io.EOF) {
			err = nil
		}
		return strings.TrimRight(line, "\r\n"), err
	}
	var typed []string
	for _, prompt := range []string{"Password: ", "Again: "} {
		_, _ = fmt.Fprint(c.err, prompt)
		password, err := term.ReadPassword(int(file.Fd()))
		_, _ = fmt.Fprintln(c.err)
		if err != nil {
			return "", err
		}
		typed = append(typed, string(password))
	}
	if typed[0] != typed[1] {
		return "", usageError(errors.New("the two passwords differ; nothing was changed"))
	}
	return typed[0], nil
}

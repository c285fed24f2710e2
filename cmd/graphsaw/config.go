package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/alecthomas/kong"
	"go.yaml.in/yaml/v3"

	"github.com/graphsaw/graphsaw/schemas"
)

// configFlags give a command its other flags from a file.
type configFlags struct {
	Config string `placeholder:"FILE" help:"YAML or JSON with flags of serve, and under graphs: the settings of each graph. A flag or a variable outranks it."`

	// used has the entries that set a flag, and literal the settings that no flag can hold.
	used    section
	literal schemas.Settings
	graphs  []configuredGraph
}

// AfterApply sets the flags that neither the command line nor a variable has.
func (f *configFlags) AfterApply(parsed *kong.Context) error {
	if f.Config == "" {
		return nil
	}
	entries, err := readSection(f.Config)
	if err != nil {
		return err
	}
	isServe := parsed.Selected().Name == "serve"
	flags := slices.DeleteFunc(parsed.Flags(), func(flag *kong.Flag) bool {
		return slices.Contains([]string{"help", "version", "config"}, flag.Name)
	})
	for _, e := range entries {
		switch flag, err := findFlag(flags, e); {
		case !isServe && flag == nil: // It is for serve.
		case e.key == "graphs":
			if f.graphs, err = readGraphs(e); err != nil {
				return err
			}
		case err != nil:
			return e.at(err)
		case !isGiven(parsed, flag):
			if err := e.apply(flag, &f.literal); err != nil {
				return e.at(err)
			}
			if err := checkSetting(e); err != nil {
				return e.at(err)
			}
			f.used = append(f.used, e)
		}
	}
	return nil
}

func isGiven(parsed *kong.Context, flag *kong.Flag) bool {
	return slices.ContainsFunc(parsed.Path, func(step *kong.Path) bool { return step.Flag == flag }) ||
		slices.ContainsFunc(flag.Envs, func(name string) bool { return os.Getenv(name) != "" })
}

// locate adds the line of the file that a wrong flag came from.
func (f *configFlags) locate(err error) error {
	if coded, ok := errors.AsType[exitError](err); ok && coded.code == exitUsage {
		if e, found := f.used.blame(err); found {
			return e.at(err)
		}
	}
	return err
}

func findFlag(flags []*kong.Flag, e entry) (*kong.Flag, error) {
	name := e.flagName()
	var alike []string
	for _, flag := range flags {
		if flag.Name == name {
			return flag, nil
		}
		const stem = 3
		if len(name) >= stem && strings.HasPrefix(flag.Name, name[:stem]) {
			alike = append(alike, flag.Name)
		}
	}
	if len(alike) == 0 {
		return nil, fmt.Errorf("there is no setting %.64q here", e.key)
	}
	return nil, fmt.Errorf("there is no setting %.64q here; did you mean %s?", e.key, strings.Join(alike, " or "))
}

// apply sets a flag to the entry's value. A list of accounts and a ranker's name, which settings --json prints where
// the flags take files, go into literal.
func (e entry) apply(flag *kong.Flag, literal *schemas.Settings) error {
	texts, err := e.texts()
	if err != nil {
		return err
	}
	isList := e.value.Kind == yaml.SequenceNode
	switch {
	case flag.Name == "ignore" && isList:
		literal.Ignore = texts
		return nil
	case isList && !flag.IsSlice():
		return fmt.Errorf("%s takes one value, and not a list", e.key)
	case flag.Name == "ranker" && schemas.CheckName(texts[0]) == nil && !exists(e.beside(texts[0])):
		literal.Ranker = texts[0]
		return nil
	case flag.Enum != "" && !flag.EnumMap()[texts[0]]:
		return fmt.Errorf("%s is %.64q; give one of %s", e.key, texts[0], strings.Trim(flag.Enum, ","))
	}
	flag.Target.SetZero()
	for _, text := range texts {
		token := kong.Token{Type: kong.FlagValueToken, Value: e.withPaths(flag, text)}
		if err := flag.Parse(kong.ScanFromTokens(token), flag.Target); err != nil {
			return err
		}
	}
	return nil
}

// withPaths makes the path in a flag's value start from the folder of the entry's file.
func (e entry) withPaths(flag *kong.Flag, text string) string {
	if slices.Contains([]string{"FILE", "DIR", "MODEL"}, flag.PlaceHolder) && text != "" {
		return e.beside(text)
	}
	if format, path, isFile := strings.Cut(text, "@"); isFile && flag.IsSlice() && secretFilePrefix.MatchString(format) {
		return format + "@" + e.beside(path)
	}
	return text
}

// secretFilePrefix matches what may stand before @FILE: nothing, or the FORMAT= of --chat.
var secretFilePrefix = regexp.MustCompile(`^([a-z-]+=)?$`)

func (e entry) beside(path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(e.file), path)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

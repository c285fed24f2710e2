package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestAMistakeInAConfigNamesItsLine(t *testing.T) {
	for text, want := range map[string]string{
		"# hush\nwindw: 1d":             `line 3: there is no setting "windw" here; did you mean window?`,
		"window: 1d\nwindow: 1h":        `line 3: "window" is already given on line 2`,
		"window: soon":                  "line 2: ",
		"window: [1d, 1h]":              "line 2: window takes one value",
		"window:":                       "line 2: window needs a value",
		"format: csv":                   "line 2: format is \"csv\"; give one of arrow,parquet",
		"drain: 8s\nreplicas: many":     "line 3: --replicas",
		"drain: 8s\nreplicas: 9":        "line 3: --replicas must be from 1 to 5",
		"view: [degree, 'degree:up:x']": "line 2: ",
		"tz: Mars/Olympus":              "line 2: ",
		"window: 1d\nlateness: 5":       "line 3: --lateness",
		"drain: 8s\nchat: [irc=http://127.0.0.1:1/hush]":          "line 3: --chat, value 1: write FORMAT=URL",
		"producer-token: 'hush:a.b'":                              "line 2: --producer-token",
		"http-token: hush\nproducer-token: hush":                  "line 3: --producer-token, value 1: it is also the --http-token",
		"graphs: [a, b]":                                          "line 2: lines of the form",
		"graphs:\n  a.b: {}":                                      "line 3: ",
		"graphs:\n  a: absent.json":                               "line 3: open ",
		"graphs:\n  a:\n    window: 1h\n    alert_rate: 2":        "line 5: --alert-rate is 2",
		"graphs:\n  a:\n    window: 1h\n    replicas: 3":          `line 5: there is no setting "replicas" here`,
		"graphs:\n  a:\n    window: 5\n    lateness: 1h":          "line 5: --lateness",
		"graphs:\n  a:\n    window: 1h\n   idle: 1m\n  b: {}\n":   "line 5: this is not YAML",
		"graphs:\n  a:\n    window: 1h\n\tidle: 1m\nwindow: 1d\n": "line 5: this is not YAML",
		"window: 1d\n---\nwindow: 1h":                             "line 3: a second document",
	} {
		folder := t.TempDir()
		path := filepath.Join(folder, "graphsaw.yaml")
		if err := os.WriteFile(path, []byte("log-level: warn\n"+text), 0o600); err != nil {
			t.Fatal(err)
		}
		var out, log strings.Builder
		// If the mistake is missed, the address still keeps the service from starting.
		code := run(t.Context(), []string{"serve", "--config", path, "--data", folder, "--http", "nowhere"}, nil, &out, &log)
		said := strings.ReplaceAll(log.String(), `\"`, `"`)
		if code != exitUsage || !strings.Contains(said, "graphsaw.yaml, "+want) || strings.Contains(said, "hush") {
			t.Errorf("%q: exit code %d and %s, want %s", text, code, said, want)
		}
	}
}

package main

import (
	"bytes"
	"context"
	"strings"
	"testing"
)

func TestTheFlagsOfSigningInAreChecked(t *testing.T) {
	for _, c := range []struct{ flag, value, says string }{
		{"--http-token", "\n", "--http-token is empty"},
		{"--http-token", "", "--http-token is empty"},
		{"--http-proxy", "proxy.example", "give the proxy's address"},
		{"--http-proxy", "0.0.0.0/0", "give the proxy's address"},
		{"--http-user-header", "Remote-User", "need --http-proxy"},
		{"--http-users", "missing.txt", "--http-users: open missing.txt"},
	} {
		// The mistake in --listen ends a serve that gets as far as that.
		var log bytes.Buffer
		args := []string{"serve", "--http", "127.0.0.1:0", "--listen", "127.0.0.1:none", "--data", t.TempDir(), c.flag, c.value}
		if run(context.Background(), args, nil, &log, &log) != exitUsage || !strings.Contains(log.String(), c.says) {
			t.Errorf("%s %q gave %s", c.flag, c.value, &log)
		}
	}
}

func TestATokenLosesTheNewlineOfItsFile(t *testing.T) {
	var read token
	if err := read.UnmarshalText([]byte("a+b/c=\r\n")); err != nil || read.text != "a+b/c=" {
		t.Errorf("got %q (%v)", read.text, err)
	}
}

package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestAccountLists(t *testing.T) {
	for text, want := range map[string]string{
		"":                                 "",
		"a\n\n# exchanges\n b c \n":        "a|b c",
		"\ufeffa\r\n\"x, y\"\r\n":          "a|x, y",
		"\xff\xfea\x00\n\x00b\x00":         "a|b",
		"name;Address\nmint;0x0\npool;0x1": "0x0|0x1",
		"account\na\n":                     "a",
		"a\nb,an exchange\n":               "line 2: it has several fields",
		"name,account\nmint\n":             "line 2: it has no account",
		"caf\xe9\n":                        "is not UTF-8",
		strings.Repeat("x", 2000):          "line 1: the id has more than 1024 bytes",
	} {
		path := filepath.Join(t.TempDir(), "ignore.txt")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		accounts, err := readAccountList(path)
		if err != nil && (want == "" || !strings.Contains(err.Error(), want)) || err == nil && (accounts == nil || strings.Join(accounts, "|") != want) {
			t.Errorf("%.40q gives %q and the error %v", text, accounts, err)
		}
	}
}

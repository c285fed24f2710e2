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
		"name,account\nmint\npool,b\n":     "b",
		"caf\xe9\n":                        "café",
		"Exempt in March\n\nAccounts\naccount,why\n,\n'007,ours\n":             "007",
		"10.9.0.7/24  # the scanners\n10.1.1.1 printer\nStore #12\nb # ours\n": "10.9.0.0/24|10.1.1.1|Store #12|b",
		"10.0.0.1, 10.0.0.2\n":                       "line 1: it has several accounts",
		"\u00a0a\u200b\n,,\n'+31612345678,\n101.0\n": "a|+31612345678|101",
		"Account number\nx y\nz w\n":                 "x y|z w",
		`["a", "b"]`:                                 "it has several fields",
		`[{"address": "a"}, {"address": "b"}]`:       "a|b",
		strings.Repeat("x", 2000):                    "line 1: the id has more than 1024 bytes",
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

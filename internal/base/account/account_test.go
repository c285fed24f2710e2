package account_test

import (
	"strings"
	"testing"

	"github.com/graphsaw/graphsaw/internal/base/account"
)

func TestSpellingsOfOneAccount(t *testing.T) {
	for _, c := range []struct {
		a, b   string
		isSame bool
	}{
		{"0xAb5801a7", "0xab5801A7", true},
		{"0XAB", "0xab", true},
		{"BC1QW508D6QEJXTDG4Y5R3ZARVARY0C5XW7KV8F3T4", "bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4", true},
		{"BC1 HOLDINGS LIMITED", "bc1 holdings limited", false},
		{"0xAlice", "0xalice", false},
		{"Ann", "ann", false},
	} {
		if isSame := account.NumberOf(c.a) == account.NumberOfBytes([]byte(c.b)); isSame != c.isSame {
			t.Errorf("%s and %s are the same: %t", c.a, c.b, isSame)
		}
	}
	if got := account.Pasted("\u00a0\u200b a b\t\n"); got != "a b" {
		t.Errorf("the pasted id is %q", got)
	}
}

func TestAPastedIDIsFound(t *testing.T) {
	const address = "bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4" // BIP 173's example
	for _, pasted := range []string{" " + address + "\n", "\u00a0" + address + "\u200b", strings.ToUpper(address)} {
		if account.NumberOf(account.Pasted(pasted)) != account.NumberOf(address) {
			t.Errorf("%q is another account", pasted)
		}
	}
	if account.NumberOf("BC1-NOT-AN-ADDRESS") == account.NumberOf("bc1-not-an-address") {
		t.Error("capitals matter in other ids")
	}
}

package main

import "testing"

func TestAGraphKeepsAsItsTitleTheLettersThatItsNameCannotHold(t *testing.T) {
	for _, c := range []struct{ value, given, file, want string }{
		{"", "", "платежи.csv.gz", "платежи"},
		{"東京", "banks", "-", "banks 東京"},
		{"", "pay", "платежи.csv", ""},
		{"New York", "", "-", ""},
	} {
		if got := graphTitle(c.value, c.given, []string{c.file}); got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}

package display_test

import (
	"testing"

	"github.com/graphsaw/graphsaw/internal/base/display"
)

func TestCellsThatASpreadsheetWouldChangeGetAnApostrophe(t *testing.T) {
	for _, text := range []string{
		"=1+1", " @SUM(A1)", "-x", "+31612345678", "007", "4000000000000001", "1e5", "12E3", "1.10", "1,000", "5%", "3-4", "1/2/24",
	} {
		if got := display.Cell(text); got != "'"+text {
			t.Errorf("%q became %q", text, got)
		}
	}
}

func TestOtherCellsStayAsTheyAre(t *testing.T) {
	for _, text := range []string{"", "0", "101", "-12", "10.0.0.1", "0x12f8", "é b", "2024-01-31", "a\tb\nc"} {
		if got := display.Cell(text); got != text {
			t.Errorf("%q became %q", text, got)
		}
	}
}

func TestCellsHoldNoEscapeCodes(t *testing.T) {
	if got := display.Cell("a\x1b[2J\r\u009b\u202e\x9b"); got != `a\x1b[2J\r\u009b\u202e\x9b` {
		t.Errorf("got %q", got)
	}
}

func TestAJoinerShowsOnlyWhereItSpellsNoWord(t *testing.T) {
	for text, want := range map[string]string{"علی\u200cرضا": "علی\u200cرضا", "pay\u200cpal": `pay\u200cpal`, "علی\u200c": `علی\u200c`} {
		if got := display.Safe(text); got != want {
			t.Errorf("%q became %q", text, got)
		}
	}
}

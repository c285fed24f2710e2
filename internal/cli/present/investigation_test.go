package present

import (
	"strings"
	"testing"

	"github.com/graphsaw/graphsaw/schemas"
)

func TestAWholeCaseGivesItsReasons(t *testing.T) {
	found := schemas.Case{ID: "c1", Summary: "A trip", Reasons: []string{"It came back.", "It was \x1b[1mquick."}}
	var out strings.Builder
	if err := WriteCase(&out, schemas.ReviewedCase{Case: found}); err != nil {
		t.Fatal(err)
	}
	const want = "Why it was raised:\n    1. It came back.\n    2. It was \\x1b[1mquick.\n"
	if !strings.Contains(out.String(), want) {
		t.Errorf("got %q", out.String())
	}
}

package read

import (
	"os"
	"strings"
	"testing"
)

func TestTheManualListsEveryKnownLayout(t *testing.T) {
	manual, err := os.ReadFile("../../docs/input.md")
	if err != nil {
		t.Fatal(err)
	}
	_, table, _ := strings.Cut(string(manual), "## Known layouts")
	table, _, _ = strings.Cut(table, "\n## ")
	for _, known := range knownLayouts {
		if product := strings.Fields(known.name)[0]; !strings.Contains(table, product) {
			t.Errorf("docs/input.md does not list %s", known.name)
		}
	}
}

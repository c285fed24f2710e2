//go:build unix

package e2e

import (
	"fmt"
	"path/filepath"
	"testing"

	"github.com/graphsaw/graphsaw/schemas"
)

func TestTheExampleSubscriberHearsCasesThatItWasAwayFor(t *testing.T) {
	t.Parallel()
	d, _ := embedded(t)
	days, _ := payments(1, 50)
	d.command(0, "ingest", write(t, "g.csv", paymentsCSV(days)))
	out, _ := d.command(0, "cases", "--json")
	alerts := decodeLines[schemas.Case](t, out)
	if len(alerts) == 0 {
		t.Fatal("there is no case alert to hear")
	}
	subscriber := launch{program: filepath.Join(binaries, "subscriber"), env: []string{"NATS_URL=" + d.url}}.start(t, "desk")
	for _, alert := range alerts {
		subscriber.await(&subscriber.out, fmt.Sprintf("%s %s: ", alert.ID, alert.Severity))
	}
	contains(t, subscriber.out.String(), "(from a backfill)")
}

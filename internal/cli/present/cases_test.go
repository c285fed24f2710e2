package present

import (
	"fmt"
	"testing"

	"github.com/graphsaw/graphsaw/schemas"
)

func TestARankingKeepsTheLastStatesOfTheBestCases(t *testing.T) {
	var ranking Ranking
	for i := range 20_000 {
		ranking.Add(schemas.Case{Graph: "g", ID: fmt.Sprint(i), Revision: 1, Score: float64(i), Alert: i >= 19_998})
	}
	ranking.Add(schemas.Case{Graph: "g", ID: "19999", Revision: 2, Score: 30_000, Alert: true, Merged: []string{"19997"}})
	for revision := range int64(2) {
		merged := []string{"19999", "19997"}
		ranking.Add(schemas.Case{Graph: "g", ID: "0", Revision: 2 + revision, Score: 40_000, Merged: merged})
	}
	best := ranking.Best()
	if len(best) != 5000 || best[0].Revision != 3 || best[1].ID != "19998" || best[2].ID != "19996" || best[4999].ID != "14999" {
		t.Errorf("%d cases, from %+v to %+v", len(best), best[:3], best[len(best)-1])
	}
	if got := ranking.String(); got != "19,998 cases ranked, with 1 case alert" {
		t.Error(got)
	}
}

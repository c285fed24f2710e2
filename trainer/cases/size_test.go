package cases_test

import (
	"fmt"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/graphsaw/graphsaw/schemas"
	"github.com/graphsaw/graphsaw/trainer/cases"
)

// parts returns some networks that share no account, each with a ring and a fan of its own.
func parts(count int) (rows []row) {
	for part := range count {
		own := slices.Concat(background(uint64(20+part), 1500, 9000, 30*day),
			ring("x", 6, 12*day, 2*day, 9400), fan("f", 9, 20*day, 5*hour, 3000))
		rows = append(rows, changed(own, func(_ int, r *row) {
			r.source, r.target = fmt.Sprint(part, r.source), fmt.Sprint(part, r.target)
		})...)
	}
	return rows
}

func TestAGraphOfIndependentPartsGivesTheCasesOfItsPartsOnAnyNumberOfCores(t *testing.T) {
	const count = 12
	alone, windows := find(t, daily(parts(1))), daily(parts(count))
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	onOne := observe(t, new(cases.Graph), windows)
	runtime.GOMAXPROCS(4)
	if onSeveral := observe(t, new(cases.Graph), windows); !reflect.DeepEqual(onSeveral, onOne) {
		t.Error("the cases depend on the number of cores")
	}
	together := ranked(onOne)[:2*count]
	for _, account := range []string{"0x0", "0f"} {
		want, got := caseWith(alone, account), caseWith(together, account)
		if want.ID == "" || got.Summary != want.Summary || math.Abs(got.Score-want.Score) > 0.1*want.Score {
			t.Errorf("alone the case is %+v\namong others it is %+v", want.Brief(), got.Brief())
		}
	}
}

func TestAFullMemoryDropsTheSmallestAmountsAndSaysSo(t *testing.T) {
	t.Parallel()
	scheme := chain("x", 6, 10*day, 3*day, 9400)
	windows := daily(background(13, 6000, 45_000, 30*day), scheme)
	roomy := new(cases.Graph)
	observe(t, roomy, windows)
	for i := range windows {
		windows[i].header.Analysis.CaseMemory = schemas.LeastCaseMemory
	}
	cramped := new(cases.Graph)
	if c := ranked(observe(t, cramped, windows))[0]; !hasJust(c, accountsOf(scheme)) {
		t.Errorf("the best case is %+v", c.Brief())
	}
	if roomy.Bytes() < 2*schemas.LeastCaseMemory || cramped.Bytes() > schemas.LeastCaseMemory || len(roomy.Limits()) > 0 {
		t.Errorf("the graphs hold %d and %d bytes; the first has the limits %v", roomy.Bytes(), cramped.Bytes(), roomy.Limits())
	}
	limits := cramped.Limits()
	if len(limits) != 1 || limits[0].Flag != "--case-memory" || !strings.Contains(limits[0].Message, "rows under about") {
		t.Errorf("the limits are %+v", limits)
	}
}

package casebook

import (
	"bytes"
	"reflect"
	"testing"

	"github.com/graphsaw/graphsaw/schemas"
)

func TestAStatesFlowsComeBackOrAreLeftOutWhole(t *testing.T) {
	flows := &schemas.CaseFlows{
		Of: []int{0, 1, 1}, Features: []string{"a", "b"}, Values: [][]float32{{1, 0.1}, {-3, 99}}, Odds: []float32{2, -1},
	}
	line, err := encodeState(schemas.Case{ID: "c1", Flows: flows}, 1<<20)
	if got, ok := decodeState(line); err != nil || !ok || !reflect.DeepEqual(got.Flows, flows) {
		t.Fatalf("got %+v from %s: %v", got.Flows, line, err)
	}
	if _, ok := decodeState(bytes.Replace(line, []byte(`"a,b"`), []byte(`"a"`), 1)); ok {
		t.Error("a state whose values do not fit its features was taken")
	}
	line, _ = encodeState(schemas.Case{ID: "c1", Flows: flows}, len(line)-1)
	if got, ok := decodeState(line); !ok || got.ID != "c1" || got.Flows != nil {
		t.Errorf("past the limit, the state is %s", line)
	}
}

package intern_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/graphsaw/graphsaw/internal/base/intern"
)

func TestIndexAgreesWithAMap(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	dense := func() string { return fmt.Sprint(random.IntN(5000)) }
	mixed := func() string {
		return fmt.Sprintf([]string{"%d", "0%d", "%09d", "%d000000", "-%d", "%d:", "/%d", "10.0.%d.1", "0x%040x"}[random.IntN(9)], random.IntN(3000))
	}
	rising := 0
	draws := map[string]func() string{
		"dense": dense, "mixed": mixed,
		"sparse":   func() string { return fmt.Sprint(random.IntN(4000) << 18) },
		"rising":   func() string { rising++; return fmt.Sprint(random.IntN(rising)) },
		"repeated": func() string { return strings.Repeat("a", random.IntN(20)) },
	}
	for name, draw := range draws {
		var list intern.List
		var index intern.Index
		for _, draw := range []func() string{draw, dense, mixed, draw} {
			want := map[string]int32{}
			for range 20_000 {
				text := draw()
				if _, seen := want[text]; !seen {
					want[text] = int32(len(want))
				}
				if got := index.Add(&list, []byte(text)); got != want[text] || string(list.At(got)) != text {
					t.Fatalf("%s: %q is number %d, want %d", name, text, got, want[text])
				}
			}
			list.Reset()
			index.Reset()
		}
	}
}

func TestStringsOutliveTheirList(t *testing.T) {
	var list intern.List
	for _, text := range []string{"first", "", "last"} {
		list.Append([]byte(text))
	}
	got := list.Strings([]int32{2, 1, 0, 2})
	clear(list.At(2))
	if joined := strings.Join(got, ","); joined != "last,,first,last" {
		t.Errorf("got %q", joined)
	}
}

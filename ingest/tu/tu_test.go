package tu

import (
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

func files(edges, owners, labels string) fstest.MapFS {
	return fstest.MapFS{"S" + edgesSuffix: {Data: []byte(edges)}, "S" + indicatorSuffix: {Data: []byte(owners)}, "S" + labelsSuffix: {Data: []byte(labels)}}
}

func TestRepeatedEdgesAndIsolatedVertices(t *testing.T) {
	set, err := load(t.Context(), files("1, 2\r\n2,1\n1, 2\n\n5, 4", "1\n1\n1\n2\n2\n", "-1\n1\n"), "S")
	if err != nil {
		t.Fatal(err)
	}
	got := []int{set.Graphs[0].Order(), set.Graphs[0].Size(), set.Graphs[1].Order(), set.Graphs[1].Size()}
	if !slices.Equal(got, []int{3, 1, 2, 1}) || !slices.Equal(set.Labels, []string{"-1", "1"}) {
		t.Errorf("orders and sizes %v, labels %v", got, set.Labels)
	}
}

func TestErrorsNameThePlace(t *testing.T) {
	for want, broken := range map[string]fstest.MapFS{
		"S_A.txt, line 2": files("1,2\n1\n", "1\n1\n", "0"), "edge 1 joins 1 and 2": files("1,2\n", "1\n2\n", "0 1"),
		"vertex 2 is in graph 900": files("", "1\n900\n", ""), "1 labels for 2 graphs": files("", "1\n2\n", "0"),
	} {
		if _, err := load(t.Context(), broken, "S"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzLoad(f *testing.F) {
	f.Add("1, 2\n2, 1\n", "1\n1\n2\n", "0\n1\n")
	f.Fuzz(func(t *testing.T, edges, owners, labels string) {
		if set, err := load(t.Context(), files(edges, owners, labels), "S"); err == nil && len(set.Graphs) != len(set.Labels) {
			t.Errorf("%d graphs and %d labels", len(set.Graphs), len(set.Labels))
		}
	})
}

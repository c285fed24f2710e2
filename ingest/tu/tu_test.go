package tu

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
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

func TestNumbersOfEveryLengthAcrossChunks(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var text []byte
	var want []int32
	for range 40_000 {
		want = append(want, random.Int32N(int32(math.Pow10(random.IntN(10))))*(1-2*random.Int32N(2)))
		text = fmt.Appendf(text, "%d%s", want[len(want)-1], []string{"\n", " \r\n\n"}[random.IntN(2)])
	}
	if got, err := readColumn(t.Context(), fstest.MapFS{"n": {Data: text}}, "n"); err != nil || !slices.Equal(got, want) {
		t.Errorf("read %d of %d numbers, or not the same: %v", len(got), len(want), err)
	}
}

func TestGraphsMayBeInterleavedInAZip(t *testing.T) {
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	members := files("1,3\n2,4\n5,3\n", "1\n2\n1\n2\n1\n", "a\nb\n")
	members["S_node_labels.txt"] = &fstest.MapFile{Data: []byte("5\n6\n7\n8\n9\n")}
	path := filepath.Join(t.TempDir(), "set.zip")
	if err := errors.Join(archive.AddFS(members), archive.Close(), os.WriteFile(path, packed.Bytes(), 0o600)); err != nil {
		t.Fatal(err)
	}
	set, err := Read(t.Context(), path)
	if err != nil || !Is(path) || Is(t.TempDir()) {
		t.Fatalf("the set was not recognised, or an empty folder was: %v", err)
	}
	if got := fmt.Sprint(set.Graphs[0].Rows(), set.Graphs[1].Rows(), set.Graphs[0].Details().Attributes); got != "[{0 1} {1 2}] [{0 1}] map[label:[5 7 9]]" {
		t.Error(got)
	}
}

func TestErrorsNameThePlace(t *testing.T) {
	for want, broken := range map[string]fstest.MapFS{
		"S_A.txt, line 2": files("1,2\n1\n", "1\n1\n", "0"), "edge 1 joins 1 and 2": files("1,2\n", "1\n2\n", "0 1"),
		"S_A.txt, line 1": files("1,1234567890\n", "1\n", "0"), "S_graph_indicator.txt, line 1": files("", strings.Repeat(" ", 1<<17), ""),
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

package classify

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/graphsaw/graphsaw/vectorizer/work"
)

func TestSavedModelsPredictAlike(t *testing.T) {
	for name := range classifiers {
		var file bytes.Buffer
		model := must(prepare(t, treesAndLoops(1, 20), Config{Classifier: name}).Train(t.Context()))
		if err := model.Write(&file); err != nil {
			t.Fatal(err)
		}
		restored := must(ReadModel(&file))
		for _, e := range treesAndLoops(2, 8) {
			got, want := must(restored.Predict(t.Context(), e.Graph, work.Budget{})), must(model.Predict(t.Context(), e.Graph, work.Budget{}))
			if !reflect.DeepEqual(got, want) || got.Label != e.Label {
				t.Errorf("%s on a %s: %v after saving, %v before", name, e.Label, got, want)
			}
		}
	}
}

// The fixtures were saved in format 1, and must stay readable as they are.
func TestFormatOneIsStillRead(t *testing.T) {
	for name := range classifiers {
		model := must(ReadModel(bytes.NewReader(must(os.ReadFile("testdata/" + name + "-1.model")))))
		for _, e := range treesAndLoops(9, 8) {
			if got := must(model.Predict(t.Context(), e.Graph, work.Budget{})); got.Label != e.Label {
				t.Errorf("%s on a %s: %v", name, e.Label, got)
			}
		}
	}
}

func TestEveryCutOrFlippedByteIsRefusedOrHarmless(t *testing.T) {
	file := must(os.ReadFile("testdata/forest-1.model"))
	whole := must(ReadModel(bytes.NewReader(file)))
	for i := range file {
		if _, err := ReadModel(bytes.NewReader(file[:i])); err == nil {
			t.Errorf("the first %d bytes were accepted", i)
		}
		flipped := bytes.Clone(file)
		flipped[i] ^= 0x10
		if model, err := ReadModel(bytes.NewReader(flipped)); err == nil && !reflect.DeepEqual(model, whole) {
			t.Errorf("a flip in byte %d changed the model", i)
		}
	}
}

func TestUnusableFilesAreExplained(t *testing.T) {
	for file, want := range map[string]string{
		"": "not a graphsaw model", "a,b\n1,2\n": "not a graphsaw model", "graphsaw model 2\nanything": "upgrade graphsaw", "graphsaw model 1\n": "damaged",
	} {
		if _, err := ReadModel(strings.NewReader(file)); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q: got %v, want %q", file, err, want)
		}
	}
}

func TestInconsistentModelsAreRefused(t *testing.T) {
	for _, c := range [][3]string{
		{"forest", `"classifier":"forest"`, `"classifier":"oracle"`},
		{"forest", `"loops",`, ``},
		{"forest", `"dimensions":[1]`, `"dimensions":[7]`},
		{"forest", `"views":[`, `"views":["degree:quantile3",`},
		{"forest", `"next":[1,`, `"next":[0,`},
		{"boost", `"feature":[`, `"feature":[99,`},
		{"svm", `"support":[`, `"support":[9999,`},
		{"svm", `"views":[`, `"views":["degree",`},
		{"dtw", `"labels":[0`, `"labels":[5`},
		{"dtw", `"series":[`, `"series":[-1,1,`},
	} {
		first, packed, _ := bytes.Cut(must(os.ReadFile("testdata/"+c[0]+"-1.model")), []byte("\n"))
		text := string(must(io.ReadAll(must(gzip.NewReader(bytes.NewReader(packed))))))
		file := bytes.NewBufferString(string(first) + "\n")
		packer := gzip.NewWriter(file)
		must(io.WriteString(packer, strings.Replace(text, c[1], c[2], 1)))
		if err := packer.Close(); err != nil {
			t.Fatal(err)
		}
		if _, err := ReadModel(file); !strings.Contains(fmt.Sprint(err), "damaged") {
			t.Errorf("%q: got %v", c, err)
		}
	}
}

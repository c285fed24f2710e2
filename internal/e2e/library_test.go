//go:build unix

package e2e

import (
	"os"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"github.com/graphsaw/graphsaw/schemas"
)

func TestAProgramInAnotherModuleGetsTheAlertsOfRunWithoutNATS(t *testing.T) {
	t.Parallel()
	root, err := filepath.Abs("../..")
	must(t, err)
	module := launch{program: "go", dir: t.TempDir(), env: []string{"GOFLAGS=-mod=mod", "GOPROXY=off"}}
	requirements := strings.Replace(files(root)["go.mod"], "module github.com/graphsaw/graphsaw", "module elsewhere", 1)
	for name, text := range map[string]string{
		"main.go": files(filepath.Join(root, "examples", "library"))["main.go"],
		"go.sum":  files(root)["go.sum"],
		"go.mod":  requirements + "require github.com/graphsaw/graphsaw v0.0.0\nreplace github.com/graphsaw/graphsaw => " + strconv.Quote(root),
	} {
		must(t, os.WriteFile(filepath.Join(module.dir, name), []byte(text), 0o644))
	}
	file := write(t, "payments.csv", csvOf(traffic(1, 50)...))
	printed, _ := module.run(t, 0, "run", ".", file)
	got := decodeLines[schemas.Score](t, printed)
	for i := range got {
		got[i].Views = nil
	}
	want, _ := launch{}.run(t, 0, "run", file, "--window", "1d", "--json")
	if len(got) == 0 || !reflect.DeepEqual(got, decodeLines[schemas.Score](t, want)) {
		t.Errorf("the library gives %d alerts, which differ from those of run:\n%s", len(got), want)
	}
	if imports, _ := module.run(t, 0, "list", "-deps"); strings.Contains(imports, "nats") || strings.Contains(imports, "zerolog") {
		t.Errorf("the library imports NATS or a logger:\n%s", imports)
	}
}

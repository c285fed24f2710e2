//go:build unix

package e2e

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/graphsaw/graphsaw/schemas"
)

// runSQL fails unless each statement of its argument that is a query finds rows.
const runSQL = `
import sys, duckdb, pyarrow
for statement in duckdb.extract_statements(sys.argv[1]):
    result = duckdb.sql(statement.query)
    assert result is None or pyarrow.table(result).num_rows > 0, "no rows: " + statement.query
`

// pythonWithReaders returns the Python that E2E_PYTHON names, or else python3. It skips the test if python3 lacks a
// library, and fails it if a Python that was asked for does.
func pythonWithReaders(t *testing.T) string {
	t.Helper()
	named := os.Getenv("E2E_PYTHON")
	python := cmp.Or(named, "python3")
	output, err := exec.Command(python, "-c", "import duckdb, numpy, pyarrow").CombinedOutput()
	if err != nil && named != "" {
		t.Fatalf("E2E_PYTHON: %v\n%s", err, output)
	} else if err != nil {
		t.Skip("python3 is missing, or lacks pyarrow, duckdb or numpy; E2E_PYTHON can name another Python")
	}
	return python
}

// A codeBlock is a fenced block in a page of the manual.
type codeBlock struct {
	place, language, text string
}

var fencedBlock = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")

func codeBlocks(t *testing.T, path string) (blocks []codeBlock) {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	page := string(data)
	for _, match := range fencedBlock.FindAllStringSubmatchIndex(page, -1) {
		blocks = append(blocks, codeBlock{
			place:    fmt.Sprintf("%s:%d", filepath.Base(path), 1+strings.Count(page[:match[0]], "\n")),
			language: page[match[2]:match[3]],
			text:     page[match[4]:match[5]],
		})
	}
	return blocks
}

// fileRuns returns the arguments of each graphsaw run in a shell block that writes to a folder.
func (b codeBlock) fileRuns() (runs [][]string) {
	for line := range strings.Lines(b.text) {
		command, _, _ := strings.Cut(line, " #")
		if b.language == "sh" && strings.HasPrefix(command, "graphsaw run ") && strings.Contains(command, " --out ") {
			runs = append(runs, strings.Fields(command)[1:])
		}
	}
	return runs
}

// followTheReadme makes the README's example file, and scores it with the README's first command for that.
func followTheReadme(t *testing.T, user launch) {
	t.Helper()
	user.run(t, 0, "demo", "--csv", "payments.csv")
	for _, block := range codeBlocks(t, "../../README.md") {
		if runs := block.fileRuns(); len(runs) > 0 {
			user.run(t, 0, runs[0]...)
			return
		}
	}
	t.Fatal("the README has no graphsaw run with --out")
}

// Each Python or SQL block runs after the README's command, and after the graphsaw run in the block before it, if any.
func TestTheManualsPythonAndSQLRun(t *testing.T) {
	t.Parallel()
	user := launch{dir: t.TempDir()}
	python := launch{dir: user.dir, program: pythonWithReaders(t)}
	followTheReadme(t, user)
	pages, err := filepath.Glob("../../docs/*.md")
	must(t, err)
	ran := map[string]int{}
	for _, page := range append(pages, "../../README.md") {
		var previous codeBlock
		for _, block := range codeBlocks(t, page) {
			program := map[string][]string{"python": {block.text}, "sql": {runSQL, block.text}}[block.language]
			if program != nil {
				ran[block.language]++
				t.Run(block.place, func(t *testing.T) {
					for _, args := range previous.fileRuns() {
						user.run(t, 0, args...)
					}
					// A warning that something is deprecated is an error too.
					python.run(t, 0, slices.Concat([]string{"-W", "error", "-c"}, program)...)
				})
			}
			previous = block
		}
	}
	if ran["python"] == 0 || ran["sql"] == 0 {
		t.Errorf("the manual should have both Python and SQL, and these blocks were found: %v", ran)
	}
}

func TestPyArrowAndDuckDBReadTheValuesThatRunPrints(t *testing.T) {
	t.Parallel()
	user := launch{dir: t.TempDir()}
	python := launch{dir: user.dir, program: pythonWithReaders(t)}
	input := write(t, "rows.csv", csvOf(traffic(1, 25)...))
	for format, query := range map[string]string{
		"arrow": `
import glob, pyarrow.dataset
table = pyarrow.dataset.dataset(glob.glob("arrow/features/*.arrow"), format="arrow").to_table().sort_by("sequence")
for row in table.to_pylist():
    print(row["sequence"], row["rows"], row["edges"], row["view0_betti0"][-1] - row["view0_betti1"][-1])`,
		"parquet": `
import duckdb
query = """SELECT sequence, "rows", edges, view0_betti0[-1] - view0_betti1[-1]
           FROM 'parquet/features/*.parquet' ORDER BY sequence"""
for row in duckdb.sql(query).fetchall():
    print(*row)`,
	} {
		printed, _ := user.run(t, 0, "run", input, "--window", "1d", "--out", format, "--format", format, "--json", "--all")
		var want []string
		for _, score := range decodeLines[schemas.Score](t, printed) {
			// A grid's last cell holds the whole graph, where components less loops is vertices less edges.
			euler := score.Vertices - score.Edges
			want = append(want, fmt.Sprintln(score.Sequence, score.Rows, score.Edges, euler))
		}
		got, _ := python.run(t, 0, "-c", query)
		equal(t, format, slices.Collect(strings.Lines(got)), want)
	}
}

//go:build unix

package e2e

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/graphsaw/graphsaw/internal/base/arrowio"
	"github.com/graphsaw/graphsaw/schemas"
)

const (
	header   = "src,dst,time\n"
	perDay   = 60
	firstDay = 1_704_067_200 // 2024-01-01
	day      = 86400
)

// isPlanted says on which days a clique of new accounts appears.
func isPlanted(d int) bool { return d >= 30 && d%15 == 0 }

// traffic returns the CSV lines of each day, in the order of time.
func traffic(seed uint64, days int) [][]string {
	random := rand.New(rand.NewPCG(seed, 7))
	all := make([][]string, days)
	for d := range all {
		var pairs []string
		for i := 0; isPlanted(d) && i < 8; i++ {
			for j := range i {
				pairs = append(pairs, fmt.Sprintf("mule%d-%d,mule%d-%d", d, i, d, j))
			}
		}
		for len(pairs) < perDay {
			pairs = append(pairs, fmt.Sprintf("a%d,a%d", int(math.Pow(80, random.Float64())), int(math.Pow(80, random.Float64()))))
		}
		for i, pair := range pairs {
			all[d] = append(all[d], fmt.Sprintf("%s,%d\n", pair, firstDay+d*day+i*day/perDay))
		}
	}
	return all
}

func csvOf(lines ...[]string) string { return header + strings.Join(slices.Concat(lines...), "") }

func write(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, []byte(text), 0o644))
	return path
}

func rowAt(source, target string, at time.Time) string {
	return fmt.Sprintf(`{"src":%q,"dst":%q,"time":%q}`, source, target, at.UTC().Format(time.RFC3339Nano))
}

func onDay(d float64) time.Time { return time.Unix(firstDay+int64(d*day), 0) }

func decodeLines[T any](t *testing.T, text string) (all []T) {
	t.Helper()
	for line := range strings.Lines(text) {
		var value T
		must(t, json.Unmarshal([]byte(line), &value))
		all = append(all, value)
	}
	return all
}

func rowsOf(scores []schemas.Score) (rows []int64) {
	for _, s := range scores {
		rows = append(rows, s.Rows)
	}
	return rows
}

// files returns the content of each file in a folder, without unfinished ones.
func files(folder string) map[string]string {
	contents := map[string]string{}
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		if data, err := os.ReadFile(filepath.Join(folder, entry.Name())); err == nil && entry.Name()[0] != '.' {
			contents[entry.Name()] = string(data)
		}
	}
	return contents
}

// sequences returns the windows in the Arrow or Parquet files that match a pattern, in order.
func sequences(t *testing.T, pattern string) (all []int64) {
	t.Helper()
	paths, err := filepath.Glob(pattern)
	must(t, err)
	for _, path := range paths {
		data, err := os.ReadFile(path)
		must(t, err)
		tables, err := arrowio.Decode(data)
		must(t, err)
		for _, table := range tables {
			column, err := arrowio.Get[int64](table, "sequence")
			must(t, err)
			all = append(all, column...)
		}
	}
	return all
}

func span(first, last int64) (all []int64) {
	for i := first; i <= last; i++ {
		all = append(all, i)
	}
	return all
}

func equal[T comparable](t *testing.T, what string, got, want []T) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

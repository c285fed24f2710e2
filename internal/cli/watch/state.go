package watch

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/graphsaw/graphsaw/internal/base/disk"
)

const stateVersion = 1

// A state is what outlasts a restart. Losing it costs only time, since rows that were sent before are skipped.
type state struct {
	Version int                `json:"version"`
	Done    map[string]version `json:"done"`
	// Backlog has the files that were there at the first start, and are not done.
	Backlog map[string]bool `json:"backlog"`
}

func newState(found map[string]version) state {
	s := state{Version: stateVersion, Done: map[string]version{}, Backlog: map[string]bool{}}
	for name := range found {
		s.Backlog[name] = true
	}
	return s
}

// loadState reports isNew if there is no state to use.
func loadState(path string) (s state, isNew bool, err error) {
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return s, true, nil
	} else if err != nil {
		return s, true, err
	}
	if json.Unmarshal(data, &s) != nil || s.Version != stateVersion || s.Done == nil {
		return s, true, fmt.Errorf("%s is damaged, or from a later release", path)
	}
	return s, false, nil
}

func (s state) save(path string) error {
	return disk.Replace(path, func(w io.Writer) error { return json.NewEncoder(w).Encode(s) })
}

package bus

import (
	"errors"
	"fmt"
)

// FormatVersion is the version of what only graphsaw reads: stream layout, envelopes, records and checkpoints.
// Earlier versions are read too. Public messages and files have schemas.Version.
const FormatVersion = 3

// ErrNewer is wrapped by the error for data of a later release, which must wait for one.
var ErrNewer = errors.New("a later graphsaw wrote this")

// CheckFormat refuses a version that this release does not read.
func CheckFormat(what string, version int) error {
	switch {
	case version > FormatVersion:
		return fmt.Errorf("%w: %s has format version %d, and this graphsaw reads up to version %d; upgrade it",
			ErrNewer, what, version, FormatVersion)
	case version < 1:
		return fmt.Errorf("%s has no format version", what)
	}
	return nil
}

//go:build !linux

package watch

import "os"

// hasWriter cannot tell on this system.
func hasWriter(*os.File) bool { return false }

// Package e2e holds the tests that drive the built binary: real processes, real servers, real signals.
// With -chaos, the disturbances are repeated many times over, with several seeds.
package e2e

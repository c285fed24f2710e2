package main

import (
	"errors"

	"github.com/graphsaw/graphsaw/vectorizer/view"
	"github.com/graphsaw/graphsaw/vectorizer/work"
)

const (
	exitOK          = 0
	exitFailure     = 1
	exitUsage       = 2
	exitInput       = 3
	exitInterrupted = 130
	exitClosedPipe  = 141
)

// An exitError gives an error an exit code other than exitFailure.
type exitError struct {
	error
	code int
}

func (e exitError) Unwrap() error { return e.error }

// usageError marks a wrong flag or argument. It keeps nil as nil.
func usageError(err error) error { return withCode(err, exitUsage) }

// inputError marks a file that cannot be used as it is. It keeps nil as nil.
func inputError(err error) error { return withCode(err, exitInput) }

func withCode(err error, code int) error {
	if err == nil {
		return nil
	}
	return exitError{err, code}
}

// remedy names the flag that lifts a limit of the mathematics, which knows nothing of flags.
func remedy(err error) string {
	var limit *work.LimitError
	switch {
	case errors.As(err, &limit):
		return "; choose a cheaper view or raise --work-limit"
	case errors.Is(err, view.ErrTooManyCells):
		return "; use fewer thresholds or raise --max-cells"
	}
	return ""
}

// Package usage tells the user's mistakes from hedge's failures. A mistake exits with status 2, is an HTTP 4xx,
// and is never retried.
package usage

import (
	"errors"
	"fmt"

	"github.com/hedge/hedge/solver"
)

type mistakeError struct{ error }

func (m mistakeError) Unwrap() error { return m.error }

// Errorf is fmt.Errorf for bad input or usage.
func Errorf(format string, args ...any) error {
	return mistakeError{fmt.Errorf(format, args...)}
}

// Is reports whether err comes from bad input or usage.
func Is(err error) bool {
	var input *solver.InputError
	return errors.As(err, &mistakeError{}) || errors.As(err, &input)
}

package solver

import (
	"errors"
	"fmt"
)

// InputError is a mistake in an instance, a plan or a set of marginals. Several may be joined with errors.Join.
type InputError struct {
	// Item and Scenario are the indexes of what is at fault, or -1.
	Item, Scenario int
	// Field is the name that an instance file gives the field at fault, such as "low" or "problem.source". It may be empty.
	Field   string
	Message string
}

func (e *InputError) Error() string { return e.Message }

// mistake reports a fault in the instance as a whole.
func mistake(field, format string, args ...any) *InputError {
	return &InputError{Item: -1, Scenario: -1, Field: field, Message: fmt.Sprintf(format, args...)}
}

// mistakes collects the first few faults, so that a user can mend several at once.
type mistakes []error

const mostMistakes = 10

func (m *mistakes) add(item, scenario int, field, format string, args ...any) {
	if len(*m) < mostMistakes {
		*m = append(*m, &InputError{item, scenario, field, fmt.Sprintf(format, args...)})
	}
}

func (m *mistakes) general(field, format string, args ...any) { m.add(-1, -1, field, format, args...) }

// include adds an error, or each of several that were joined. A plain error is a fault in the problem.
func (m *mistakes) include(err error) {
	var input *InputError
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		for _, part := range joined.Unwrap() {
			m.include(part)
		}
	} else if errors.As(err, &input) {
		m.add(input.Item, input.Scenario, input.Field, "%s", input.Message)
	} else if err != nil {
		m.general("problem", "%v", err)
	}
}

func (m mistakes) err() error { return errors.Join(m...) }

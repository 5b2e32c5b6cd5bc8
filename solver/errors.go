package solver

// InputError is a mistake in an instance, a plan or a set of marginals. Several may be joined with errors.Join.
type InputError struct {
	// Item and Scenario are the indexes of what is at fault, or -1.
	Item, Scenario int
	// Field is the name that an instance file gives the field at fault, such as "low" or "problem.source". It may be empty.
	Field   string
	Message string
}

func (e *InputError) Error() string { return e.Message }

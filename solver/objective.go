package solver

import "context"

// pursue solves for the objective that the options ask for.
func (s *solving) pursue(ctx context.Context) (outcome, error) {
	return outcome{objective: Randomized, record: s.record}, s.randomize(ctx)
}

package solver

import (
	"context"

	"github.com/hedge/hedge/solver/internal/game"
)

// randomize improves the record until it holds the optimal strategy, or ctx ends.
func (s *solving) randomize(ctx context.Context) (err error) {
	s.method = string(DoubleOracle)
	s.cuts, err = game.DoubleOracle{Game: s.game}.Run(ctx, s.record, s.cuts)
	return err
}

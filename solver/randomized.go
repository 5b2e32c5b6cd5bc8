package solver

import (
	"context"

	"github.com/hedge/hedge/solver/internal/game"
	"github.com/hedge/hedge/solver/internal/tuned"
)

// cutsBesideCore is how many of each player's plans are kept when a core already holds their items.
const cutsBesideCore = 16

// randomize improves the record until it holds the optimal strategy, or ctx ends. A tuned method goes first if there
// is one, and the double oracle closes whatever gap is left.
func (s *solving) randomize(ctx context.Context) (err error) {
	if s.record.Closed() {
		s.method = "nominal"
		return nil
	}
	if box, ok := s.game.Set.(*game.Intervals); ok && s.Options.Method != DoubleOracle {
		task := tuned.Task{Game: s.game, Box: box, Record: s.record, Plans: append(favoured(s.cuts.Moves), s.cuts.Plans...), Core: s.core}
		if s.method, err = task.Run(ctx); err != nil {
			return err
		}
		if task.Trimmed {
			s.whyOpen = "The optimal strategy has too many plans to list, so its probabilities were rounded. Ask for a wider gap."
		}
		if s.core = task.Core; s.method != "" && (s.record.Closed() || ctx.Err() != nil || task.Trimmed) {
			s.cuts = game.Cuts{Plans: s.record.Plans.Choices(), Moves: s.record.Adversary.Choices()}
			if len(s.core) > 0 {
				s.cuts.Plans = s.cuts.Plans[:min(len(s.cuts.Plans), cutsBesideCore)]
				s.cuts.Moves = s.cuts.Moves[:min(len(s.cuts.Moves), cutsBesideCore)]
			}
			return nil
		}
		s.cuts = game.Cuts{Plans: append(task.Near.Plans, s.cuts.Plans...), Moves: append(task.Near.Moves, s.cuts.Moves...)}
	}
	if s.method = string(DoubleOracle); len(s.Scenarios) > 0 {
		s.method = "column-generation"
	}
	s.cuts, err = game.DoubleOracle{Game: s.game}.Run(ctx, s.record, s.cuts)
	return err
}

package single

import (
	"context"

	"github.com/hedge/hedge/solver/internal/branch"
	"github.com/hedge/hedge/solver/internal/game"
	"github.com/hedge/hedge/solver/internal/lp"
)

// scout looks for good plans by iterated dual substitution. Where the relaxation is not exact, Cbc minimises the
// bound that its dual gives, among the plans that the latest cuts leave below the cutoff. Each plan found is judged
// exactly, and its cut keeps it from coming again.
type scout struct {
	*best
	program branch.Space
	due     int // the number of nodes in the tree at which to run next
	runs    int
}

func (b *best) newScout() *scout {
	s := &scout{best: b, due: 200}
	if box, ok := b.game.Set.(*game.Intervals); ok && !b.space.Priced && !b.space.Integral {
		s.program = b.space.Clone()
		b.substitute(s.program, box, s.program.Column(1, 0, lp.Infinity), b.record.Plans[0].Choice.Cost(box.High))
	}
	return s
}

func (s *scout) run(ctx context.Context, nodes int) error {
	if s.program.MIP == nil || nodes < s.due {
		return nil
	}
	s.runs++
	s.due = nodes + 1000*s.runs
	program := s.program.Clone()
	program.Columns[s.regret].Upper = s.Cutoff()
	answer, err := program.Solve(ctx, lp.Infinity, 500)
	if err != nil || answer.Values == nil {
		s.program.MIP = nil // the tree needs no scout to be right
		return nil
	}
	plan, err := program.Read(ctx, answer.Values, true)
	if plan == nil {
		return err
	}
	_, err = s.Consider(ctx, plan)
	answer.Values[s.regret] = s.Cutoff()
	rows, _ := s.broken(answer.Values[:len(s.point)], 0)
	s.program.Rows = append(s.program.Rows, rows[:min(len(rows), 1)]...)
	return err
}

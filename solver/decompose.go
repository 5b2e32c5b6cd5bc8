package solver

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/hedge/hedge/solver/internal/hull"
)

// Decompose returns at most n + 1 plans, likeliest first, that use each item with the given probability, to within
// 1e-5. An item that is left out has probability 0. The instance's costs play no part.
//
// If no mix of plans has these marginals, the *InputError states an inequality that every plan keeps and they break.
func Decompose(ctx context.Context, in *Instance, marginals map[string]float64) ([]Plan, error) {
	m, err := newModel(in)
	if err != nil {
		return nil, err
	}
	var found mistakes
	p := make([]float64, len(m.Items))
	for _, id := range slices.Sorted(maps.Keys(marginals)) {
		share := marginals[id]
		if e, err := m.item(id); err != nil {
			found.general("marginals", "in the marginals, %v", err)
		} else if !(share >= -hull.Tolerance && share <= 1+hull.Tolerance) {
			found.general("marginals", "the probability of %q is %v, which breaks 0 <= p(%s) <= 1", id, share, id)
		} else {
			p[e] = min(max(share, 0), 1)
		}
		if len(found) == mostMistakes {
			break
		}
	}
	if len(found) > 0 {
		return nil, found.err()
	}
	ctx, cancel := in.Options.limit(ctx)
	defer cancel()
	mix, broken, err := hull.Decompose(ctx, m.nominal, p)
	if err != nil {
		return nil, fmt.Errorf("stopped before the marginals were decomposed: %w", err)
	}
	if broken != nil {
		return nil, mistake("marginals", "%s", m.explain(broken, p))
	}
	return m.plans(mix), nil
}

func (m *model) explain(q *hull.Inequality, p []float64) string {
	const shown = 200
	var sum strings.Builder
	term := func(coefficient float64, name string) {
		if coefficient < 0 {
			sum.WriteString(" - ")
		} else if sum.Len() > 0 {
			sum.WriteString(" + ")
		}
		if size := fmt.Sprintf("%.9g", math.Abs(coefficient)); size != "1" {
			sum.WriteString(size + " ")
		}
		sum.WriteString(name)
	}
	for _, t := range q.Terms[:min(len(q.Terms), shown)] {
		term(t.Coefficient, "p("+m.id(t.Item)+")")
	}
	if len(q.Terms) > shown {
		term(1, fmt.Sprintf("[%d more terms]", len(q.Terms)-shown))
	}
	if q.Unused != 0 && slices.Contains(p, 0) {
		term(q.Unused, "[the sum over all items given probability 0]")
	}
	reason := ""
	if q.Reason != "" {
		reason = " (" + q.Reason + ")"
	}
	return fmt.Sprintf("no mix of plans has these marginals: every mix has %s %s %.9g%s, but they give %.9g",
		cmp.Or(strings.TrimSpace(sum.String()), "0"), q.Relation, q.Limit+0, reason, q.At(p))
}

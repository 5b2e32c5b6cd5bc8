// Package hull writes marginals as a mix of at most n + 1 plans, or finds an inequality that every plan keeps and
// the marginals break. Problems of known structure have direct methods, and any other needs only its oracle.
package hull

import (
	"context"
	"math"

	"github.com/hedge/hedge/solver/internal/game"
	"github.com/hedge/hedge/solver/internal/problem"
)

// Tolerance is how far a mix's marginals may be from those given. It lets in tables rounded to six decimals.
const Tolerance = 1e-5

// Term is an item's coefficient.
type Term struct {
	Item        int32
	Coefficient float64
}

// Inequality holds for every plan, taking 1 for an item in it and 0 for any other.
type Inequality struct {
	Terms []Term
	// Unused is a further coefficient of every item whose marginal is zero.
	Unused float64
	// Relation is "<=", ">=" or "=".
	Relation string
	Limit    float64
	// Reason says in words why it holds, if that is known.
	Reason string
}

// At is the inequality's left side at the marginals.
func (q *Inequality) At(p []float64) float64 {
	total := 0.0
	for _, term := range q.Terms {
		total += term.Coefficient * p[term.Item]
	}
	return total
}

// broken returns q if the marginals break it by more than their rounding explains, and nil otherwise.
func (q *Inequality) broken(p []float64) *Inequality {
	excess := q.At(p) - q.Limit
	if q.Relation == ">=" || q.Relation == "=" && excess < 0 {
		excess = -excess
	}
	if excess > Tolerance/2*math.Sqrt(float64(len(q.Terms)+1)) {
		return q
	}
	return nil
}

func sumOf(items []int32) []Term {
	terms := make([]Term, len(items))
	for i, e := range items {
		terms[i] = Term{e, 1}
	}
	return terms
}

// Decompose takes marginals between 0 and 1. Unless it fails, it returns either a mix or an inequality.
func Decompose(ctx context.Context, nominal problem.Problem, p []float64) (game.Mix[problem.Plan], *Inequality, error) {
	var split problem.Split
	var broken *Inequality
	oracle := nominal.NewOracle()
	switch kind := nominal.(type) {
	case *problem.Selection:
		split, broken = selection(kind, p)
	case *problem.Assignment:
		split, broken = assignment(kind, p)
	case *problem.Tree:
		split, broken = tree(kind, p)
	case *problem.Cut:
		split, broken = cut(kind, p)
		oracle = signedCuts{oracle}
	case *problem.Path:
		split, broken = path(kind, p)
		oracle = newSignedPaths(kind, p)
	}
	if broken != nil {
		return nil, broken, nil
	}
	if mix := game.NewMix(split.Plans, split.Weights); realises(mix, p) {
		return mix, nil, nil
	}
	return generate(ctx, oracle, p, split.Plans)
}

func realises(mix game.Mix[problem.Plan], p []float64) bool {
	if len(mix) == 0 || len(mix) > len(p)+1 {
		return false
	}
	for e, share := range game.Marginals(mix, len(p)) {
		if math.Abs(share-p[e]) > Tolerance {
			return false
		}
	}
	return true
}

package solver_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/hedge/hedge/internal/sample"
	"github.com/hedge/hedge/solver"
)

// families are too large to enumerate, and large enough to reach every stage of the tuned methods.
var families = []struct {
	name, method string
	make         func(seed uint64) *solver.Instance
}{
	{"selection", "thresholds", func(seed uint64) *solver.Instance { return sample.Selection(300, seed) }},
	{"roads", "core-lp", func(seed uint64) *solver.Instance { return sample.Roads(25, seed) }},
	{"layers", "core-lp", func(seed uint64) *solver.Instance { return sample.Layered(120, 6, seed) }},
	{"undirected", "core-lp", func(seed uint64) *solver.Instance { return sample.Mesh(solver.ShortestPath, 30, seed) }},
	{"square", "core-lp", func(seed uint64) *solver.Instance { return sample.Assignment(60, 60, seed) }},
	{"rectangular", "core-lp", func(seed uint64) *solver.Instance { return sample.Assignment(55, 70, seed) }},
	{"tree", "primal-dual", func(seed uint64) *solver.Instance { return sample.Mesh(solver.SpanningTree, 10, seed) }},
	{"cut", "core-lp", func(seed uint64) *solver.Instance { return sample.Mesh(solver.MinCut, 14, seed) }},
	{"directed-cut", "core-lp", func(seed uint64) *solver.Instance {
		in := sample.Layered(6, 5, seed)
		in.Problem.Kind = solver.MinCut
		return in
	}},
	{"days", "column-generation", func(seed uint64) *solver.Instance { return sample.Days(sample.Roads(12, seed), 0, 60, seed) }},
}

func mustVerify(t *testing.T, in *solver.Instance, result *solver.Result) *solver.Verification {
	t.Helper()
	proof, err := solver.Verify(t.Context(), in, result)
	if err != nil {
		t.Fatal(err)
	}
	return proof
}

func mustBeOptimal(t *testing.T, in *solver.Instance, result *solver.Result) {
	t.Helper()
	if result.Status != solver.Optimal || !mustVerify(t, in, result).Optimal || len(result.Plans) > len(in.Items)+1 {
		t.Fatalf("%s: %s by %s, from %v to %v, with %d plans",
			in.Name, result.Status, result.Stats.Method, result.LowerBound, result.Regret, len(result.Plans))
	}
}

// withTies rounds the ranges to a few levels, and closes some of them.
func withTies(in *solver.Instance) *solver.Instance {
	grain := slices.MaxFunc(in.Items, func(a, b solver.Item) int { return int(a.High - b.High) }).High / 8
	for e, item := range in.Items {
		if len(in.Scenarios) == 0 {
			in.Items[e].Low, in.Items[e].High = math.Floor(item.Low/grain), math.Round(item.High/grain)
		}
	}
	return in
}

// A tuned method that fell back on the double oracle would still be right, so the method's name is checked too.
func TestTunedMethodsCloseTheGapAlone(t *testing.T) {
	for _, family := range families {
		t.Run(family.name, func(t *testing.T) {
			for seed := range uint64(3) {
				for _, in := range []*solver.Instance{family.make(seed), withTies(family.make(seed))} {
					result := mustSolve(t, in)
					if mustBeOptimal(t, in, result); result.Stats.Method != family.method && result.Regret > 0 {
						t.Errorf("seed %d was solved by %s", seed, result.Stats.Method)
					}
				}
			}
			checkScaling(t, family.make(3))
		})
	}
}

func TestMethodsAgree(t *testing.T) {
	for _, in := range []*solver.Instance{
		sample.Selection(60, 1), sample.Roads(12, 1), sample.Layered(20, 5, 1), sample.Assignment(20, 24, 1),
		sample.Mesh(solver.SpanningTree, 5, 1), sample.Mesh(solver.MinCut, 8, 1),
	} {
		want := mustSolve(t, in)
		in.Options = solver.Options{Method: solver.DoubleOracle, Gap: 1e-8}
		got := mustSolve(t, in)
		mustBeOptimal(t, in, got)
		near(t, in.Name, got.Regret, want.Regret)
	}
}

// Planners mark a road that may close with a huge high, and bring costs whose common part dwarfs their spread.
func TestExtremeCosts(t *testing.T) {
	for _, family := range families[:len(families)-1] {
		t.Run(family.name, func(t *testing.T) {
			closures, rng := family.make(5), rand.New(rand.NewPCG(5, 5))
			for range len(closures.Items) / 25 {
				closures.Items[rng.IntN(len(closures.Items))].High = 1e9
			}
			mustBeOptimal(t, closures, mustSolve(t, closures))

			offset := family.make(6)
			for e := range offset.Items {
				offset.Items[e].Low += 1e6
				offset.Items[e].High += 1e6
			}
			mustBeOptimal(t, offset, mustSolve(t, offset))
		})
	}
}

func TestStoppedSolvesHaveTrueBounds(t *testing.T) {
	for _, family := range families {
		in := family.make(4)
		value := mustSolve(t, in).Regret
		for _, method := range []solver.Method{solver.Auto, solver.DoubleOracle} {
			for _, reports := range []int{0, 1, 4} {
				t.Run(fmt.Sprint(family.name, "/", method, "/", reports), func(t *testing.T) {
					ctx, stop := context.WithCancel(t.Context())
					defer stop()
					if reports == 0 {
						stop()
					}
					in.Options.Method = method
					left := reports
					result, err := solver.Solve(ctx, in, solver.WithProgress(func(p solver.Progress) {
						if p.LowerBound > value*(1+1e-6) || p.Regret < value*(1-1e-6) {
							t.Errorf("progress %+v does not hold %v", p, value)
						}
						if left--; left == 0 {
							stop()
						}
					}))
					if err != nil {
						t.Fatal(err)
					}
					proof := mustVerify(t, in, result)
					if proof.LowerBound > value*(1+1e-6) || proof.Regret < value*(1-1e-6) || result.Regret > result.Nominal.MaxRegret {
						t.Errorf("%+v does not hold %v", proof, value)
					}
					if proof.Optimal != (result.Status == solver.Optimal) || reports == 0 && family.name != "selection" && proof.Optimal {
						t.Errorf("status %s for %+v", result.Status, proof)
					}
				})
			}
		}
	}
}

func TestTimeLimitStopsAHopelessSolve(t *testing.T) {
	in := sample.Selection(3000, 1)
	in.Options = solver.Options{Method: solver.DoubleOracle, TimeLimit: 50 * time.Millisecond}
	result := mustSolve(t, in)
	if result.Status != solver.TimeLimit || mustVerify(t, in, result).Optimal {
		t.Errorf("got %s, from %v to %v", result.Status, result.LowerBound, result.Regret)
	}
}

func BenchmarkSolve(b *testing.B) {
	for _, family := range families {
		b.Run(family.name, func(b *testing.B) {
			in := family.make(0)
			for b.Loop() {
				mustSolve(b, in)
			}
		})
	}
}

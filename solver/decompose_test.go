package solver_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/hedge/hedge/solver"
)

func checkRealises(t *testing.T, in *solver.Instance, marginals map[string]float64) {
	t.Helper()
	plans, err := solver.Decompose(t.Context(), in, marginals)
	if err != nil || len(plans) > len(in.Items)+1 {
		t.Fatalf("%v gave %d plans, %v", marginals, len(plans), err)
	}
	got, total := map[string]float64{}, 0.0
	for i, plan := range plans {
		if i%20 == 0 || len(plans) < 20 {
			if ordered, err := in.CheckPlan(plan.Items); err != nil || !slices.Equal(ordered, plan.Items) {
				t.Fatalf("%v: %v", plan.Items, err)
			}
		}
		total += plan.Probability
		for _, id := range plan.Items {
			got[id] += plan.Probability
		}
	}
	near(t, "the sum of probabilities", total, 1)
	for _, item := range in.Items {
		if math.Abs(got[item.ID]-marginals[item.ID]) > 1e-5 {
			t.Fatalf("%s has %v, want %v", item.ID, got[item.ID], marginals[item.ID])
		}
	}
}

func (r reference) randomMarginals(rng *rand.Rand) map[string]float64 {
	marginals := map[string]float64{}
	for left := 12; left > 0; {
		share := 1 + rng.IntN(left)
		for _, id := range r.ids(r.plans[rng.IntN(len(r.plans))]) {
			marginals[id] += float64(share) / 12
		}
		left -= share
	}
	return marginals
}

func toSixDecimals(marginals map[string]float64) map[string]float64 {
	for id, share := range marginals {
		marginals[id] = math.Round(share*1e6) / 1e6
	}
	return marginals
}

func TestDecomposeRealisesAnyMix(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	forEach(t, 40, func(t *testing.T, r reference) {
		checkRealises(t, r.Instance, r.randomMarginals(rng))
		checkRealises(t, r.Instance, toSixDecimals(r.randomMarginals(rng)))
	})
}

func TestDecomposeLargeStrategies(t *testing.T) {
	for _, family := range families {
		t.Run(family.name, func(t *testing.T) {
			in := family.make(1)
			marginals := mustSolve(t, in).Marginals
			checkRealises(t, in, marginals)
			checkRealises(t, in, toSixDecimals(marginals))
		})
	}
}

var (
	inequality = regexp.MustCompile(`every mix has (.*) (<=|>=|=) (-?[0-9.e+-]+)`)
	summand    = regexp.MustCompile(`(- )?(?:([0-9][0-9.e+-]*) )?(?:p\((\w+)\)|\[the sum)`)
)

// The inequality is read back from the message, as a user would, and tried on every plan.
func TestMarginalsOutsideTheHullGetAnInequality(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	refused := 0
	forEach(t, 40, func(t *testing.T, r reference) {
		marginals := r.randomMarginals(rng)
		for range 1 + rng.IntN(2) { // swapping keeps the sum, which leaves the subtler faults
			a, b := r.Items[rng.IntN(len(r.Items))].ID, r.Items[rng.IntN(len(r.Items))].ID
			if marginals[a], marginals[b] = marginals[b], marginals[a]; rng.IntN(3) == 0 {
				marginals[a] = float64(rng.IntN(5)) / 4
			}
		}
		_, err := solver.Decompose(t.Context(), r.Instance, marginals)
		if err == nil {
			checkRealises(t, r.Instance, marginals)
			return
		}
		refused++
		parts := inequality.FindStringSubmatch(err.Error())
		if !isInputError(err) || parts == nil {
			t.Fatal(err)
		}
		holds := func(point map[string]float64) bool {
			excess, _ := strconv.ParseFloat(parts[3], 64)
			excess = -excess
			for _, term := range summand.FindAllStringSubmatch(parts[1], -1) {
				coefficient := 1.0
				if term[2] != "" {
					coefficient, _ = strconv.ParseFloat(term[2], 64)
				}
				if term[1] != "" {
					coefficient = -coefficient
				}
				for id, share := range point {
					if id == term[3] || term[3] == "" && marginals[id] == 0 {
						excess += coefficient * share
					}
				}
			}
			return (excess < 1e-6 || parts[2] == ">=") && (excess > -1e-6 || parts[2] == "<=")
		}
		if holds(marginals) {
			t.Errorf("%v keep: %v", marginals, err)
		}
		for _, plan := range r.plans {
			point := map[string]float64{}
			for _, id := range r.ids(plan) {
				point[id] = 1
			}
			if !holds(point) {
				t.Errorf("the plan %v breaks: %v", r.ids(plan), err)
			}
		}
	})
	if refused < 100 {
		t.Errorf("only %d were refused", refused)
	}
}

// Two routes that cross a street in opposite directions make a cycle, which splitting the flow would drop.
func TestDecomposeRoutesThatCross(t *testing.T) {
	in := &solver.Instance{Problem: solver.Problem{Kind: solver.ShortestPath, Source: "s", Target: "t"}}
	marginals := map[string]float64{}
	for _, id := range strings.Fields("sa sb ab ba at bt") {
		in.Items, marginals[id] = append(in.Items, solver.Item{ID: id, From: id[:1], To: id[1:]}), 0.5
	}
	checkRealises(t, in, marginals)
	marginals["ab"], marginals["ba"] = 0.75, 0.75
	if _, err := solver.Decompose(t.Context(), in, marginals); !strings.Contains(fmt.Sprint(err), "every mix has") {
		t.Errorf("got %v", err)
	}
}

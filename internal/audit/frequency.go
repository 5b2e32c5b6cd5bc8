package audit

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"math"
	"slices"

	"github.com/hedge/hedge/internal/ledger"
)

const (
	// talliedPlans bounds the distinct plans that are counted one by one. The rest count together.
	talliedPlans = 4096
	listedPlans  = 20
	listedItems  = 8
	// leastExpected is the usual condition for the chi-square test: rarer plans are pooled until it holds.
	leastExpected = 5
	// unlikely is the p-value below which a log earns a warning. One honest log in 10,000 does too, so it is no failure.
	unlikely = 1e-4
)

// Frequencies sets how often plans were drawn against their odds. A plan is the same plan in every strategy that has it.
// Where the odds change from draw to draw, the counts vary less than the test assumes, so it errs on the side of trust.
type Frequencies struct {
	// Plans are the likeliest ones.
	Plans     []Frequency `json:"plans"`
	ChiSquare float64     `json:"chi_square"`
	// Degrees is 0, and PValue 1, if there are too few draws for a test.
	Degrees int     `json:"degrees_of_freedom"`
	PValue  float64 `json:"p_value"`
}

// Frequency is one plan's count. Strategy and Plan say where it first appears.
type Frequency struct {
	Strategy   int64    `json:"strategy_id"`
	Plan       int      `json:"plan"`
	FirstItems []string `json:"first_items"`
	ItemCount  int      `json:"item_count"`
	Drawn      int      `json:"drawn"`
	Expected   float64  `json:"expected"`
}

type tally struct {
	plans  []Frequency
	index  map[[32]byte]int
	others Frequency
}

// add counts the draws of a strategy that is leaving the window.
func (t *tally) add(s *strategy) {
	total := 0
	for _, n := range s.draws {
		total += n
	}
	if total == 0 {
		return
	}
	if t.index == nil {
		t.index = map[[32]byte]int{}
	}
	for i, plan := range s.basis.Result.Plans {
		key := sha256.Sum256(fmt.Appendf(nil, "%q", slices.Sorted(slices.Values(plan.Items))))
		at, known := t.index[key]
		if !known && len(t.plans) < talliedPlans {
			at, known = len(t.plans), true
			t.index[key] = at
			t.plans = append(t.plans, Frequency{Strategy: s.ID, Plan: i + 1, ItemCount: len(plan.Items),
				FirstItems: append([]string{}, plan.Items[:min(len(plan.Items), listedItems)]...)})
		}
		count := &t.others
		if known {
			count = &t.plans[at]
		}
		count.Drawn += s.draws[i]
		count.Expected += float64(total) * float64(s.Weights[i]) / float64(ledger.Tickets)
	}
}

func (t *tally) frequencies() Frequencies {
	slices.SortStableFunc(t.plans, func(a, b Frequency) int { return cmp.Compare(b.Expected, a.Expected) })
	f := Frequencies{Plans: append([]Frequency{}, t.plans[:min(len(t.plans), listedPlans)]...), PValue: 1}
	type bin struct{ drawn, expected float64 }
	bins := []bin{{float64(t.others.Drawn), t.others.Expected}}
	for _, plan := range slices.Backward(t.plans) {
		if bins[len(bins)-1].expected >= leastExpected {
			bins = append(bins, bin{})
		}
		bins[len(bins)-1].drawn += float64(plan.Drawn)
		bins[len(bins)-1].expected += plan.Expected
	}
	if n := len(bins) - 1; n > 0 && bins[n].expected < leastExpected {
		bins = append(bins[:n-1], bin{bins[n-1].drawn + bins[n].drawn, bins[n-1].expected + bins[n].expected})
	}
	if f.Degrees = len(bins) - 1; f.Degrees == 0 {
		return f
	}
	for _, b := range bins {
		f.ChiSquare += (b.drawn - b.expected) * (b.drawn - b.expected) / b.expected
	}
	f.PValue = chiSquareTail(f.ChiSquare, f.Degrees)
	return f
}

// chiSquareTail is the chance of a statistic above x: Q(degrees/2, x/2), by Q(a+1, h) = Q(a, h) + h^a e^-h / Γ(a+1)
// from Q(1/2, h) = erfc(√h) or Q(1, h) = e^-h.
func chiSquareTail(x float64, degrees int) float64 {
	h := x / 2
	a, q := 1.0, math.Exp(-h)
	if degrees%2 == 1 {
		a, q = 0.5, math.Erfc(math.Sqrt(h))
	}
	for ; 2*a < float64(degrees); a++ {
		logGamma, _ := math.Lgamma(a + 1)
		q += math.Exp(a*math.Log(h) - h - logGamma)
	}
	return min(q, 1)
}

package solver

import (
	"math"
	"slices"
)

// units converts between the user's numbers and the game's, which are costs to minimise with a typical size
// between 10 and 100.
//
// The factor is a power of ten, and costs are rounded to about 14 digits after it. The same decimal costs in
// another unit then give the very same game, so ties break alike and only the answer's scale changes.
type units struct {
	sign     float64
	exponent int // one game unit is 10^exponent of the user's
	factor   float64
}

func chooseUnits(in *Instance) units {
	const sampleSize = 255
	var sample []float64
	take := func(count int, cost func(i int) float64) {
		for _, stride := range [2]int{count/sampleSize | 1, 1} {
			for i := 0; i < count && len(sample) < 2*sampleSize; i += stride {
				if size := math.Abs(cost(i)); size > 0 {
					sample = append(sample, size)
				}
			}
			if len(sample) > 0 {
				return
			}
		}
	}
	if n := len(in.Items); len(in.Scenarios) > 0 {
		take(n*len(in.Scenarios), func(i int) float64 { return in.Scenarios[i/n].Costs[i%n] })
	} else {
		take(n, func(e int) float64 { return max(-in.Items[e].Low, in.Items[e].High) })
	}
	u := units{sign: 1}
	if in.Problem.Maximizes() {
		u.sign = -1
	}
	if len(sample) > 0 {
		slices.Sort(sample)
		// The nudge keeps a median that is a power of ten, give or take rounding, on one side of it.
		u.exponent = max(int(math.Floor(math.Log10(sample[len(sample)/2])+1e-9))-1, -150)
	}
	u.factor = u.sign * math.Pow10(-u.exponent)
	return u
}

// cost converts one of the user's costs or profits.
func (u units) cost(user float64) float64 { return snap(user * u.factor) }

// userCost is the inverse of cost.
func (u units) userCost(cost float64) float64 { return snap(u.userRegret(u.sign * cost)) }

// regret converts an amount of regret, which has no sense, to the game's units.
func (u units) regret(user float64) float64 { return u.cost(u.sign * user) }

// userRegret is the inverse of regret.
func (u units) userRegret(regret float64) float64 {
	if u.exponent < 0 {
		return regret / math.Pow10(-u.exponent)
	}
	return regret * math.Pow10(u.exponent)
}

// snapScales holds, for each binary exponent, the greatest power of ten that keeps such a number below 2^49,
// where a few roundings cannot move it by half a unit. It is 0 where that power would not be a whole number.
var snapScales = func() (scales [2048]float64) {
	for biased := range scales {
		if digits := int(math.Floor(float64(49+1022-biased) * math.Ln2 / math.Ln10)); digits >= 0 && digits <= 300 {
			scales[biased] = math.Pow10(digits)
		}
	}
	return scales
}()

// snap rounds to between 13 and 15 significant decimal digits.
func snap(x float64) float64 {
	scale := snapScales[math.Float64bits(x)>>52&2047]
	if scale == 0 {
		return x + 0 // adding zero turns -0 into 0
	}
	return math.RoundToEven(x*scale) / scale
}

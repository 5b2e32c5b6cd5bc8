package problem

import "math"

// Grain finds the greatest step of which all the numbers are whole multiples, as units / scale with scale a power
// of ten. Units is 0 if there is none that keeps their sums exact.
func Grain(lists ...[]float64) (units, scale float64) {
	for digits := 0; digits <= 9; digits++ {
		scale = math.Pow10(digits)
		if divisor, ok := commonDivisor(lists, scale); ok {
			return float64(divisor), scale
		}
	}
	return 0, 1
}

func commonDivisor(lists [][]float64, scale float64) (divisor int64, ok bool) {
	for _, list := range lists {
		total := 0.0
		for _, x := range list {
			x = math.Abs(x) * scale
			whole := math.Round(x)
			if total += whole; total > 1<<52 || math.Abs(x-whole) > 5e-16*x {
				return 0, false
			}
			for rest := int64(whole); rest != 0 && divisor != 1; {
				divisor, rest = rest, divisor%rest
			}
		}
	}
	return divisor, true
}

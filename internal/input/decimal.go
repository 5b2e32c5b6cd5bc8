package input

import (
	"bytes"
	"math"
	"strconv"
)

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// parseDecimal reads a finite number made of a sign, digits, a point and an exponent, and nothing else.
func parseDecimal(text []byte, point byte) (float64, bool) {
	rest, sign := text, 1.0
	if len(rest) > 0 && (rest[0] == '-' || rest[0] == '+') {
		if rest[0] == '-' {
			sign = -1
		}
		rest = rest[1:]
	}
	var mantissa uint64
	digits, beforePoint, n := 0, -1, 0
	for ; n < len(rest); n++ {
		if digit := rest[n] - '0'; digit <= 9 {
			mantissa, digits = mantissa*10+uint64(digit), digits+1
		} else if rest[n] == point && beforePoint < 0 {
			beforePoint = digits
		} else {
			break
		}
	}
	if digits == 0 || n < len(rest) && !isExponent(rest[n:]) {
		return 0, false
	}
	if beforePoint < 0 {
		beforePoint = digits
	}
	// With so few digits both operands are exact, so the quotient is correctly rounded.
	if n == len(rest) && digits < len(powersOfTen) {
		return sign * float64(mantissa) / powersOfTen[digits-beforePoint], true
	}
	if point != '.' {
		text = bytes.Replace(text, []byte{point}, []byte("."), 1)
	}
	value, err := strconv.ParseFloat(string(text), 64)
	return value, err == nil && !math.IsInf(value, 0)
}

func countDigits(text []byte) int {
	n := 0
	for n < len(text) && text[n]-'0' <= 9 {
		n++
	}
	return n
}

func isExponent(text []byte) bool {
	if len(text) < 2 || text[0] != 'e' && text[0] != 'E' {
		return false
	}
	if text = text[1:]; text[0] == '-' || text[0] == '+' {
		text = text[1:]
	}
	return len(text) > 0 && countDigits(text) == len(text)
}

// isNotFinite knows the ways in which programs write NaN and infinity, and numbers too large to hold.
func isNotFinite(text []byte) bool {
	value, _ := strconv.ParseFloat(string(bytes.TrimLeft(text, "+-−.")), 64)
	return math.IsNaN(value) || math.IsInf(value, 0) || bytes.Contains(text, []byte("∞"))
}

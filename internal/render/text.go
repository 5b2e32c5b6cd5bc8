// Package render writes results as text for a planner at a terminal.
//
// Names come from users' files, so everything here passes them through Text first.
package render

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// digits is how many significant digits a number shows: enough to see a gap of one in a million.
const digits = 8

// Text returns s on one line, with whatever could steer a terminal or reorder its text spelt out as an escape.
func Text(s string) string { return escape(s, "") }

// Lines is Text for a message of several lines.
func Lines(s string) string { return escape(s, "\n\t") }

func escape(s, keep string) string {
	var b strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		broken := r == utf8.RuneError && size == 1
		steers := unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
		if broken || steers && !strings.ContainsRune(keep, r) {
			b.WriteString(strings.Trim(strconv.QuoteToASCII(s[:size]), `"`))
		} else {
			b.WriteString(s[:size])
		}
		s = s[size:]
	}
	return b.String()
}

// Number rounds x to eight significant digits. Only very large and very small numbers get an exponent.
func Number(x float64) string {
	size := math.Abs(x)
	switch {
	case size == 0:
		return "0"
	case size < 1e-5 || size >= 1e15:
		return strconv.FormatFloat(x, 'g', digits, 64)
	case size >= 1e8:
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

// Optional is Number, or a dash for nil.
func Optional(x *float64) string {
	if x == nil {
		return "-"
	}
	return Number(*x)
}

// Percent shows a share to a tenth of a percent, and never rounds "possible" to 0% or "likely" to 100%.
func Percent(share float64) string {
	switch {
	case share > 0 && share < 0.0005:
		return "<0.1%"
	case share >= 0.9995 && share < 1-1e-12:
		return ">99.9%"
	}
	return fmt.Sprintf("%.1f%%", 100*share)
}

// Count joins a number and a noun whose plural ends in s.
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	text := strconv.Itoa(n)
	for at := len(text) - 3; at > 0 && n > 0; at -= 3 {
		text = text[:at] + "," + text[at:]
	}
	return text + " " + noun + "s"
}

// Time shows t to the second, in its own zone.
func Time(t time.Time) string {
	if t.IsZero() {
		return "-"
	}
	return t.Format("2006-01-02 15:04:05 MST")
}

// Seconds shows a running time.
func Seconds(seconds float64) string {
	switch {
	case seconds > 0 && seconds < 0.00005:
		return "<0.1 ms"
	case seconds < 1:
		return fmt.Sprintf("%.1f ms", 1000*seconds)
	}
	return fmt.Sprintf("%.2f s", seconds)
}

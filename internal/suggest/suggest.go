// Package suggest guesses what a mistyped name was meant to be.
package suggest

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
)

// longest bounds the names compared, since an edit distance takes quadratic time.
const longest = 200

// DidYouMean returns `; did you mean "x"?` for the known name nearest to typed, or "" if none is near.
func DidYouMean(typed string, known []string) string {
	if len(typed) > longest {
		return ""
	}
	typed = strings.ToLower(strings.TrimSpace(typed))
	length := utf8.RuneCountInString(typed)
	best, limit := "", min(length/3+1, length/2)+1
	for _, name := range known {
		if apart := utf8.RuneCountInString(name) - length; apart >= limit || -apart >= limit {
			continue
		}
		if distance := levenshtein.ComputeDistance(typed, strings.ToLower(name)); distance < limit {
			best, limit = name, distance
		}
	}
	if best == "" {
		return ""
	}
	return fmt.Sprintf("; did you mean %q?", best)
}

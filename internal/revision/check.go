package revision

import (
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/hedge/hedge/internal/input"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/solver"
)

// longestName, in characters, keeps a name within an index entry and two within a notification.
const longestName = 200

// CheckName says why a name will not do for a stored instance or schedule. What is "an instance" or the like.
func CheckName(what, name string) error {
	if strings.TrimSpace(name) == "" {
		return usage.Errorf("%s needs a name to be stored under", what)
	}
	if length := utf8.RuneCountInString(name); length > longestName {
		return usage.Errorf("the name of %s has at most %d characters, and this one has %d", what, longestName, length)
	}
	return checkText(name)
}

// Check says why an instance cannot be stored, though it might be solved.
func Check(in *solver.Instance) error {
	if err := CheckName("an instance", in.Name); err != nil {
		return err
	}
	if in.Problem.Kind == solver.Custom {
		return usage.Errorf("a custom problem cannot be stored, since its oracle is Go code; call solver.Solve on it")
	}
	for e := range in.Items {
		if err := checkText(in.Items[e].ID, in.Items[e].From, in.Items[e].To); err != nil {
			return err
		}
	}
	texts := []string{in.Problem.Source, in.Problem.Target}
	for _, scenario := range in.Scenarios {
		texts = append(texts, scenario.Name)
	}
	for _, constraint := range slices.Concat(in.Problem.Constraints, Set(in).Constraints) {
		texts = append(texts, constraint.Name)
	}
	for node := range in.Nodes {
		texts = append(texts, node)
	}
	return cmp.Or(checkText(texts...), input.Fits(in))
}

func checkText(texts ...string) error {
	for _, text := range texts {
		if strings.IndexByte(text, 0) >= 0 || !utf8.ValidString(text) {
			return usage.Errorf("the name %.80q holds a NUL or is not UTF-8, so PostgreSQL cannot store it; rename it", text)
		}
		// An exported instance could not be read back with such a name.
		if tidy := input.Name(text); tidy != text {
			return usage.Errorf("the name %+.80q has space around it or a decomposed accent; write it as %+.80q", text, tidy)
		}
	}
	return nil
}

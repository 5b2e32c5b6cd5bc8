package input

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/hedge/hedge/internal/suggest"
)

func (t *table) applyColumnFlags() error {
	for r := range t.index {
		t.index[r] = -1
	}
	flagged := func(i int, r role) { t.assign(i, r); t.columns[i].flagged = true }
	for i, c := range t.columns {
		if c.header == "" && c.isEmpty() || t.hidden[i] && t.options.Hidden == "skip" {
			flagged(i, ignored)
		}
	}
	left, err := t.resolve("--ignore", t.options.Ignore)
	if err != nil {
		return err
	}
	for _, i := range left {
		flagged(i, ignored)
	}
	// The last to name a role wins, so that flags override the instance file.
	for _, mapping := range slices.Backward(t.options.Columns) {
		name, header, _ := strings.Cut(mapping, "=")
		r := role(1 + slices.Index(roleNames, strings.ToLower(name)))
		if r == undecided || header == "" {
			return place{file: "--column"}.errorf("%s is not ROLE=HEADER, with a role among %s%s",
				quote(mapping), strings.Join(roleNames, ", "), suggest.DidYouMean(name, roleNames))
		}
		found, err := t.resolve("--column", []string{header})
		switch {
		case err != nil:
			return err
		case t.index[r] >= 0:
		case len(found) > 1 || t.columns[found[0]].role != undecided:
			return place{file: "--column"}.errorf("%s must name one column, which has no other role; its number will do", quote(mapping))
		case t.options.ScenarioRows && r != roleScenario:
			return place{file: "--column"}.errorf("with --scenario-rows every column but the scenario's is an item, so %q does not apply", r)
		default:
			flagged(found[0], r)
		}
	}
	return nil
}

// resolve finds the columns that a flag names.
func (t *table) resolve(flag string, specs []string) ([]int, error) {
	if len(specs) == 0 {
		return nil, nil
	}
	found, err := pick(t.headers(indexes(len(t.columns))), specs, "column")
	if err != nil {
		return nil, t.headerError(-1, "%s: %w", flag, err)
	}
	return found, nil
}

// pick finds names in a list. Each spec is a name, in any case and with or without its unit, or a number that counts
// from 1, or FIRST..LAST for a range.
func pick(names, specs []string, noun string) (found []int, err error) {
	exact, loose := map[string][]int{}, map[string][]int{}
	loosely := func(name string) string { return strings.Join(bareWords(name), " ") }
	for i, name := range names {
		exact[name] = append(exact[name], i)
		if key := loosely(name); key != "" {
			loose[key] = append(loose[key], i)
		}
	}
	find := func(spec string) []int {
		if spec = Name(spec); exact[spec] != nil {
			return exact[spec]
		} else if n, _ := strconv.Atoi(spec); n >= 1 && n <= len(names) {
			return []int{n - 1}
		} else if strings.Contains(spec, "..") {
			return nil
		}
		return loose[loosely(spec)]
	}
	for _, spec := range specs {
		some := find(spec)
		if first, last, isRange := strings.Cut(spec, ".."); some == nil && isRange {
			if from, to := find(first), find(last); from != nil && to != nil && from[0] <= to[0] {
				some = indexes(to[0] + 1)[from[0]:]
			}
		}
		if some == nil {
			return nil, fmt.Errorf("there is no %s %s%s", noun, quote(spec), hint(spec, names))
		}
		found = append(found, some...)
	}
	return found, nil
}

// keepScenarios applies a list of scenarios to a layout in which they are not columns.
func (t *table) keepScenarios() error {
	d := t.draft
	if len(t.options.Scenarios) == 0 || t.layout == layoutScenarioColumns {
		return nil
	}
	if t.layout == layoutIntervals {
		return t.headerError(-1, "scenarios are listed, but the table is read as low and high; leave out one or the other")
	}
	kept, err := pick(d.scenarioNames(), t.options.Scenarios, "scenario")
	if err != nil {
		return t.at.errorf("--scenarios: %w", err)
	}
	others := slices.Repeat([]bool{true}, len(d.Scenarios))
	for _, s := range kept {
		others[s] = false
	}
	d.dropScenarios(others)
	return nil
}

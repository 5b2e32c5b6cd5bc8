package input

import (
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/hedge/hedge/solver"
)

// nameItems gives the items of a graph ids made of their ends, if none has an id of its own.
func (d *draft) nameItems() {
	if !forms[d.Problem.Kind].Ends || slices.ContainsFunc(d.Items, func(item solver.Item) bool { return item.ID != "" }) {
		return
	}
	uses := make(map[string]int, len(d.Items))
	var parallel []string
	var c complaints
	for e := range d.Items {
		item := &d.Items[e]
		ends := item.From + "-" + item.To
		for item.ID = ends; uses[item.ID] > 0; item.ID = fmt.Sprintf("%s#%d", ends, uses[ends]) {
			uses[ends]++
		}
		if uses[item.ID] = 1; item.ID != ends {
			parallel = append(parallel, item.ID)
		}
		if len(item.ID) > longestName {
			c.add(spot{e, -1, "from"}, "the ends are too long to make an id of; give the items ids")
		}
	}
	d.report(c)
	if len(parallel) > 0 {
		d.note("Items with the same ends were kept as parallel items, and numbered: %s.", quoteSome(parallel))
	}
}

// checkNameLengths holds the names to their limit as they will be stored. One can pass it though no cell does: in a
// header, joined from several cells, or grown by composing its accents.
func (d *draft) checkNameLengths() {
	var c complaints
	check := func(at spot, name string) {
		if len(name) > longestName {
			c.add(at, "the name %w", checkName([]byte(name)))
		}
	}
	for e, item := range d.Items {
		check(spot{e, -1, "id"}, item.ID)
		check(spot{e, -1, "from"}, item.From)
		check(spot{e, -1, "to"}, item.To)
	}
	for s, scenario := range d.Scenarios {
		check(spot{-1, s, "scenarios"}, scenario.Name)
	}
	for _, constraint := range d.Problem.Constraints {
		check(spot{-1, -1, "problem.constraints"}, constraint.Name)
	}
	d.report(c)
}

// noteLookalikes points out nodes whose names differ only as a slip of the hand or of a spreadsheet would make them.
// Such a slip cuts a road off without making the instance impossible, so nothing else would show it.
func (d *draft) noteLookalikes() {
	if !forms[d.Problem.Kind].Ends || !slices.ContainsFunc(d.Items, func(item solver.Item) bool {
		return skeleton(item.From) != item.From || skeleton(item.To) != item.To
	}) {
		return
	}
	from := map[string]string{}
	to, noted := from, map[string]bool{}
	if d.Problem.Kind == solver.Assignment {
		to = map[string]string{}
	}
	see := func(seen map[string]string, name string) {
		key := skeleton(name)
		if first, known := seen[key]; !known {
			seen[key] = name
		} else if first != name && !noted[name] && len(noted) < mostFaults {
			noted[name] = true
			d.note("%s and %s were read as different nodes. If they are one, spell them alike.", quote(first), quote(name))
		}
	}
	for _, item := range d.Items {
		see(from, item.From)
		see(to, item.To)
	}
}

// skeleton is a name without its case, its spacing, its letters' width, a closing full stop and, if it is a number,
// the zeros that do not count.
func skeleton(name string) string {
	name = strings.TrimSuffix(norm.NFKC.String(name), ".")
	if whole := strings.TrimSuffix(name, ".0"); countDigits([]byte(whole)) == len(whole) {
		return strings.TrimLeft(whole, "0")
	}
	if strings.ContainsFunc(name, isBlank) {
		name = strings.Join(strings.FieldsFunc(name, isBlank), "")
	}
	return strings.ToLower(name)
}

package input

import (
	"fmt"
	"strings"
)

// assignRoles decides the layout and what each column is, from the flags, then the headers, then the contents.
func (t *table) assignRoles() error {
	if err := t.applyColumnFlags(); err != nil {
		return err
	}
	if t.options.ScenarioRows {
		t.layout = layoutScenarioRows
		return t.run(t.findScenarioNames, t.findCostColumns)
	}
	return t.run(t.findKeys, t.findLayout, t.findID, t.findCostColumns)
}

func (t *table) assign(i int, r role) {
	if t.columns[i].role = r; r != ignored && t.index[r] < 0 {
		t.index[r] = i
	}
}

// open lists the columns without a role for which keep is true.
func (t *table) open(keep func(*column) bool) (found []int) {
	for i := range t.columns {
		if c := &t.columns[i]; c.role == undecided && keep(c) {
			found = append(found, i)
		}
	}
	return found
}

func anyColumn(*column) bool    { return true }
func hasNumbers(c *column) bool { return c.numbers > 0 }

func (t *table) headers(columns []int) []string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = t.name(c)
	}
	return names
}

// name is a column's header or, if it has none, its number. Flags take either.
func (t *table) name(i int) string {
	if t.columns[i].header == "" {
		return fmt.Sprint(i + 1)
	}
	return t.columns[i].header
}

func (t *table) headerError(column int, format string, args ...any) error {
	return t.place(t.headerLine, column).errorf(format, args...)
}

// claim gives a role to the column whose header names it most surely, if there is one.
func (t *table) claim(r role) error {
	if t.index[r] >= 0 {
		return nil
	}
	best, rival := t.candidate(r)
	if rival >= 0 {
		return t.headerError(rival, "both %s (column %d) and %s (column %d) could be %q; choose one, as in --column %s=%d",
			quote(t.name(best)), best+1, quote(t.name(rival)), rival+1, r, r, best+1)
	}
	if best >= 0 {
		t.assign(best, r)
	}
	return nil
}

func (t *table) candidate(r role) (best, rival int) {
	best, rival = -1, -1
	bestRank := 0
	for _, i := range t.open(anyColumn) {
		switch m := meaningOf(t.columns[i].header); {
		case m.role != r:
		case best < 0 || m.rank < bestRank && !t.rivals(r, i, best):
			best, rival, bestRank = i, -1, m.rank
		case m.rank == bestRank || t.rivals(r, i, best):
			rival = i
		}
	}
	return best, rival
}

// rivals reports whether two columns of numbers have an equal claim, as "cost" and "time" have, or "low" and "min".
func (t *table) rivals(r role, a, b int) bool {
	return r.isNumeric() && t.columns[a].numbers > 0 && t.columns[b].numbers > 0 &&
		meaningOf(t.columns[a].header).rank > 0 && meaningOf(t.columns[b].header).rank > 0
}

func (t *table) lacks(r role, need string) error {
	left := t.headers(t.open(anyColumn))
	way := fmt.Sprintf("add it, or name it with --column %s=HEADER", r)
	for _, name := range left {
		if strings.HasPrefix(hint(name, synonyms[r][:3]), "; did") {
			return t.headerError(-1, "no column is headed %q, which %s; did you mean %s? Rename it, or give --column %s",
				r, need, quote(name), quote(r.String()+"="+name))
		}
	}
	if len(left) > 0 {
		way += " (the other columns are " + quoteSome(left) + ")"
	}
	return t.headerError(-1, "no column is headed %q, which %s; %s", r, need, way)
}

// findKeys finds the columns that the kind of problem needs.
func (t *table) findKeys() error {
	for _, r := range []role{roleFrom, roleTo, roleWeight} {
		if r == roleWeight && !t.form.Weight || r != roleWeight && !t.form.Ends {
			if t.index[r] >= 0 {
				return place{file: "--column"}.errorf("the %s problem has no use for %q", t.draft.Problem.Kind, r)
			}
			continue
		}
		if err := t.claim(r); err != nil {
			return err
		}
		if t.index[r] < 0 {
			return t.lacks(r, fmt.Sprintf("a problem of the kind %s needs", t.draft.Problem.Kind))
		}
	}
	return nil
}

func (t *table) findLayout() error {
	flaggedLong := t.index[roleScenario] >= 0
	if t.index[roleLow] < 0 && t.index[roleHigh] < 0 && !flaggedLong {
		if t.index[roleCost] >= 0 || len(t.options.Scenarios) > 0 {
			return t.findLong()
		}
	}
	if !flaggedLong {
		if err := t.run(t.findBounds, t.checkBounds); err != nil || t.layout != "" {
			return err
		}
	}
	return t.findLong()
}

func (t *table) findBounds() error {
	for _, r := range []role{roleLow, roleHigh} {
		if err := t.claim(r); err != nil {
			return err
		}
	}
	if t.index[roleLow] >= 0 && t.index[roleHigh] >= 0 {
		return nil
	}
	// Looser names count only in pairs, since a lone "min" is more likely minutes.
	type end struct {
		bound   role
		subject string
	}
	ends := map[end]int{}
	var pairs [][2]int
	for i, c := range t.columns {
		if bound, subject := boundOf(c.header, t.draft.Problem.Maximizes()); bound != undecided && (c.role == undecided || c.role == bound) {
			ends[end{bound, subject}] = i
			low, hasLow := ends[end{roleLow, subject}]
			if high, hasHigh := ends[end{roleHigh, subject}]; hasLow && hasHigh {
				pairs = append(pairs, [2]int{low, high})
			}
		}
	}
	if len(pairs) > 1 {
		return t.headerError(-1, "both %s and %s could be the range of costs; choose with --column low=HEADER --column high=HEADER",
			quoteSome(t.headers(pairs[0][:])), quoteSome(t.headers(pairs[1][:])))
	}
	for _, pair := range pairs {
		for i, r := range []role{roleLow, roleHigh} {
			if t.index[r] < 0 {
				t.assign(pair[i], r)
			}
		}
	}
	return nil
}

// checkBounds settles on intervals if both ends were found.
func (t *table) checkBounds() error {
	low, high := t.index[roleLow], t.index[roleHigh]
	const orScenarios = "goes with %s (if the columns are scenarios, list them with --scenarios)"
	switch {
	case low < 0 && high < 0:
		return nil
	case high < 0:
		return t.lacks(roleHigh, fmt.Sprintf(orScenarios, quote(t.name(low))))
	case low < 0:
		return t.lacks(roleLow, fmt.Sprintf(orScenarios, quote(t.name(high))))
	}
	t.layout, t.costColumns = layoutIntervals, []int{low, high}
	if t.columns[low].flagged || t.columns[high].flagged {
		return nil
	}
	unit := func(i int) string {
		unit := strings.ToLower(strings.Trim(bracketed.FindString(t.name(i)), "()[] "))
		if _, _, ok := readDressing("", unit); !ok || meaningOf(t.name(i)).role == undecided {
			return ""
		}
		return unit
	}
	if unit(low) != "" && unit(high) != "" && unit(low) != unit(high) {
		return t.headerError(high, "%s and %s are in different units; convert them to one", quote(t.name(low)), quote(t.name(high)))
	}
	return t.doubtBounds(low, high)
}

// doubtBounds asks about a table that seems to have scenarios as well as a range: a series such as mon and tue
// beside min and max, or a third case beside the best and the worst.
func (t *table) doubtBounds(low, high int) error {
	areCases := mentions(t.name(low), bestWords) || mentions(t.name(low), worstWords)
	seen := map[string]bool{}
	for _, i := range t.open(hasNumbers) {
		header := t.columns[i].header
		series := seriesOf(header)
		if seen[series] || areCases && header != "" && meaningOf(header).role != roleID && !namesAttribute(header) && !t.columns[i].namesThings() {
			return t.headerError(i, "%s and %s could be a range of costs, or the table could have scenarios such as %s; "+
				"give --column %s --column %s, or list the scenarios with --scenarios",
				quote(t.name(low)), quote(t.name(high)), quote(header), quote("low="+t.name(low)), quote("high="+t.name(high)))
		}
		seen[series] = series != ""
	}
	return nil
}

// findLong settles on the long layout if there is a column that names scenarios, and otherwise on a column for each.
func (t *table) findLong() error {
	t.layout = layoutScenarioColumns
	if t.index[roleScenario] < 0 {
		names, _ := t.candidate(roleScenario)
		cost, _ := t.candidate(roleCost)
		if names < 0 {
			return nil
		}
		// "day" beside "night" is a scenario, and "day" beside "cost" names them.
		numeric := t.open(func(c *column) bool { return c.numbers > 0 && meaningOf(c.header).role != roleID })
		if cost < 0 && t.index[roleCost] < 0 && meaningOf(t.name(names)).rank > 0 && (!t.columns[names].isText() || len(numeric) != 1) {
			return nil
		}
		if err := t.claim(roleScenario); err != nil {
			return err
		}
	}
	t.layout = layoutLong
	if err := t.run(func() error { return t.claim(roleID) }, func() error { return t.claim(roleCost) }); err != nil {
		return err
	}
	if numeric := t.open(hasNumbers); t.index[roleCost] < 0 && len(numeric) == 1 {
		t.assign(numeric[0], roleCost)
	}
	if t.index[roleCost] < 0 {
		return t.lacks(roleCost, fmt.Sprintf("goes with %s (if each row is a scenario and each column an item, give --scenario-rows)",
			quote(t.name(t.index[roleScenario]))))
	}
	t.costColumns = []int{t.index[roleCost]}
	return nil
}

// findID finds the column that names the items. A graph's can do without, and are then named by their ends.
func (t *table) findID() error {
	if err := t.claim(roleID); err != nil || t.index[roleID] >= 0 {
		return err
	}
	left := t.open(anyColumn)
	texts := t.open(func(c *column) bool { return c.namesThings() && !is(c.header, remarkWords) })
	switch {
	case t.form.Ends:
		if len(texts) > 0 && texts[0] == left[0] && t.columns[texts[0]].header == "" {
			t.assign(texts[0], roleID)
		}
		return nil
	case len(texts) > 0:
		left = texts
	case len(left) == 0 && t.layout == layoutIntervals:
		return nil // they are numbered
	case len(left) == 0:
		return t.lacks(roleID, "names the items")
	}
	i := left[0]
	c, flag := &t.columns[i], quote("id="+t.name(i))
	switch {
	case t.layout != layoutScenarioColumns:
	case c.dates > c.texts/2 || mentions(c.header, calendarWords) || meaningOf(c.header).role == roleScenario:
		return t.headerError(i, "%s seems to name scenarios, not items; give --scenario-rows if each row is a scenario, "+
			"or --column %s if each is an item", quote(t.name(i)), flag)
	case !c.namesThings() && c.header != "" && !is(c.header, indexWords) && !c.numbersRows():
		return t.headerError(i, `no column is headed "id", and %s could hold names or costs; add a column of names, `+
			"or give --column %s", quote(t.name(i)), flag)
	}
	t.assign(i, roleID)
	return nil
}

// findScenarioNames finds the columns that name a row: the first, and any that give part of a date.
func (t *table) findScenarioNames() error {
	left := t.open(anyColumn)
	if t.index[roleScenario] >= 0 || len(left) == 0 {
		return nil
	}
	for _, i := range left {
		header := t.columns[i].header
		if m := meaningOf(header); is(header, calendarWords) || m.role == roleScenario && (m.rank == 0 || i == left[0]) {
			t.assign(i, roleScenario)
		}
	}
	if texts := t.open((*column).namesThings); t.index[roleScenario] < 0 && len(texts) > 0 && !is(t.name(texts[0]), remarkWords) {
		t.assign(texts[0], roleScenario)
	}
	// A date may repeat, with the time of day in a column of its own.
	if clocks := t.open(func(c *column) bool { return c.clock && c.isText() }); len(clocks) > 0 {
		t.assign(clocks[0], roleScenario)
	}
	if t.index[roleScenario] >= 0 {
		return nil
	}
	first := left[0]
	if c := &t.columns[first]; c.header != "" && !c.numbersRows() &&
		!mentions(c.header, calendarWords) && !is(c.header, indexWords) && meaningOf(c.header).role != roleID {
		return t.headerError(first, "the first column should name the scenarios, but %s could hold an item's costs; "+
			"add a column of names, or give --column %s", quote(c.header), quote("scenario="+c.header))
	}
	t.assign(first, roleScenario)
	return nil
}

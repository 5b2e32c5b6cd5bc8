package input

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// role is what a column is read as.
type role uint8

// The first roles are in the order of roleNames.
const (
	undecided role = iota
	roleID
	roleFrom
	roleTo
	roleWeight
	roleLow
	roleHigh
	roleScenario
	roleCost
	ignored
)

func (r role) String() string {
	if r == undecided || r == ignored {
		return "ignored"
	}
	return roleNames[r-1]
}

func (r role) isNumeric() bool {
	return r == roleWeight || r == roleLow || r == roleHigh || r == roleCost
}

// synonyms lists the headers of each role, the surest first.
var synonyms = [ignored][]string{
	roleID: strings.Fields("id item identifier key code variable var name label edge arc link road segment route option " +
		"supplier vendor product project asset sku candidate artikel lieferant"),
	roleFrom:     strings.Fields("from origin agent source src orig tail start init worker employee crew driver person u node1 von"),
	roleTo:       strings.Fields("to destination task target dst dest head end term sink job shift v node2 nach ziel"),
	roleWeight:   strings.Fields("weight wt gewicht poids mass size volume kg"),
	roleLow:      strings.Fields("low min lower minimum lo lowest lb lowerbound untergrenze"),
	roleHigh:     strings.Fields("high max upper maximum hi highest ub upperbound obergrenze"),
	roleScenario: strings.Fields("scenario szenario scénario case date datum day tag period week month monat quarter year jahr hour timestamp sample"),
	roleCost: strings.Fields("cost costs profit price value kosten preis coût prix amount payoff revenue return " +
		"time traveltime duration minutes hours probability marginal"),
}

var (
	// qualifiers add nothing to a role's word, as in "From node" and "Supplier name".
	qualifiers = wordSet("id name node no nr number code city location place station point zone stop bound limit in " +
		"eur usd gbp chf kg t s h")
	// scenarioWords make "low" and "high" the names of scenarios, as in "low demand".
	scenarioWords = wordSet("season demand traffic tide wind growth scenario water")
	bestWords     = wordSet("best optimistic")
	worstWords    = wordSet("worst pessimistic")

	calendarWords = wordSet("date datum day weekday week month quarter year hour time timestamp period jahr monat woche tag stunde uhrzeit")
	dateWords     = wordSet("date datum timestamp")
	remarkWords   = wordSet("note notes comment comments remark remarks description bemerkung kommentar")
	indexWords    = wordSet("index idx row no nr number rank unnamed")
	chanceWords   = wordSet("probability prob likelihood")
	// attributeWords name what an item has besides its costs.
	attributeWords = wordSet("length distance dist km miles capacity lanes speed toll lat latitude lon lng longitude quantity qty " +
		"volume size weight zip postcode phone date year age rating priority stock count id code")

	totalWords = wordSet("total totals subtotal sum summe gesamt gesamtsumme gesamtergebnis insgesamt zwischensumme totaal " +
		"totale totaux somme suma soma summa razem итого всего 合計 合计 总计 σ")
	totalQualifiers = wordSet("grand sub overall all of cost costs row général general items")
	meanWords       = wordSet("average avg mean mittelwert durchschnitt moyenne")
	statisticWords  = wordSet("median stdev stddev std variance")

	bracketed = regexp.MustCompile(`\([^)]*\)|\[[^\]]*\]`)
	unnamed   = regexp.MustCompile(`^(Unnamed: \d+)?$`)
	footnote  = regexp.MustCompile(`^(\*+\s*\pL|[†‡©]|#+ |// |\(\d+ rows?( affected)?\)$|(?i:sources?|notes?|quelle|stand|hinweis)\s*:|` +
		`(?i:(generated|exported|printed|created|updated|prepared) (on |by |at |from |\d)|end of (report|file|data)))`)
)

// words splits text at anything but letters and digits, and before a capital within a word, and lowers it.
func words(text string) (all []string) {
	start, previous := -1, ' '
	for i, r := range text + " " {
		inWord := unicode.IsLetter(r) || unicode.IsDigit(r)
		if start >= 0 && (!inWord || unicode.IsUpper(r) && unicode.IsLower(previous)) {
			all, start = append(all, strings.ToLower(text[start:i])), -1
		}
		if previous = r; inWord && start < 0 {
			start = i
		}
	}
	return all
}

// bareWords are a header's words without its unit.
func bareWords(header string) []string {
	if strings.ContainsAny(header, "([") {
		header = bracketed.ReplaceAllString(header, " ")
	}
	return words(header)
}

// meaning is a role that a header may have. The lower its rank, the surer it is.
type meaning struct {
	role role
	rank int
}

const qualifiedRank = 100

var meanings = func() map[string]meaning {
	all := map[string]meaning{}
	for r, list := range synonyms {
		for rank, word := range list {
			all[word] = meaning{role(r), rank}
		}
	}
	return all
}()

func meaningOf(header string) meaning {
	bare := bareWords(header)
	if m, known := meanings[strings.Join(bare, "")]; known || len(bare) < 2 {
		return m
	}
	last := bare[len(bare)-1]
	core := slices.DeleteFunc(bare, func(word string) bool { return qualifiers[word] })
	m, known := meanings[strings.Join(core, "")]
	if last == "id" && (!known || m.role == roleID) {
		return meaning{roleID, 1}
	}
	m.rank += qualifiedRank
	return m
}

// isSure reports whether the header is a role's own name or its commonest synonym.
func (m meaning) isSure() bool { return m.role != undecided && m.rank <= 1 }

// is reports whether a header, without its unit, is one of a set of words.
func is(header string, set map[string]bool) bool { return set[strings.Join(bareWords(header), "")] }

func mentions(header string, set map[string]bool) bool {
	return slices.ContainsFunc(bareWords(header), func(word string) bool { return set[word] })
}

// boundOf reads a header such as "Min travel time" or "Cost (max)" as one end of a range, and gives the other words.
func boundOf(header string, maximizes bool) (bound role, subject string) {
	all := words(header)
	for i, word := range all {
		switch bound = meanings[word].role; {
		case bestWords[word] && !maximizes, worstWords[word] && maximizes:
			bound = roleLow
		case bestWords[word], worstWords[word]:
			bound = roleHigh
		}
		if (bound == roleLow || bound == roleHigh) && !mentions(header, scenarioWords) {
			return bound, strings.Join(slices.Delete(all, i, i+1), " ")
		}
	}
	return undecided, ""
}

var (
	dayOrMonth = regexp.MustCompile(`^(?i:(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|` +
		`june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|nov(ember)?|dec(ember)?)$`)
	digitRun = regexp.MustCompile(`\d+`)
)

// seriesOf gives the same text for names of one series, such as day1 and day2, and "" for a name of none.
func seriesOf(header string) string {
	name := strings.Join(bareWords(header), " ")
	if dayOrMonth.MatchString(name) {
		return "calendar"
	} else if digitRun.MatchString(name) {
		return digitRun.ReplaceAllString(name, "#")
	}
	return ""
}

// label is what a name suggests of a row or column that may only sum up the others.
type label uint8

const (
	ordinary   label = iota
	mayBeTotal       // "North total", but also "Total Energies"
	total
	mean
	statistic
	least
	greatest
)

func labelOf(name string) label {
	// Most names in a large table are codes such as e1234, which need no closer look.
	if n := len(name); n < 2 || name[n-1]-'0' <= 9 && !strings.Contains(name, " ") {
		return ordinary
	}
	bare := bareWords(name)
	core := strings.Join(slices.DeleteFunc(slices.Clone(bare), func(word string) bool { return totalQualifiers[word] }), "")
	switch {
	case totalWords[core]:
		return total
	case meanWords[core]:
		return mean
	case statisticWords[core]:
		return statistic
	case core == "min" || core == "minimum":
		return least
	case core == "max" || core == "maximum":
		return greatest
	case len(bare) > 0 && (totalWords[bare[0]] || totalWords[bare[len(bare)-1]] || bare[0] == "all"):
		return mayBeTotal
	}
	return ordinary
}

package input

import (
	"bytes"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/width"
)

// longestNumber bounds the cells that are tried as numbers with separators and signs.
const longestNumber = 64

func wordSet(words string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}

var (
	missingMarks = wordSet(`- -- – — − . .. ... … ? na n/a n.a. #n/a #nv #n/d #n/b <na> null (null) none nil \n`)
	currencies   = wordSet("eur usd gbp chf jpy cny rmb inr cad aud nzd sek nok dkk pln czk huf ron brl mxn zar sgd hkd krw try " +
		"kr kr. zł kč ft fr. sfr. rs rs. us$ a$ au$ c$ ca$ nz$ hk$ s$ r$")
	// measures are units that may follow a number. Multiples such as k and m are not among them.
	measures = wordSet("% s sec secs seconds min min. mins minutes h hr hrs hours days km mi miles kg g t lb lbs kwh mwh")
	// sameCurrency gives the sign for a code, so that a file may use both.
	sameCurrency = map[string]string{"eur": "€", "usd": "$", "us$": "$", "gbp": "£", "jpy": "¥", "inr": "₹"}

	dateShape = regexp.MustCompile(`^(\d{4}[-/]\d\d?([-/]\d\d?)?|\d\d?[-/.]\d\d?[-/.]\d\d(\d\d)?|\d{4}\.\d\d\.\d\d)([T ,].*)?$`)
	timeShape = regexp.MustCompile(`^\d+:\d\d(:\d\d)?$`)
)

// isMissing reports whether a cell stands for a number that is not known.
func (c cell) isMissing() bool {
	if len(c.text) == 0 {
		return true
	}
	// An accounting format puts its currency sign before the dash.
	return len(c.text) <= 12 && missingMarks[string(bytes.ToLower(bytes.TrimFunc(c.text, func(r rune) bool {
		return isBlank(r) || unicode.Is(unicode.Sc, r)
	})))]
}

// isNumber reports whether a cell is a number by either convention.
func (c cell) isNumber() bool { return c.evidence() != 0 }

// isFailedNumber reports whether a cell is what a calculation leaves when it goes wrong.
func (c cell) isFailedNumber() bool {
	return c.kind == formulaCell || isNotFinite(c.text) ||
		len(c.text) > 2 && c.text[0] == '#' && (c.text[1] == '#' || bytes.ContainsAny(c.text[len(c.text)-1:], "!?"))
}

func (c cell) isDate() bool {
	return c.kind == dateCell || len(c.text) > 5 && c.text[0]-'0' <= 9 && dateShape.Match(c.text)
}

// number reads a cell whose decimal mark is point. The unit is its currency or measure, if it has one.
func (c cell) number(point byte) (value float64, unit string, ok bool) {
	switch c.kind {
	case numberCell:
		value, ok = parseDecimal(c.text, '.')
		return value, "", ok
	case textCell:
		if value, ok = parseDecimal(c.text, point); ok {
			return value, "", true
		}
		return parseDressed(c.text, point)
	}
	return 0, "", false
}

// parseDressed reads a number as it is displayed: "-1 234,50 €", "($1,234.50)", "CHF 1'200.–".
func parseDressed(text []byte, point byte) (value float64, unit string, ok bool) {
	if bytes.IndexByte(text, "０"[0]) >= 0 {
		text = width.Fold.Bytes(text) // East Asian keyboards give full-width digits
	}
	first, last := bytes.IndexAny(text, "0123456789"), bytes.LastIndexAny(text, "0123456789")
	if first < 0 || len(text) > longestNumber {
		return 0, "", false
	}
	if first > 0 && text[first-1] == point && (first == 1 || !unicode.IsLetter(rune(text[first-2]))) {
		first--
	}
	before, after := string(text[:first]), string(text[last+1:])
	for _, whole := range []string{"-", "–"} {
		after = strings.TrimPrefix(after, string(rune(point))+whole)
	}
	negative, unit, ok := readDressing(before, after)
	if !ok {
		return 0, "", false
	}
	digits, ok := ungroup(bytes.ReplaceAll(text[first:last+1], []byte("−"), []byte("-")), point)
	if !ok {
		return 0, "", false
	}
	if unit == "%" {
		digits = append(digits, "e-2"...)
	}
	if value, ok = parseDecimal(digits, point); negative {
		value = -value
	}
	return value, unit, ok
}

// readDressing reads what stands before and after the digits: at most one sign and one unit.
func readDressing(before, after string) (negative bool, unit string, ok bool) {
	if before == "" && after == "" {
		return false, "", true
	}
	signs := 0
	if strings.Contains(before, "(") && strings.Contains(after, ")") {
		before, after = strings.Replace(before, "(", "", 1), strings.Replace(after, ")", "", 1)
		negative, signs = true, 1
	}
	strip := func(r rune) bool {
		minus := r == '-' || r == '−' || r == '–'
		if minus || r == '+' {
			negative, signs = minus, signs+1
		}
		return minus || r == '+' || isBlank(r)
	}
	var units []string
	for _, side := range []string{before, after} {
		units = append(units, strings.FieldsFunc(strings.ToLower(side), strip)...)
	}
	if len(units) != 1 {
		return negative, "", signs <= 1 && len(units) == 0
	}
	unit = units[0]
	sign, size := utf8.DecodeRuneInString(unit)
	ok = currencies[unit] || size == len(unit) && unicode.Is(unicode.Sc, sign) || measures[unit] && strings.Contains(strings.ToLower(after), unit)
	if same, has := sameCurrency[unit]; has {
		unit = same
	}
	return negative, unit, ok && signs <= 1
}

// ungroup removes thousands separators, if they are all alike and stand where they should: after every third digit
// from the right or, as in India, after the third and then every second.
func ungroup(text []byte, point byte) ([]byte, bool) {
	n := countDigits(text)
	separator, size := utf8.DecodeRune(text[n:])
	if n == len(text) || separator == rune(point) || !strings.ContainsRune(".,'’ \u00a0\u202f\u2009", separator) {
		return text, true
	}
	if n == 0 || n > 3 || text[0] == '0' {
		return nil, false
	}
	digits, mark, rest := bytes.Clone(text[:n]), text[n:n+size], text[n:]
	pairs, triples := 0, 0
	for bytes.HasPrefix(rest, mark) {
		rest = rest[size:]
		switch n = countDigits(rest); {
		case n == 2 && triples == 0:
			pairs++
		case n == 3 && (pairs == 0 || triples == 0):
			triples++
		default:
			return nil, false
		}
		digits, rest = append(digits, rest[:n]...), rest[n:]
	}
	return append(digits, rest...), triples > 0 && !bytes.ContainsAny(rest, "eE")
}

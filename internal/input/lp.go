package input

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strings"
)

type lpKind uint8

const (
	lpEnd lpKind = iota
	lpSection
	lpLabel
	lpName
	lpNumber
	lpSign
	lpRelation
)

type lpToken struct {
	kind         lpKind
	text         string
	line, column int
	startsLine   bool
}

// lpReader reads the LP format of CPLEX, which Gurobi, GLPK, HiGHS, Cbc and PuLP also write.
// After a mistake every token is lpEnd.
type lpReader struct {
	*model
	lpToken
	lines   *bufio.Scanner
	current []byte // the line, without its comment
	at      int
	section string
	err     error
}

var (
	lpKeyword = regexp.MustCompile(`(?i)^(m(in|ax)(imi[sz]e|imum)?|subject\s+to|such\s+that|s\.?t\.?|lazy\s+constraints|bounds?|` +
		`bin(ary|aries)?|gen(erals?)?|integers?|semi(s|-continuous)?|sos|general\s+constraints|user\s+cuts|end)(\s*:?\s*$|\s+[^\s:<>=])`)
	lpNumeral = regexp.MustCompile(`^(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?`)

	errOtherDialect = errors.New("this is not the LP format of CPLEX, which starts with Minimize or Maximize and has no semicolons; " +
		"if it is lp_solve's, have lp_solve write it as MPS")
)

func readLP(s *source) (*model, error) {
	r := &lpReader{model: newModel(s.name), lines: lineScanner(s)}
	if r.advance(); r.kind != lpSection || senseOf(r.text) == "" {
		r.fail("%w", errOtherDialect)
	}
	r.sense = senseOf(r.text)
	r.advance()
	r.readObjective()
	for r.kind == lpSection && r.text != "end" {
		section := r.text
		for r.advance(); r.kind > lpSection; {
			r.readStatement(section)
		}
	}
	if r.kind != lpSection {
		r.fail("the model ends without End; is the file cut short?")
	} else if r.advance(); r.kind != lpEnd {
		r.fail("there is more after End")
	}
	return r.model, r.err
}

func (r *lpReader) readStatement(section string) {
	switch {
	case strings.HasPrefix(section, "bound"):
		r.readBound()
	case strings.HasPrefix(section, "bin"), section == "gen", section == "general", section == "generals", strings.HasPrefix(section, "int"):
		v := r.readVariable()
		if v.integer = true; section[0] == 'b' {
			v.lower, v.upper = max(v.lower, 0), min(v.upper, 1)
		}
	case strings.HasPrefix(section, "semi"):
		r.fail("the variable %s is semi-continuous, not 0-1", quote(r.text))
	case section == "sos", section == "generalconstraints", senseOf(section) != "":
		r.fail("the model has a section %s, but %w", quote(section), errNotLinear)
	default:
		r.readConstraint()
	}
}

func (r *lpReader) fail(format string, args ...any) {
	if r.kind = lpEnd; r.err == nil {
		r.err = place{file: r.file, line: r.line, column: r.column}.errorf(format, args...)
	}
}

func (r *lpReader) expected(what string) {
	if r.kind == lpEnd {
		r.fail("the model ends where %s should stand", what)
	}
	r.fail("%s stands where %s should", quote(r.text), what)
}

// advance reads the next token.
func (r *lpReader) advance() {
	r.startsLine = false
	for {
		if err := r.checkSize(); err != nil || r.err != nil {
			r.fail("%w", err)
			return
		}
		rest := bytes.TrimLeft(r.current[r.at:], " \t")
		if r.at = len(r.current) - len(rest); len(rest) > 0 {
			r.column = r.at + 1
			r.at += r.scan(rest)
			return
		}
		if !r.lines.Scan() {
			if r.kind = lpEnd; r.lines.Err() != nil {
				r.fail("%w", r.lines.Err())
			}
			return
		}
		r.current, _, _ = bytes.Cut(r.lines.Bytes(), []byte(`\`))
		r.line, r.at, r.startsLine = r.line+1, 0, true
	}
}

// scan reads the token at the start of some text, and returns its length.
func (r *lpReader) scan(text []byte) int {
	if n := r.scanKeyword(text); n > 0 {
		return n
	}
	n := 1
	switch c := text[0]; {
	case bytes.HasPrefix(text, []byte("->")), c == '[', c == '^', c == '*':
		r.fail("this is a quadratic or an indicator, but %w", errNotLinear)
	case c == ';':
		r.fail("%w", errOtherDialect)
	case c == '+' || c == '-':
		r.kind, r.text = lpSign, string(rune(c))
	case c == '<' || c == '>' || c == '=':
		n = len(text) - len(bytes.TrimLeft(text, "<>="))
		r.kind, r.text = lpRelation, cmp.Or(strings.Trim(string(text[:n]), "="), "=")
		if len(r.text) > 1 {
			r.fail("%s is not <=, >= or =", quote(text[:n]))
		}
	case c-'0' <= 9 || c == '.' && countDigits(text[1:]) > 0:
		n = len(lpNumeral.Find(text[:min(len(text), longestName)]))
		r.kind, r.text = lpNumber, string(text[:n])
		// A label may start with a digit, though a variable may not.
		if end := nameLength(text); end < len(text) && text[end] == ':' {
			r.kind, r.text, n = lpLabel, composed(text[:end]), end+1
		}
	default:
		n = max(1, nameLength(text))
		r.kind, r.text = lpName, composed(text[:n])
		if rest := bytes.TrimLeft(text[n:], " \t"); len(rest) > 0 && rest[0] == ':' {
			r.kind, n = lpLabel, len(text)-len(rest)+1
		} else if isInfinity(r.text) {
			r.kind = lpNumber
		} else if c == ':' || c == ',' || n > longestName {
			r.expected("a variable")
		}
	}
	return n
}

func nameLength(text []byte) int {
	if n := bytes.IndexAny(text, " \t+-*^<>=:;"); n >= 0 {
		return n
	}
	return len(text)
}

// scanKeyword knows the word that starts a section. Variables may have the same names, so one that could go on
// an expression or a list of variables is taken to.
func (r *lpReader) scanKeyword(text []byte) int {
	if !r.startsLine || r.kind == lpSign || r.kind == lpRelation || !strings.ContainsRune("mslbgiue", rune(text[0]|0x20)) {
		return 0
	}
	match := lpKeyword.FindSubmatch(text[:min(len(text), longestName)])
	if match == nil {
		return 0
	}
	word, rest := strings.ToLower(strings.Join(strings.Fields(string(match[1])), "")), bytes.TrimSpace(text[len(match[1]):])
	alone := len(rest) == 0 || string(rest) == ":" && len(word) > len("bounds")
	if word == "general" && bytes.EqualFold(rest, []byte("constraints")) {
		word, alone = "generalconstraints", true
	}
	opensRows := senseOf(r.section) != "" && word[0] == 's'
	if r.section != "" && senseOf(word) != "" || !alone && (rest[0] == ':' || r.section != "" && !opensRows && (rest[0] == '+' || rest[0] == '-')) {
		return 0
	}
	if r.kind, r.text, r.section = lpSection, word, word; alone {
		return len(text)
	}
	return len(match[1])
}

func (r *lpReader) readVariable() *variable {
	if r.kind != lpName {
		r.expected("a variable")
		return &variable{}
	}
	v := r.variable(r.text, r.line)
	r.advance()
	return v
}

func (r *lpReader) readSign() float64 {
	sign := 1.0
	for ; r.kind == lpSign; r.advance() {
		if r.text == "-" {
			sign = -sign
		}
	}
	return sign
}

func (r *lpReader) readNumber() float64 {
	sign := r.readSign()
	value, err := modelNumber(r.text, true)
	if r.kind != lpNumber || err != nil {
		r.expected("a number")
	}
	r.advance()
	return sign * value
}

func (r *lpReader) readRelation() string {
	relation := r.text
	if r.kind != lpRelation {
		r.expected("+, -, <=, >= or =")
	}
	r.advance()
	return relation
}

// readSum reads terms for as long as signs join them.
func (r *lpReader) readSum() (terms map[string]float64, constant float64) {
	terms = map[string]float64{}
	for first := true; r.kind == lpSign || first && (r.kind == lpName || r.kind == lpNumber); first = false {
		coefficient := r.readSign()
		if r.kind == lpNumber {
			if coefficient *= r.readNumber(); r.kind != lpName {
				constant += coefficient
				continue
			}
		}
		if math.IsInf(coefficient, 0) {
			r.fail("the coefficient of %s is not a finite number", quote(r.text))
		}
		terms[r.readVariable().name] += coefficient
		r.terms++
	}
	return terms, constant
}

func (r *lpReader) readObjective() {
	if r.kind == lpLabel {
		r.advance()
	}
	costs, _ := r.readSum() // a constant changes no regret
	if r.kind > lpSection {
		r.expected("+, - or Subject To")
	}
	for name, cost := range costs {
		r.variable(name, r.line).cost = cost
	}
}

// limit applies "x relation value" to the limits on x.
func limit(lower, upper *float64, relation string, value float64) {
	if relation != "<" {
		*lower = value
	}
	if relation != ">" {
		*upper = value
	}
}

var reversed = map[string]string{"<": ">", ">": "<", "=": "="}

func (r *lpReader) readConstraint() {
	row := modelRow{name: fmt.Sprint("row ", len(r.rows)+1), line: r.line, min: math.Inf(-1), max: math.Inf(1)}
	if r.kind == lpLabel {
		row.name = r.text
		r.advance()
	}
	terms, constant := r.readSum()
	relation := r.readRelation()
	if len(terms) > 0 {
		limit(&row.min, &row.max, relation, r.readNumber()-constant)
	} else { // 1 <= x + y, and perhaps <= 2
		left := constant
		terms, constant = r.readSum()
		limit(&row.min, &row.max, reversed[relation], left-constant)
		if r.kind == lpRelation && r.text == relation && relation != "=" {
			limit(&row.min, &row.max, r.readRelation(), r.readNumber()-constant)
		}
	}
	if r.kind > lpLabel && !r.startsLine {
		r.fail("%s follows the right-hand side, which must be one number; move the variables to the left", quote(r.text))
	}
	row.terms = terms
	r.rows = append(r.rows, row)
}

func (r *lpReader) readBound() {
	if r.kind != lpName {
		value := r.readNumber()
		relation := r.readRelation()
		v := r.readVariable()
		if limit(&v.lower, &v.upper, reversed[relation], value); r.kind == lpRelation {
			limit(&v.lower, &v.upper, r.readRelation(), r.readNumber())
		}
	} else if v := r.readVariable(); r.kind == lpName && strings.EqualFold(r.text, "free") {
		v.lower, v.upper = math.Inf(-1), math.Inf(1)
		r.advance()
	} else {
		limit(&v.lower, &v.upper, r.readRelation(), r.readNumber())
	}
}

package input

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

// mpsReader reads MPS in its free form, where blanks part the fields, or its fixed form, where names may hold them.
type mpsReader struct {
	*model
	fixed bool
	line  int

	section   string
	objective string
	rowIndex  map[string]int
	senses    []mpsRow // beside rows
	sets      map[string]string
	integer   bool // within the markers
}

type mpsRow struct {
	kind            byte
	rhs, span       float64
	hasRHS, hasSpan bool
}

// readMPS tries the free form and then the fixed one. If neither fits, the one that got further has the mistake.
func readMPS(s *source) (*model, error) {
	var furthest *mpsReader
	var mistake error
	for _, fixed := range []bool{false, true} {
		r := &mpsReader{model: newModel(s.name), fixed: fixed, rowIndex: map[string]int{}, sets: map[string]string{}}
		err := r.read(s)
		if err == nil {
			return r.model, nil
		}
		if furthest == nil || r.line > furthest.line {
			furthest, mistake = r, err
		}
	}
	return nil, place{file: s.name, line: furthest.line}.errorf("%w", mistake)
}

func (r *mpsReader) read(s *source) error {
	lines := lineScanner(s)
	for lines.Scan() {
		if r.line++; len(lines.Bytes()) > longestValue {
			return errors.New("this line is too long for MPS")
		}
		if err := cmp.Or(r.readLine(composed(lines.Bytes())), r.checkSize()); err != nil {
			return err
		}
		if r.section == "ENDATA" {
			r.finish()
			return nil
		}
	}
	return cmp.Or(lines.Err(), errors.New("the model ends without ENDATA; is the file cut short?"))
}

var (
	mpsSections  = wordSet("NAME OBJSENSE OBJSENS OBJNAME ROWS LAZYCONS COLUMNS RHS RANGES BOUNDS ENDATA")
	mpsNonlinear = wordSet("SOS SETS QUADOBJ QMATRIX QSECTION QCMATRIX CSECTION INDICATORS GENCONS PWLOBJ")
)

func (r *mpsReader) readLine(line string) error {
	fields := strings.Fields(line)
	if len(fields) == 0 {
		return nil
	}
	if line[0] == '*' {
		// PuLP states the sense only in a comment.
		if sense, found := strings.CutPrefix(fields[0], "*SENSE:"); found && r.section == "" {
			r.sense = senseOf(sense)
		}
		return nil
	}
	word, atMargin := strings.ToUpper(fields[0]), line[0] != ' ' && line[0] != '\t'
	switch {
	case atMargin && mpsNonlinear[word]:
		return fmt.Errorf("the model has a section %s, but %w", word, errNotLinear)
	case atMargin && mpsSections[word] && (len(fields) < 3 || word == "NAME" && r.section == ""):
		if r.section = word; len(fields) == 1 || !strings.HasPrefix(word, "OBJ") {
			return nil
		}
		fields = fields[1:]
	case r.fixed && !strings.HasPrefix(r.section, "OBJ") && !strings.Contains(line, "'MARKER'"):
		if fields = fixedFields(line); fields == nil {
			return errors.New("the fields of this line do not stand in the columns that fixed MPS gives them")
		}
	}
	switch r.section {
	case "OBJSENSE", "OBJSENS":
		if r.sense = senseOf(fields[0]); r.sense == "" {
			return fmt.Errorf("OBJSENSE must be MIN or MAX, but is %s", quote(fields[0]))
		}
	case "OBJNAME":
		r.objective = fields[0]
	case "ROWS", "LAZYCONS":
		return r.readRow(fields)
	case "COLUMNS":
		return r.readColumn(fields)
	case "RHS", "RANGES":
		return r.readSides(fields)
	case "BOUNDS":
		return r.readBound(fields)
	default:
		return fmt.Errorf("%s stands where a section of MPS, such as ROWS, should start", quote(fields[0]))
	}
	return nil
}

// fixedFields cuts a line at the columns of fixed MPS. It returns nil if anything stands between the fields.
func fixedFields(line string) (fields []string) {
	characters, end := []rune(line), 0
	between := func(from, to int) string {
		return strings.TrimSpace(string(characters[min(from, len(characters)):min(to, len(characters))]))
	}
	for _, field := range [][2]int{{1, 3}, {4, 12}, {14, 22}, {24, 36}, {39, 47}, {49, 61}, {72, 72}} {
		if between(end, field[0]) != "" {
			return nil
		}
		if end = field[1]; between(field[0], end) != "" {
			fields = append(fields, between(field[0], end))
		}
	}
	return fields
}

func (r *mpsReader) readRow(fields []string) error {
	kind := strings.ToUpper(fields[0])
	if len(fields) != 2 || len(kind) != 1 || !strings.Contains("NLGE", kind) {
		return errors.New("a row is N, L, G or E, and then its name")
	}
	name := fields[1]
	if _, repeated := r.rowIndex[name]; repeated {
		return fmt.Errorf("duplicate row %s; give each a name of its own", quote(name))
	}
	if kind == "N" && r.objective == "" {
		r.objective = name
	}
	r.rowIndex[name] = len(r.rows)
	r.rows = append(r.rows, modelRow{name: name, line: r.line, terms: map[string]float64{}})
	r.senses = append(r.senses, mpsRow{kind: kind[0]})
	return nil
}

// eachPair visits the rows that a line names, each with its number.
func (r *mpsReader) eachPair(pairs []string, mayBeInfinite bool, visit func(row int, value float64) error) error {
	if len(pairs) == 0 || len(pairs)%2 != 0 {
		return fmt.Errorf("a line of %s is a name, and then rows, each with a number", r.section)
	}
	for pair := range slices.Chunk(pairs, 2) {
		row, known := r.rowIndex[pair[0]]
		if !known {
			return fmt.Errorf("%s is not among the ROWS", quote(pair[0]))
		}
		value, err := modelNumber(pair[1], mayBeInfinite)
		if err != nil {
			return err
		}
		if err := visit(row, value); err != nil {
			return err
		}
	}
	return nil
}

func (r *mpsReader) readColumn(fields []string) error {
	if n := len(fields); n >= 2 && strings.EqualFold(strings.Trim(fields[n-2], `'"`), "MARKER") {
		marker := strings.ToUpper(strings.Trim(fields[n-1], `'"`))
		if r.integer = marker == "INTORG"; !r.integer && marker != "INTEND" {
			return fmt.Errorf("the model has a marker %s, but %w", quote(marker), errNotLinear)
		}
		return nil
	}
	v := r.variable(fields[0], r.line)
	if r.integer {
		v.integer, v.assumed, v.upper = true, true, 1
	}
	return r.eachPair(fields[1:], false, func(row int, value float64) error {
		terms := r.rows[row].terms
		if _, repeated := terms[v.name]; repeated {
			return fmt.Errorf("%s is given twice in the row %s; keep one", quote(v.name), quote(r.rows[row].name))
		}
		if terms[v.name], r.terms = value, r.terms+1; r.rows[row].name == r.objective {
			v.cost = value
		}
		return nil
	})
}

// checkSet refuses a second set of right-hand sides, ranges or bounds, since nothing says which to use.
func (r *mpsReader) checkSet(name string) error {
	if first := cmp.Or(r.sets[r.section], name); first != name {
		return fmt.Errorf("%s has two sets, %s and %s; keep one", r.section, quote(first), quote(name))
	}
	r.sets[r.section] = name
	return nil
}

func (r *mpsReader) readSides(fields []string) error {
	if len(fields)%2 == 1 {
		if err := r.checkSet(fields[0]); err != nil {
			return err
		}
		fields = fields[1:]
	}
	return r.eachPair(fields, true, func(row int, value float64) error {
		side, given := &r.senses[row].rhs, &r.senses[row].hasRHS
		if r.section == "RANGES" {
			side, given = &r.senses[row].span, &r.senses[row].hasSpan
		}
		if *given {
			return fmt.Errorf("the row %s is given twice in %s; keep one", quote(r.rows[row].name), r.section)
		}
		*side, *given = value, true
		return nil
	})
}

func (r *mpsReader) readBound(fields []string) (err error) {
	kind, rest := strings.ToUpper(fields[0]), fields[1:]
	value, needsValue := 0.0, slices.Contains([]string{"UP", "LO", "FX", "LI", "UI"}, kind)
	if n := len(rest); n > 1 && (needsValue || n == 3 || !r.has(rest[1]) && r.has(rest[0])) {
		if value, err = modelNumber(rest[n-1], true); err != nil {
			return err
		}
		rest = rest[:n-1]
	} else if needsValue {
		rest = nil
	}
	if len(rest) == 2 {
		if err := r.checkSet(rest[0]); err != nil {
			return err
		}
		rest = rest[1:]
	}
	if len(rest) != 1 {
		return errors.New("a bound is its type, the name of its set, a variable and a number")
	} else if !r.has(rest[0]) {
		return fmt.Errorf("%s is not among the COLUMNS", quote(rest[0]))
	}
	v := r.variable(rest[0], r.line)
	if v.assumed {
		v.assumed, v.upper = false, math.Inf(1)
	}
	v.integer = v.integer || kind == "BV" || kind == "LI" || kind == "UI"
	switch kind {
	case "UP", "UI":
		v.upper = value
	case "LO", "LI":
		v.lower = value
	case "FX":
		v.lower, v.upper = value, value
	case "BV":
		v.lower, v.upper = max(v.lower, 0), min(v.upper, 1)
	case "FR":
		v.lower, v.upper = math.Inf(-1), math.Inf(1)
	case "MI":
		v.lower = math.Inf(-1)
	case "PL":
		v.upper = math.Inf(1)
	default:
		return fmt.Errorf("the variable %s has a bound of the type %s, and so is not 0-1", quote(v.name), quote(kind))
	}
	return nil
}

// finish turns each row's type, right-hand side and range into its two limits.
func (r *mpsReader) finish() {
	for i, sense := range r.senses {
		row, width := &r.rows[i], math.Inf(1)
		if sense.hasSpan {
			width = math.Abs(sense.span)
		}
		switch row.min, row.max = sense.rhs, sense.rhs; {
		case sense.kind == 'N':
			row.min, row.max = math.Inf(-1), math.Inf(1)
		case sense.kind == 'L' || sense.span < 0 && sense.kind == 'E':
			row.min -= width
		case sense.kind == 'G' || sense.span > 0:
			row.max += width
		}
	}
}

package input

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/hedge/hedge/solver"
)

const (
	modelCosts = "variable,low,high\nx,1,4\ny,2,3\nz,0,5\n"
	freeMPS    = `* a comment
NAME depots and more
OBJSENSE
    MAX
ROWS
 N  profit
 L  room
 G  cover
 E  band
 N  spare
COLUMNS
    M1 'MARKER' 'INTORG'
    x profit 3 room 2
    x cover 1 spare 9
    y room 1.5 band 1
    M2 'MARKER' 'INTEND'
    z profit 7 cover 1
    z band -1
RHS
    RHS room 3 cover 1
    RHS profit -10
RANGES
    RNG band -1
BOUNDS
 UP BND x 1
 UP BND y 1
 BV BND z
ENDATA
`
	fixedMPS = `NAME          depots
OBJSENSE      MAXIMIZE
ROWS
 N  the gain
 L  room
 G  cover
 E  band
COLUMNS
    MARKER                 'MARKER'                 'INTORG'
    x         the gain  3              room      2
    x         cover     1
    y         room      1.5D0          band      1
    z         cover     1              band      -1
    MARKER                 'MARKER'                 'INTEND'
RHS
              room      3              cover     1
RANGES
    my set    band      -1
ENDATA
`
	cplexLP = `\ a comment
Maximize
 profit: 3 x + 7z - 10
Subject To
 room: x + 1.5 y \ over two lines
   + x + 1 <= 4
 cover : x+z>=1
 band: -1 <= y - z <= 0
Bounds
 0 <= x <= 1
 y =< 1e30
General
 x
Binaries
 y z
End
`
)

func depots() *solver.Instance {
	return &solver.Instance{Name: "costs", Items: []solver.Item{{ID: "x", Low: 1, High: 4}, {ID: "y", Low: 2, High: 3}, {ID: "z", High: 5}},
		Problem: solver.Problem{Kind: solver.BinaryProgram, Sense: solver.Max, Constraints: []solver.Constraint{
			{Name: "room", Terms: map[string]float64{"x": 2, "y": 1.5}, Max: new(3.0)},
			{Name: "cover", Terms: map[string]float64{"x": 1, "z": 1}, Min: new(1.0)},
			{Name: "band", Terms: map[string]float64{"y": 1, "z": -1}, Min: new(-1.0), Max: new(0.0)},
		}}}
}

func readWithModel(t *testing.T, costs, name, model string, o Options) (*Reading, error) {
	table := inFolder(t, "costs.csv", costs, name, model)
	o.Model = filepath.Join(filepath.Dir(table), name)
	return Read(table, o)
}

var modelForms = []struct{ name, file, text, note string }{
	{"free MPS", "m.mps", freeMPS, ""},
	{"the sense on one line", "m.mps", swap(freeMPS, "OBJSENSE\n    MAX", "OBJSENSE MAX"), ""},
	{"the sense at the margin", "m.mps", swap(freeMPS, "    MAX", "MAX"), ""},
	{"the sense in a comment", "m.mps", "*SENSE:Maximize\n" + swap(freeMPS, "OBJSENSE\n    MAX\n", ""), ""},
	{"no sets", "m.mps", swap(freeMPS, " RHS ", " ", " RNG ", " ", " BND ", " "), ""},
	{"a value on a binary bound", "m.mps", swap(freeMPS, "BND z", "BND z 1.0"), ""},
	{"MPS from Windows, packed", "m.mps.gz", gzipped("\ufeff" + swap(freeMPS, "\n", "\r\n", "    ", "\t")), ""},
	{"MPS under another name", "m.txt", swap(freeMPS, "\n", "\r"), ""},
	{"fixed MPS", "m.mps", fixedMPS, "3 integer variables without bounds"},
	{"LP", "m.lp", cplexLP, ""},
	{"LP with short words", "m.lp", swap(cplexLP, "Maximize\n", "max", "Subject To\n", "s.t.", "Binaries\n", "BIN", "General", "gen"), ""},
	{"LP without an objective", "m.lp", swap(cplexLP, "3 x + 7z - 10", ""), ""},
}

func TestEveryFormOfAModelReadsAlike(t *testing.T) {
	for _, c := range modelForms {
		t.Run(c.name, func(t *testing.T) {
			got, err := readWithModel(t, modelCosts, c.file, c.text, Options{})
			checkReads(t, got, err, depots(), c.note)
		})
	}
	got, err := Read(inFolder(t, "costs.yaml", "problem: {kind: binary-program, model: m.lp}\nitems: c.csv", "m.lp", cplexLP, "c.csv", modelCosts), Options{})
	checkReads(t, got, err, depots())
}

func TestAFixedVariableIsAConstraint(t *testing.T) {
	want := depots()
	want.Problem.Constraints = append(want.Problem.Constraints, solver.Constraint{Name: "bound on x", Terms: map[string]float64{"x": 1}, Min: new(1.0), Max: new(1.0)})
	for file, text := range map[string]string{"m.mps": swap(freeMPS, "UP BND x", "FX BND x"), "m.lp": swap(cplexLP, "0 <= x <= 1", "x = 1")} {
		got, err := readWithModel(t, modelCosts, file, text, Options{})
		checkReads(t, got, err, want)
	}
}

func TestVariablesMayTakeTheModelsCosts(t *testing.T) {
	want := depots()
	want.Items[2].Low, want.Items[2].High = 7, 7
	for file, text := range map[string]string{"m.mps": freeMPS, "m.lp": cplexLP} {
		costs := swap(modelCosts, "z,0,5\n", "")
		_, err := readWithModel(t, costs, file, text, Options{})
		checkRefuses(t, err, `no costs are given for 1 variable ("z")`, "--missing from-model")
		got, err := readWithModel(t, costs, file, text, Options{Table: TableOptions{Missing: fromModel}})
		checkReads(t, got, err, want, `objective: "z"`)
	}
}

func TestVariablesMayHaveTheNamesOfSectionsAndTotals(t *testing.T) {
	const text = "Minimize\n obj: max +\n bin + total\nst\n bin + max >= 1\n end: total - x[1,2] >= 0\nbinary\n max bin total x[1,2]\nend\n"
	got, err := readWithModel(t, "id,low,high\nmax,1,1\nbin,1,1\n\"x[1,2]\",1,1\ntotal,3,3\n", "m.lp", text, Options{})
	if must(t, err); len(got.Instance.Items) != 4 || len(got.Instance.Problem.Constraints) != 2 || got.Instance.Problem.Maximizes() {
		t.Errorf("read %+v", got.Instance)
	}
}

var modelMistakes = []struct{ name, file, text, says string }{
	{"continuous", "m.mps", swap(freeMPS, "BV BND z", "UP BND z 1"), `m.mps line 17: the variable "z" is continuous`},
	{"a wider integer", "m.mps", swap(freeMPS, "UP BND y 1", "UP BND y 5"), `"y" is not 0-1, since its bounds are 0 and 5`},
	{"an integer with only a floor", "m.mps", swap(freeMPS, "UP BND y 1", "LO BND y 0"), `"y" is not 0-1`},
	{"semi-continuous", "m.mps", swap(freeMPS, "UP BND y", "SC BND y"), `line 26: the variable "y"`},
	{"an unknown row", "m.mps", swap(freeMPS, "y room", "y rom"), `line 15: "rom" is not among the ROWS`},
	{"an unknown row in fixed MPS", "m.mps", swap(fixedMPS, "cover     1              band", "covre     1              band"), `line 13: "covre"`},
	{"an entry twice", "m.mps", swap(freeMPS, "z band", "z cover"), "given twice"},
	{"two sets", "m.mps", swap(freeMPS, "RHS profit", "RHS2 profit"), "two sets"},
	{"an unknown sense", "m.mps", swap(freeMPS, "MAX", "BEST"), "MIN or MAX"},
	{"a quadratic", "m.mps", swap(freeMPS, "ENDATA", "QUADOBJ\n x y 1\nENDATA"), "QUADOBJ … only linear"},
	{"MPS cut short", "m.mps", swap(freeMPS, "ENDATA\n", ""), "without ENDATA"},
	{"undeclared", "m.lp", swap(cplexLP, " y z\n", " y\n"), `m.lp line 3: the variable "z" is continuous`},
	{"general", "m.lp", swap(cplexLP, "0 <= x <= 1", "x free"), `"x" is not 0-1`},
	{"no sign", "m.lp", swap(cplexLP, "x+z", "x z"), `line 7, column 12: "z" stands where`},
	{"a variable on the right", "m.lp", swap(cplexLP, ">=1", ">=1 - y"), "move the variables to the left"},
	{"an indicator", "m.lp", swap(cplexLP, "x+z>=1", "x = 1 -> z >= 1"), "indicator"},
	{"ordered sets", "m.lp", swap(cplexLP, "End", "SOS\n s1: S1:: x:1 y:2\nEnd"), "only linear"},
	{"another dialect", "m.lp", "max: 3x + 2y;\nc1: x + y <= 1;\n", "lp_solve"},
	{"LP cut short", "m.lp", swap(cplexLP, "End\n", ""), "without End"},
	{"a misspelt variable", "m.lp", swap(cplexLP, "7z", "7zz", "+z", "+zz", " z", " zz"), `costs.csv line 4, column 1: "z" is not a variable`},
}

func TestModelMistakesNameThePlace(t *testing.T) {
	for _, c := range modelMistakes {
		t.Run(c.name, func(t *testing.T) {
			_, err := readWithModel(t, modelCosts, c.file, c.text, Options{})
			checkRefuses(t, err, strings.Split(c.says, " … ")...)
		})
	}
	_, err := readWithModel(t, modelCosts, "m.lp", swap(cplexLP, "Maximize", "Minimize"), Options{Maximize: new(true)})
	checkRefuses(t, err, "--maximize", "make them agree")
}

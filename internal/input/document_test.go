package input

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"golang.org/x/text/encoding/unicode"

	"github.com/hedge/hedge/solver"
)

const (
	roadsJSON = `{"name": "x", "problem": {"kind": "shortest-path", "source": "Zürich", "target": "Genève"},
 "items": [{"id": "ab", "from": "Zürich", "to": "Bern", "low": 1204.5, "high": 1900.25},
           {"id": "bc", "from": "Bern", "to": "Genève", "low": 0.75, "high": 2},
           {"id": "007", "from": "Zürich", "to": "Genève", "low": 1600, "high": 2100.5}]}`
	daysJSON = `{"items": [{"id": "Café", "costs": [1204.5, -3]}, {"id": "south", "costs": [0.75, 2]},
 {"id": "007", "costs": [1600, 2100.5]}], "scenarios": ["mon", "tue"], "problem": {"count": 2, "kind": "selection"}}`
	roadsYAML = `# a comment
problem: {kind: shortest-path, source: &start Zürich, target: Genève, directed: yes}
items:
  - &first {id: ab, from: *start, to: Bern, low: 1204.5, high: 1900.25}
  - id: bc
    from: Bern
    to: Genève
    low: .75
    high: 02
  - {<<: *first, id: 007, to: Genève, low: 1.6e3, high: "2100.5"}
`
)

func TestEveryFormReadsAsTheCleanDocument(t *testing.T) {
	wide := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	for _, c := range []struct {
		name  string
		files []string
		want  *solver.Instance
	}{
		{"JSON", []string{"x.json", roadsJSON}, roads()},
		{"JSON with a mark", []string{"x.json", "\ufeff" + roadsJSON}, roads()},
		{"JSON in UTF-16", []string{"x.json", encoded(wide, swap(roadsJSON, "\n", "\r\n"))}, roads()},
		{"JSON in gzip", []string{"x.JSON.gz", gzipped(daysJSON)}, days()},
		{"JSON under another name", []string{"x.txt", daysJSON}, days()},
		{"escapes and decomposed accents", []string{"x.json", swap(roadsJSON, `"source": "Zürich"`, `"s\u006furce": "Zu\u0308rich "`)}, roads()},
		{"nulls and numbers in quotes", []string{"x.json", swap(roadsJSON, `"low": 0.75`, `"low": "0.75", "costs": null, "weight": null`)}, roads()},
		{"YAML", []string{"x.yaml", roadsYAML}, roads()},
		{"YAML with a mark", []string{"x.yml", "\ufeff---\n" + roadsYAML + "...\n"}, roads()},
		{"YAML in UTF-16", []string{"x.yaml", encoded(wide, roadsYAML)}, roads()},
		{"YAML under another name", []string{"x", roadsYAML}, roads()},
		{"a table by path", []string{"x.yaml", "problem: {kind: selection, count: 2}\nitems: d.csv", "d.csv", daysCSV}, days()},
		{"a table with options", []string{"x.yaml", "problem: {kind: selection, count: 2}\nitems: d.csv\nscenarios: [mon, tue]\n" +
			"table: {missing: drop-items, columns: {id: who}}", "d.csv", swap(daysCSV, "id", "who", "tue", "tue,wed") + "gap,,1,1\n"}, days()},
	} {
		t.Run(c.name, func(t *testing.T) {
			got, err := Read(inFolder(t, c.files...), Options{})
			checkReads(t, got, err, c.want)
		})
	}
}

func TestNamesStayAsTheyAreWritten(t *testing.T) {
	got, err := readText("t.yaml", "problem: {kind: selection, count: 1}\nscenarios: [2024-01-05]\nitems:\n"+
		"- {id: no, costs: [010]}\n- {id: 1.10, costs: [1]}\n- {id: 0x1F, costs: [1]}\n- {id: 12:30, costs: [1]}\n", Options{})
	if must(t, err); sketch(got.Instance) != "no 1.10 0x1F 12:30 | 2024-01-05[10 1 1 1]" {
		t.Errorf("read %s", sketch(got.Instance))
	}
	in, err := ParseJSON([]byte(`{"problem": {"kind": "shortest-path", "source": 1, "target": "2"},
		"items": [{"id": 12345678901234567890, "from": 1.0, "to": 2, "low": 1, "high": 2}]}`))
	if must(t, err); in.Items[0] != (solver.Item{ID: "12345678901234567890", From: "1", To: "2", Low: 1, High: 2}) {
		t.Errorf("read %+v", in.Items[0])
	}
}

// The file is frozen: whatever a user has saved must open in every later release.
func TestVersionOneReadsAndFlagsOverrideIt(t *testing.T) {
	want := &solver.Instance{
		Name: "depots",
		Problem: solver.Problem{Kind: solver.BinaryProgram, Sense: solver.Max,
			Constraints: []solver.Constraint{{Name: "one", Terms: map[string]float64{"a": 1, "b": 1}, Min: new(1.0), Max: new(1.0)}}},
		Items: []solver.Item{{ID: "a", Low: 1, High: 4}, {ID: "b", Low: 2, High: 3}},
		Uncertainty: &solver.Uncertainty{Budget: new(1.5),
			Constraints: []solver.Constraint{{Terms: map[string]float64{"a": 1, "b": -1}, Max: new(1.0)}}},
		Options: solver.Options{Gap: 0.001, TimeLimit: 90 * time.Second, Method: solver.DoubleOracle, MaxRegret: new(3.0)},
		Nodes:   map[string]solver.Point{"a": {X: 1, Y: -2}},
	}
	got, err := Read("testdata/version-1.json", Options{})
	checkReads(t, got, err, want)

	want.Name, want.Problem, want.Uncertainty.Budget = "other", solver.Problem{Kind: solver.Selection, Sense: solver.Min, Count: 1}, new(1.0)
	want.Options.Gap = 0.1
	got, err = Read("testdata/version-1.json", Options{Name: "other", Kind: solver.Selection, Count: new(1), Maximize: new(false),
		Budget: new(1.0), Solve: func(o *solver.Options) { o.Gap = 0.1 }})
	checkReads(t, got, err, want)
}

var documentMistakes = []struct{ name, file, text, says string }{
	{"several at once", "t.json", swap(roadsJSON, "1900.25", "4", `"bc"`, `"ab"`, `"high": 2100.5`, `"hgih": 2100.5`),
		`t.json line 2, column 64: low (1204.5) is above high (4) … line 3, column 19: duplicate id "ab" … ` +
			`line 4, column 73: unknown field "hgih" in an item; did you mean "high"?`},
	{"an unknown kind", "t.json", swap(roadsJSON, "shortest-path", "shortest path"), `line 1, column 35: … did you mean "shortest-path"?`},
	{"an unknown node", "t.yaml", swap(roadsYAML, "target: Genève", "target: Geneve"), `t.yaml line 2, column 63: … did you mean "Genève"?`},
	{"a synonym", "t.json", swap(roadsJSON, `"low": 0.75`, `"min": 0.75`), `did you mean "low"?`},
	{"a field twice", "t.json", swap(roadsJSON, `"low": 0.75`, `"low": 0.75, "low": 1`), `"low" is given twice`},
	{"a field twice in YAML", "t.yaml", roadsYAML + "items: []\n", `line 11, column 1: "items" is given twice`},
	{"a term twice", "t.json", `{"problem": {"kind": "binary-program", "constraints": [{"terms": {"a": 1, "a": 2}, "max": 1}]}, "items": [{"id": "a", "low": 1, "high": 2}]}`, `"a" is given twice`},
	{"no low", "t.json", swap(roadsJSON, `"low": 0.75, `, ""), `line 3, column 12: the low cost of "bc" is missing`},
	{"a null cost", "t.json", swap(daysJSON, "2100.5", "null"), `line 2, column 32: the cost of "007" in scenario "tue" is missing`},
	{"too few costs", "t.json", swap(daysJSON, "0.75, ", ""), `"south" has 1 cost, but the first item has 2`},
	{"too few scenarios", "t.json", swap(daysJSON, `, "tue"`, ""), `"Café" has 2 costs for 1 scenario`},
	{"no costs at first", "t.json", swap(daysJSON, `, "costs": [1204.5, -3]`, ""), `"Café" has no "costs"`},
	{"no scenarios", "t.json", swap(daysJSON, `"scenarios": ["mon", "tue"], `, ""), "the scenarios have no names"},
	{"both forms", "t.json", swap(daysJSON, `"south",`, `"south", "low": 1,`), `has "low" or "high" in an instance with scenarios`},
	{"no count", "t.json", swap(daysJSON, `"count": 2, `, ""), `needs a count; add "count"`},
	{"half a count", "t.json", swap(daysJSON, `"count": 2`, `"count": 1.5`), "a whole number"},
	{"a limit of another kind", "t.json", swap(daysJSON, `"count": 2`, `"count": 2, "capacity": 5`), `"capacity" does not apply`},
	{"no weight", "t.json", swap(daysJSON, `"count": 2, "kind": "selection"`, `"capacity": 2, "kind": "knapsack"`), "has no weight"},
	{"no constraints", "t.json", swap(daysJSON, `"count": 2, "kind": "selection"`, `"kind": "binary-program"`), `needs "constraints"`},
	{"a time without a unit", "t.yaml", roadsYAML + "options: {time_limit: 30}", `such as "30s"`},
	{"half a point", "t.yaml", roadsYAML + "nodes: {Bern: {x: 1}}", `needs both "x" and "y"`},
	{"a later version", "t.yaml", roadsYAML + "version: 2", "upgrade hedge"},
	{"a decimal comma in YAML", "t.yaml", swap(roadsYAML, "1204.5", "1204,5"), "decimal point"},
	{"NaN", "t.json", swap(roadsJSON, "0.75", "NaN"), "line 3, column 64: NaN is not a finite number"},
	{"infinity in YAML", "t.yaml", swap(roadsYAML, "02", ".inf"), "not a finite number"},
	{"too large a number", "t.json", swap(roadsJSON, "0.75", "1e999"), "not a finite number"},
	{"a last comma", "t.json", swap(roadsJSON, "}]}", "},]}"), "no comma before ']'"},
	{"cut short", "t.json", roadsJSON[:150], "line 2 … ends too soon"},
	{"two objects", "t.json", roadsJSON + "\n{}", "line 5, column 1: there is more"},
	{"two documents", "t.yaml", roadsYAML + "---\nname: y\n", "a second YAML document"},
	{"a tab", "t.yaml", swap(roadsYAML, "    to", "\tto"), "not valid YAML … indent with spaces"},
	{"a list", "t.json", "[1]", "an instance is an object"},
	{"no problem", "t.json", "{}", `needs a "problem"`},
	{"no items", "t.yaml", "problem: {kind: assignment}", "no items"},
	{"a lost table", "t.yaml", "problem: {kind: assignment}\nitems: lost.csv", "line 2, column 8: lost.csv: no such file"},
}

func TestDocumentMistakesNameThePlaceAndTheWayOut(t *testing.T) {
	for _, c := range documentMistakes {
		t.Run(c.name, func(t *testing.T) {
			_, err := readText(c.file, c.text, Options{})
			checkRefuses(t, err, strings.Split(c.says, " … ")...)
		})
	}
}

func TestSentInstancesNeverNamePaths(t *testing.T) {
	table := inFolder(t, "d.csv", daysCSV)
	for _, text := range []string{
		fmt.Sprintf(`{"problem": {"kind": "selection", "count": 1}, "items": %q}`, table),
		fmt.Sprintf(`{"problem": {"kind": "binary-program", "model": %q}, "items": [{"id": "a", "low": 1, "high": 2}]}`, table),
	} {
		_, err := ParseJSON([]byte(text))
		checkRefuses(t, err, "cannot name a path")
	}
}

func TestFitsRefusesWhatAFileWouldLose(t *testing.T) {
	must(t, Fits(roads()))
	for says, change := range map[string]func(*solver.Instance){
		"the problem sets a field": func(in *solver.Instance) { in.Problem.Count = 1 },
		`the item "ab" sets`:       func(in *solver.Instance) { in.Items[0].Weight = 1 },
		"the limit is 1024":        func(in *solver.Instance) { in.Items[0].ID = strings.Repeat("x", longestName+1) },
	} {
		in := roads()
		change(in)
		checkRefuses(t, Fits(in), says)
	}
}

// schemaNode is the part of a schema that names fields and their choices.
type schemaNode struct {
	Properties map[string]schemaNode
	Defs       map[string]schemaNode `json:"$defs"`
	Enum       []json.RawMessage
}

func TestSchemaNamesWhatTheReaderKnows(t *testing.T) {
	var root schemaNode
	must(t, json.Unmarshal(Schema, &root))
	fields := func(n schemaNode) []string { return slices.Collect(maps.Keys(n.Properties)) }
	choices := func(n schemaNode) (names []string) {
		for _, choice := range n.Enum {
			if choice[0] == '"' {
				names = append(names, strings.Trim(string(choice), `"`))
			}
		}
		return names
	}
	p := root.Properties
	table := p["table"].Properties
	for _, pair := range [][2][]string{
		{fields(root), instanceFields}, {fields(p["problem"]), problemFields}, {fields(p["uncertainty"]), uncertaintyFields},
		{fields(p["options"]), optionFields}, {fields(p["table"]), tableFields}, {fields(table["columns"]), roleNames},
		{fields(root.Defs["item"]), itemFields}, {fields(root.Defs["constraint"]), constraintFields}, {fields(root.Defs["point"]), pointFields},
		{choices(p["problem"].Properties["kind"]), Kinds()}, {choices(table["missing"]), missingChoices},
		{choices(table["decimal"]), decimalChoices}, {choices(table["hidden"]), hiddenChoices}, {choices(table["totals"]), totalsChoices},
	} {
		if !slices.Equal(slices.Sorted(slices.Values(pair[0])), slices.Sorted(slices.Values(pair[1]))) {
			t.Errorf("the schema has %q, and the reader %q", pair[0], pair[1])
		}
	}
}

// Each value of each sample is removed, and replaced by one of each type. What the reader takes, the schema must;
// and what the reader refuses for its form, the schema must refuse.
func TestSchemaAndReaderAgree(t *testing.T) {
	document, err := jsonschema.UnmarshalJSON(bytes.NewReader(Schema))
	must(t, err)
	compiler := jsonschema.NewCompiler()
	must(t, compiler.AddResource("schema.json", document))
	schema, err := compiler.Compile("schema.json")
	must(t, err)
	frozen, err := os.ReadFile("testdata/version-1.json")
	must(t, err)
	samples := []string{roadsJSON, daysJSON, string(frozen),
		`{"problem": {"kind": "knapsack", "capacity": 2}, "items": [{"id": 1, "weight": 1, "low": 1, "high": 2}]}`,
		`{"problem": {"kind": "min-cut", "directed": false}, "items": [{"from": 1, "to": 2, "low": 1, "high": 2}]}`,
		`{"problem": {"kind": "spanning-tree", "directed": false}, "items": [{"from": 1, "to": 2, "low": 1, "high": 2}]}`,
		`{"problem": {"kind": "assignment", "count": null}, "table": {"missing": "error"}, "items": [{"from": 1, "to": 2, "low": 1, "high": 2}]}`}
	ofForm := []string{"must be", "unknown field", "does not apply", "problem needs a", "needs both", "is missing", "has no weight", "unknown kind"}
	accepted, refused := 0, 0
	for _, sample := range samples {
		value, err := jsonschema.UnmarshalJSON(strings.NewReader(sample))
		must(t, err)
		must(t, schema.Validate(value))
		mutate(value, func() {
			text, err := json.Marshal(value)
			must(t, err)
			_, readErr := ParseJSON(text)
			switch schemaErr := schema.Validate(value); {
			case readErr == nil && schemaErr != nil:
				t.Errorf("only the reader takes %s: %v", text, schemaErr)
			case readErr == nil:
				accepted++
			case schemaErr != nil:
				refused++
			case slices.ContainsFunc(ofForm, func(part string) bool { return strings.Contains(readErr.Error(), part) }):
				t.Errorf("only the schema takes %s: %v", text, readErr)
			}
		})
	}
	if accepted < 50 || refused < 50 {
		t.Errorf("both took %d and both refused %d, which is too few to show much", accepted, refused)
	}
}

// mutate calls check with each one change to a decoded JSON value.
func mutate(value any, check func()) {
	others := []any{nil, true, json.Number("1"), "1", "word", []any{}, map[string]any{}}
	switch value := value.(type) {
	case map[string]any:
		for _, key := range slices.Sorted(maps.Keys(value)) {
			was := value[key]
			delete(value, key)
			check()
			for _, value[key] = range others {
				check()
			}
			value[key] = was
			mutate(was, check)
		}
		value["surplus"] = "word"
		check()
		delete(value, "surplus")
	case []any:
		for i, was := range value {
			for _, value[i] = range others {
				check()
			}
			value[i] = was
			mutate(was, check)
		}
	}
}

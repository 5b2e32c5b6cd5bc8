package export

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
	"pgregory.net/rapid"

	"github.com/hedge/hedge/internal/input"
	"github.com/hedge/hedge/internal/revision"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/internal/views"
	"github.com/hedge/hedge/solver"
)

var awkwardNames = []string{"=1+1", "+1", "-x", "@SUM(A1)", "'=1", "'", `="007"`, "007", "1.0", "null", "~", "no", "<<", "a,b", "a;b|c", `"q"`,
	"<b>x</b>", "two\nlines", "a\tb", "Zürich", "Total", "_x0041_", "a\x1bb", "#1", "a: b", "\\", "😀", "a\u2028b", "a\u0085b"}

// instances makes valid instances of every kind, with awkward names and numbers.
var instances = rapid.Custom(func(t *rapid.T) *solver.Instance {
	distinct := func(label string, n int) []string { return rapid.Permutation(awkwardNames).Draw(t, label)[:n] }
	number := func() float64 {
		return rapid.OneOf(rapid.Float64Range(0, 1e30), rapid.SampledFrom([]float64{0, 0.1, 1.234, 1200, 1e-7, 1e21})).Draw(t, "number")
	}
	kind := solver.Kind(rapid.SampledFrom(input.Kinds()).Draw(t, "kind"))
	form, _ := input.FormOf(kind)
	ids, nodes := distinct("ids", 3), distinct("nodes", 4)
	in := &solver.Instance{Name: distinct("name", 1)[0], Problem: solver.Problem{Kind: kind}, Nodes: map[string]solver.Point{nodes[0]: {X: number(), Y: -1}},
		Options: solver.Options{Gap: 1e-9, TimeLimit: 1500 * time.Microsecond, MaxRegret: new(number())}}
	for _, name := range distinct("scenarios", rapid.IntRange(0, 2).Draw(t, "count")) {
		in.Scenarios = append(in.Scenarios, solver.Scenario{Name: name, Costs: []float64{number(), number(), number()}})
	}
	for e, id := range ids {
		item := solver.Item{ID: id}
		if form.Ends {
			item.From, item.To = nodes[e], nodes[e+1]
		}
		if form.Weight {
			item.Weight = float64(e) / 3
		}
		if a, b := number(), number(); in.Scenarios == nil {
			item.Low, item.High = min(a, b), max(a, b)
		}
		in.Items = append(in.Items, item)
	}
	limits := []solver.Constraint{{Name: nodes[1], Terms: map[string]float64{ids[0]: 1, ids[1]: 0.1}, Min: new(0.0)}}
	switch p := &in.Problem; {
	case form.Has("count"):
		p.Count, p.Sense = rapid.IntRange(0, 3).Draw(t, "taken"), solver.Max
	case form.Has("source"):
		p.Source, p.Target, p.Undirected = nodes[0], nodes[3], rapid.Bool().Draw(t, "undirected")
	case form.Has("capacity"):
		p.Capacity = number()
	case form.Has("constraints"):
		p.Constraints = limits[:rapid.IntRange(0, 1).Draw(t, "constraints")]
	}
	if in.Scenarios == nil && rapid.Bool().Draw(t, "convex") {
		in.Uncertainty = &solver.Uncertainty{Budget: new(1.5), Constraints: limits}
	}
	return in
})

func save(t rapid.TB, path string, write func(Format, io.Writer) error) string {
	format, err := ChooseFormat("", path, "", strings.HasSuffix(path, ".tsv"))
	var content bytes.Buffer
	if err == nil {
		err = write(format, &content)
	}
	if err == nil {
		err = os.WriteFile(path, content.Bytes(), 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func TestAnInstanceReadsBackToTheSameRevision(t *testing.T) {
	folder := t.TempDir()
	for seed := range 240 {
		in := instances.Example(seed)
		write := func(f Format, w io.Writer) error { return f.WriteInstance(w, in) }
		for _, name := range []string{"i.json", "i.yaml", "i.json.gz"} {
			got, err := input.Read(save(t, filepath.Join(folder, name), write), input.Options{})
			if err != nil || revision.Digest(got.Instance) != revision.Digest(in) {
				t.Fatalf("seed %d, %s: wrote %+v\nread %+v, %v", seed, name, in, got, err)
			}
		}
		name := []string{"i.csv", "i.tsv", "i.xlsx"}[seed%3]
		if strings.Contains(fmt.Sprint(in.Items, in.Scenarios), "\x1b") {
			name = "i.csv" // a workbook cannot hold that character
		}
		shell := *in
		shell.Items, shell.Scenarios = nil, nil
		form, _ := input.FormOf(in.Problem.Kind)
		head, _ := json.Marshal(headOf(&shell, form))
		path := filepath.Join(folder, "table.json")
		text := fmt.Sprintf(`%s, "items": %q, "table": {"totals": "keep", "decimal": "point"}}`, head[:len(head)-1], save(t, filepath.Join(folder, name), write))
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		got, err := input.Read(path, input.Options{})
		if err != nil {
			t.Fatalf("seed %d, %s: %v", seed, name, err)
		}
		if name == "i.xlsx" {
			restoreDigits(got.Instance, in)
		}
		if revision.Digest(got.Instance) != revision.Digest(in) {
			t.Fatalf("seed %d, %s: wrote %#v\nread %#v", seed, name, in, got.Instance)
		}
	}
}

// restoreDigits gives back what a workbook, which holds 15 digits, has cut from each number, and nothing more.
func restoreDigits(got, want *solver.Instance) {
	restore := func(got *float64, want float64) {
		if math.Abs(*got-want) <= 1e-14*want {
			*got = want
		}
	}
	for e, item := range want.Items {
		restore(&got.Items[e].Low, item.Low)
		restore(&got.Items[e].High, item.High)
		restore(&got.Items[e].Weight, item.Weight)
		for s, scenario := range want.Scenarios {
			restore(&got.Scenarios[s].Costs[e], scenario.Costs[e])
		}
	}
}

var (
	route = &solver.Instance{Problem: solver.Problem{Kind: solver.ShortestPath, Source: "A", Target: "C"},
		Items: []solver.Item{{ID: "=1+1", From: "A", To: "@B"}, {ID: "b,c", From: "@B", To: "C"}, {ID: "007", From: "A", To: "C"}}}
	result = &solver.Result{
		Plans:     []solver.Plan{{Probability: 0.75, Items: []string{"=1+1", "b,c"}, MaxRegret: new(5.0)}, {Probability: 0.25, Items: []string{"007"}}},
		Marginals: map[string]float64{"=1+1": 0.75, "b,c": 0.75, "007": 0.25},
	}
)

func decisions(byItem bool) *Table {
	return Decisions(func(visit func(views.Decision) error) error {
		return visit(views.Decision{ID: 4, Instance: "-run", Key: "=k", Revision: 2, Plan: 1, Items: []string{"a", "b"}, Probability: 0.5,
			DrawnAt: time.Date(2027, 3, 3, 6, 30, 0, 0, time.FixedZone("", 3600)), Status: "optimal"})
	}, byItem)
}

func TestTablesAsText(t *testing.T) {
	for _, c := range []struct {
		format string
		table  *Table
		want   string
	}{
		{"csv", Plans(route, result, false), "plan,probability,max_regret,items,route\n1,0.75,5,\"'=1+1,\"\"b,c\"\"\",A → @B → C\n2,0.25,,007,A → C\n"},
		{"csv", Plans(route, result, true), "plan,probability,max_regret,step,item,from,to\n1,0.75,5,1,'=1+1,A,'@B\n1,0.75,5,2,\"b,c\",'@B,C\n2,0.25,,1,007,A,C\n"},
		{"csv", Plans(nil, &solver.Result{Plans: []solver.Plan{{Probability: 1}}}, true), "plan,probability,max_regret,step,item\n1,1,,,\n"},
		{"tsv", Marginals(nil, result), "item\tprobability\n'=1+1\t0.75\nb,c\t0.75\n007\t0.25\n"},
		{"json", Plans(nil, result, false), "[\n" + `{"plan": 1, "probability": 0.75, "max_regret": 5, "items": ["=1+1","b,c"]},` + "\n" +
			`{"plan": 2, "probability": 0.25, "max_regret": null, "items": ["007"]}` + "\n]\n"},
		{"csv", decisions(false), "used_items,items\n4,'-run,,,'=k,2027-03-03T05:30:00Z,2,1,0.5,,optimal,false,false,,,\"a,b\"\n"},
		{"csv", decisions(true), "optimal,false,false,,2,b\n"},
	} {
		var got strings.Builder
		if err := (Format{Name: c.format}).WriteTable(&got, c.table); err != nil || !strings.HasSuffix(got.String(), c.want) {
			t.Errorf("got %v and\n%s\nwant\n%s", err, got.String(), c.want)
		}
	}
}

func TestAWorkbookHasNumbersAsNumbersAndNamesAsText(t *testing.T) {
	path := save(t, filepath.Join(t.TempDir(), "m.xlsx"), func(f Format, w io.Writer) error { return f.WriteTable(w, Marginals(route, result)) })
	book, err := excelize.OpenFile(path)
	if err != nil {
		t.Fatal(err)
	}
	defer book.Close()
	rows, err := book.GetRows("marginals")
	if err != nil || !slices.Equal(rows[1], []string{"=1+1", "A", "@B", "0.75"}) || rows[3][0] != "007" {
		t.Errorf("got %q, %v", rows, err)
	}
	formula, _ := book.GetCellFormula("marginals", "A2")
	nameType, _ := book.GetCellType("marginals", "A2")
	numberType, _ := book.GetCellType("marginals", "D2")
	if formula != "" || nameType != excelize.CellTypeInlineString || numberType != excelize.CellTypeUnset {
		t.Errorf("the name has the formula %q and the type %v, and the number the type %v", formula, nameType, numberType)
	}
}

func TestMarginalsReadBack(t *testing.T) {
	for _, name := range []string{"m.csv", "m.xlsx", "m.tsv.gz"} {
		path := save(t, filepath.Join(t.TempDir(), name), func(f Format, w io.Writer) error { return f.WriteTable(w, Marginals(route, result)) })
		if got, _, err := input.ReadNumbers(path, "probability", input.Options{}); err != nil || !reflect.DeepEqual(got, result.Marginals) {
			t.Errorf("%s gave %v, %v", name, got, err)
		}
	}
}

func TestAPlanTooLongForACellIsNotCutShort(t *testing.T) {
	long := &solver.Result{Plans: []solver.Plan{{Probability: 1, Items: slices.Repeat([]string{"road"}, 7000)}}}
	err := Format{Name: "xlsx"}.WriteTable(io.Discard, Plans(nil, long, false))
	if !usage.Is(err) || !strings.Contains(err.Error(), "--by-item") {
		t.Errorf("got %v", err)
	}
}

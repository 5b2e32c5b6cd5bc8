// Package starter makes the files that a new user edits: an instance and its table, for any kind of problem.
package starter

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/hedge/hedge/internal/input"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/solver"
)

type example struct {
	name    string
	story   string
	problem string // the fields after the kind
	keys    string // the header of the columns before the costs
	rows    []row
	model   string
}

type row struct {
	keys      string
	low, high int
}

var roads = []row{
	{"depot-mill,Depot,Mill", 4, 9}, {"depot-market,Depot,Market", 6, 8}, {"mill-market,Mill,Market", 1, 3},
	{"mill-port,Mill,Port", 6, 13}, {"market-port,Market,Port", 5, 12},
}

var examples = map[solver.Kind]example{
	solver.Selection: {
		name: "suppliers", story: "Choose suppliers before their prices are known.",
		problem: "  count: 2  # how many to choose\n", keys: "id",
		rows: []row{{"north", 10, 18}, {"south", 12, 15}, {"east", 9, 20}, {"west", 13, 16}},
	},
	solver.ShortestPath: {
		name: "route", story: "Choose a route before the traffic is known.",
		problem: "  source: Depot\n  target: Port\n  directed: true  # false if each road can be taken both ways\n",
		keys:    "id,from,to", rows: roads,
	},
	solver.Assignment: {
		name: "crews", story: "Give each crew (from) one job (to) before the hours are known. Leave out pairs that cannot be.",
		keys: "id,from,to",
		rows: []row{{"red-roof,Red,Roof", 3, 8}, {"red-lift,Red,Lift", 4, 6}, {"blue-roof,Blue,Roof", 5, 7},
			{"blue-lift,Blue,Lift", 2, 9}, {"blue-drain,Blue,Drain", 6, 8}},
	},
	solver.SpanningTree: {
		name: "network", story: "Join every site before the cost of each link is known.", keys: "id,from,to", rows: roads,
	},
	solver.MinCut: {
		name: "checkpoints", story: "Choose roads to check, so that every route passes one, before the cost of each check is known.",
		problem: "  source: Depot  # leave out both ends to part any two nodes\n  target: Port\n  directed: true\n",
		keys:    "id,from,to", rows: roads,
	},
	solver.Knapsack: {
		name: "cargo", story: "Load a van before each order's profit is known. The numbers are profits.",
		problem: "  capacity: 10  # the most that the weights may add up to\n", keys: "id,weight",
		rows: []row{{"tiles,6", 20, 50}, {"timber,5", 22, 34}, {"paint,4", 10, 30}, {"glass,3", 12, 20}},
	},
	solver.BinaryProgram: {
		name: "depots", story: "Open depots so that each town is served, before their running costs are known.",
		keys: "id", rows: []row{{"north", 10, 18}, {"south", 12, 15}, {"east", 9, 20}, {"west", 13, 16}},
		model: `\ Each variable is an item of the table, which gives its cost. The objective gives only the sense.
Minimize
 cost: north + south + east + west
Subject To
 hill_town:  north + east >= 1
 river_town: east + south >= 1
 port_town:  south + west >= 1
Binary
 north south east west
End
`,
	},
}

// File is one file of a starter.
type File struct{ Name, Text string }

// Files returns a starter's files, the instance first. An empty name stands for the kind's usual one.
func Files(kind solver.Kind, name string, scenarios bool) ([]File, error) {
	e, known := examples[kind]
	if !known {
		return nil, usage.Errorf("unknown kind of problem %q%s", kind, input.KindHint(string(kind)))
	}
	if name = input.Name(name); name == "" {
		name = e.name
	} else if !filepath.IsLocal(name) || filepath.Base(name) != name {
		return nil, usage.Errorf("the name %q will not do for a file; give the folder as an argument", name)
	}
	files := []File{{Name: name + ".yaml"}, {name + ".csv", e.table(scenarios)}}
	if e.model != "" {
		files = append(files, File{name + ".lp", e.model})
		e.problem = fmt.Sprintf("  model: %s  # an LP or MPS file; or list \"constraints\" here\n", yamlText(name+".lp"))
	}
	costs := "Each item's number lies between its low and its high."
	if scenarios {
		costs = "Each of mon, tue and wed is a scenario: one set of numbers that may come true. Add a column for each."
	}
	files[0].Text = fmt.Sprintf("# %s\nname: %s\nproblem:\n  kind: %s\n%s\n# %s\n# The table may be CSV, TSV or xlsx.\nitems: %s\n",
		e.story, yamlText(name), kind, e.problem, costs, yamlText(name+".csv"))
	return files, nil
}

func yamlText(text string) string {
	if strings.Trim(text, "abcdefghijklmnopqrstuvwxyz0123456789-_.") == "" && text[0] != '-' && text != "null" {
		return text
	}
	return strconv.Quote(text)
}

func (e example) table(scenarios bool) string {
	text := e.keys + ",low,high\n"
	if scenarios {
		text = e.keys + ",mon,tue,wed\n"
	}
	for i, r := range e.rows {
		// Items have their bad days in turn, so that no one plan is best on all.
		if days := [3]int{r.low, r.high, (r.low + r.high) / 2}; scenarios {
			text += fmt.Sprintf("%s,%d,%d,%d\n", r.keys, days[i%3], days[(i+1)%3], days[(i+2)%3])
		} else {
			text += fmt.Sprintf("%s,%d,%d\n", r.keys, r.low, r.high)
		}
	}
	return text
}

// Write puts the files in a folder and returns their paths. It replaces nothing, and writes all of them or none.
func Write(folder string, files []File) (paths []string, err error) {
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return nil, usage.Errorf("%w; name another folder", err)
	}
	for _, f := range files {
		path := filepath.Join(folder, f.Name)
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if err == nil {
			paths = append(paths, path)
			_, err = file.WriteString(f.Text)
			err = errors.Join(err, file.Close())
		}
		if err == nil {
			continue
		}
		for _, written := range paths {
			err = errors.Join(err, os.Remove(written))
		}
		if errors.Is(err, fs.ErrExist) {
			return nil, usage.Errorf("%s already exists, so nothing was written; give another --name or folder", path)
		}
		return nil, usage.Errorf("%w", err)
	}
	return paths, nil
}

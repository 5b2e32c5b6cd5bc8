package input

import (
	"maps"
	"strings"
	"testing"
)

func TestNumbersByItem(t *testing.T) {
	want := map[string]float64{"a-b": 0.25, "007": 0.75}
	for _, text := range []string{
		"item,probability\na-b,0.25\n007,0.75\n",
		"a-b,0.25\n007,0.75",
		"Shares\na-b;0,25\n007;0,75\nTotal;1\n",
		"share\troad\n25%\ta-b\n75%\t007\n",
		"who,how much\na-b,0.25\n007,0.75\n",
		"item,from,to,cost,probability\na-b,1,2,9,0.25\n007,2,3,9,0.75\n",
		`{"a-b": 0.25, "007": 0.75}`,
		`{"name": "x", "plans": [{"items": []}], "marginals": {"a-b": 0.25, "007": 0.75}}`,
	} {
		got, _, err := ReadNumbers("-", "probability", Options{Stdin: strings.NewReader(text)})
		if err != nil || !maps.Equal(got, want) {
			t.Errorf("%q gave %v, %v", text, got, err)
		}
	}
	got, _, err := ReadNumbers(inFolder(t, "c.csv", "from,to,minutes\na,b,3\n"), "cost", Options{})
	if err != nil || !maps.Equal(got, map[string]float64{"a-b": 3}) {
		t.Errorf("a table of ends gave %v, %v", got, err)
	}
	for text, says := range map[string]string{
		"a,1\nb,2\na,3\n":           `line 3, column 1: duplicate id "a"`,
		"a,\nb,2\nc,3\n":            `line 1, column 2: the cost of "a" is missing`,
		"a,NA\nb,2\n":               `line 1, column 2: the cost of "a" is missing`,
		"a,1.2.3\nb,2\n":            `line 1, column 2: "1.2.3"`,
		"id,mon,tue\na,1,2\n":       `head the right one "cost"`,
		"id;cost\na;1,234\n":        "--decimal",
		`{"a": 1, "b": 2, "a": 3}`:  `duplicate id "a"`,
		`{"a": null}`:               "must be a number",
		"id,cost\na,1,5\nb,2,5\n":   "put it in quotes",
		"id,cost\na,1\nb,2\n,7.5\n": "no id",
	} {
		_, _, err := ReadNumbers("-", "cost", Options{Stdin: strings.NewReader(text)})
		t.Run(text, func(t *testing.T) { checkRefuses(t, err, says) })
	}
}

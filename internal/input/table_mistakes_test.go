package input

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"

	"github.com/hedge/hedge/solver"
)

var anyOne = Options{Kind: solver.Selection, Count: new(1)}

// says holds the parts that the message must have, in order, with " … " between them.
var tableMistakes = []struct {
	name, text string
	flags      Options
	says       string
}{
	{"several at once", "id,from,to,low,high\nab,Zürich,Genève,9,4\nab,Zürich,Genève,1,2\nc,Zürich,Genève,x,2\nd,Zürich,,1,2\ne,Zürich,Genève,1,\n", roadFlags,
		`t.csv line 2, column 4: low (9) is above high (4) … line 3, column 1: duplicate id "ab" … line 4, column 4: "x" under "low" is not a number … ` +
			`line 5, column 3: "d" has no "to" … line 6, column 5: the high cost of "e" is missing … --missing drop-items`},
	{"more than ten", "id,low,high\n" + strings.Repeat("a,x,1\n", 50), anyOne, "line 11, column 2 … stopped after 10 mistakes"},
	{"an unknown node", roadsCSV, Options{Kind: solver.ShortestPath, Source: "Zurich", Target: "Bern"}, `--source: … did you mean "Zürich"?`},
	{"an unknown kind", roadsCSV, Options{Kind: "shortest_path"}, `--problem: … did you mean "shortest-path"?`},
	{"no kind", roadsCSV, Options{}, "a table needs --problem"},
	{"no count", daysCSV, Options{Kind: solver.Selection}, "needs a count; give --count"},
	{"a flag of another kind", daysCSV, Options{Kind: solver.Selection, Count: new(1), Capacity: new(2.0)}, `--capacity: "capacity" does not apply`},
	{"a negative cost on a road", "from,to,mon,tue\nZürich,Genève,1,-2\n", roadFlags, "line 2, column 4: … negative"},
	{"a place after a dropped item", "id,low,high\na,,1\nb,2,1\n", anyOne.with(TableOptions{Missing: dropItems}), "line 3, column 2: low (2)"},
	{"a doubtful comma", "id;low;high\na;1;1,234\n", anyOne, `line 2, column 3: "1,234" is ambiguous … --decimal point if it means 1234, or --decimal comma if it means 1.234`},
	{"a doubtful comma in quotes", "id,low,high\na,1,\"1,234\"\n", anyOne, "--decimal"},
	{"a doubtful point among semicolons", "id;low;high\na;1.125;1.234\n", anyOne, `"1.125" is ambiguous`},
	{"a doubtful point among whole numbers", "id,low,high\na,950,1.200\n", anyOne, `"1.200" is ambiguous`},
	{"no evidence from ids", "id;low;high\n1.5;1;1,234\n", anyOne, "is ambiguous"},
	{"both marks", "id;low;high\na;1.5;2\nb;1,5;2\n", anyOne, `line 3, column 2: "1,5" is written for a decimal comma, but "1.5" (line 2)`},
	{"the wrong mark by flag", "id;low;high\na;1.5;2\n", anyOne.with(TableOptions{Decimal: "comma"}), `"1.5" … check --decimal`},
	{"bad grouping", "id;low;high\na;1.5;12,34,5\n", anyOne, "is not a number"},
	{"two currencies", "id,low,high\na,$1,€2\n", anyOne, "different units"},
	{"a unit on some", "id,low,high\na,45,2 h\n", anyOne, `"2 h" has a unit and other numbers have none`},
	{"two units in the header", "id,low (min),high (h)\na,1,2\n", anyOne, "different units"},
	{"a multiple", "id,low,high\na,900,1.2k\n", anyOne, `"1.2k" under "high" is not a number`},
	{"a range in a cell", "id,low,high\na,1-2,3\n", anyOne, "is not a number"},
	{"NaN", "id,low,high\na,NaN,2\n", anyOne.with(TableOptions{Missing: dropItems}), "not a finite number"},
	{"a column of infinities", "id,mon,tue\na,1,inf\nb,1,-Infinity\n", anyOne, "not a finite number … not a finite number"},
	{"too large a number", "id,low,high\na,1,1e999\n", anyOne, "not a finite number"},
	{"hexadecimal", "id,low,high\na,1,0x10\n", anyOne, "is not a number"},
	{"a spreadsheet's error", "id,mon,tue\na,1,#DIV/0!\n", anyOne, "spreadsheet's error"},
	{"a duration", "id,low,high\na,1:30,2:00\n", anyOne, "number of minutes"},
	{"a typo among scenarios", "id,mon,tue\na,1,2\nb,1,2O\n", anyOne, `line 3, column 3: "2O" under "tue"`},
	{"a scenario without numbers", "id,mon,tue\na,1,\nb,1,\n", anyOne, `scenario "tue" is missing … --missing drop-scenarios`},
	{"a name without costs", "id,mon,tue\na,1,2\nb\n", anyOne, `the cost of "b" in scenario "mon" is missing`},
	{"a long name without costs", "id,mon,tue\na,1,2\nSmith and Sons Ltd.,,\n", anyOne, "is missing"},
	{"a remark for costs", "id,low,high\na,(closed),(closed)\nb,1,2\n", anyOne, "is not a number"},
	{"row numbers among scenarios", "FID,from,to,mon\n1,A,x,5\n2,A,y,5\n3,B,x,5\n4,B,y,5\n", Options{Kind: solver.Assignment}, `"FID" holds numbers`},
	{"nothing left", "id,mon,tue\na,1,\nb,,2\n", anyOne.with(TableOptions{Missing: dropItems}), "would leave nothing"},
	{"a misspelt header", "id,low,hgih\na,1,2\n", anyOne, `line 1: no column is headed "high" … did you mean "hgih"? … --column "high=hgih"`},
	{"no ends", "id,a,b,low,high\ne,x,y,1,2\n", roadFlags, `no column is headed "from" … --column from=HEADER`},
	{"a header twice", "id,low,low,high\na,1,2,3\n", anyOne, "--column low=2"},
	{"a scenario twice", "id,mon,mon\na,1,2\n", anyOne, `line 1, column 3: duplicate scenario "mon"`},
	{"a long scenario's header", "id,mon," + strings.Repeat("x", longestName+1) + "\na,1,2\n", anyOne, "line 1, column 3: the name is longer than the limit"},
	{"a long item's header", "day,a," + strings.Repeat("x", longestName+1) + "\nmon,1,2\n", anyOne.with(TableOptions{ScenarioRows: true}), "line 1, column 3: the name is longer"},
	{"a name that composing lengthens", "id,low,high\n" + strings.Repeat("\u0958", longestName/3) + ",1,2\n", anyOne, "line 2, column 1: the name is longer"},
	{"two ranges", "id,min fare,max fare,min time,max time\na,1,2,3,4\n", anyOne, "could be the range of costs"},
	{"a range beside scenarios", "id,mon,tue,min,max\na,1,2,1,2\n", anyOne, `scenarios such as "tue" … --column "low=min" … --scenarios`},
	{"three cases", "id,best,likely,worst\na,1,2,3\n", anyOne, `scenarios such as "likely"`},
	{"two kinds of cost", "id,day,price,minutes\na,mon,1,2\n", anyOne, `could be "cost"`},
	{"an attribute among scenarios", "id,Length (km),mon,tue\na,1,2,3\n", anyOne, `"Length (km)" holds numbers … --ignore … --scenarios`},
	{"no header", "a,1,2\nb,3,4\n", anyOne, "no header … --header-row 1"},
	{"no names", "mon,tue\n1,2\n2,4\n", anyOne, `"mon" could hold names or costs`},
	{"rows of scenarios without the flag", "Month,a,b\nJan,1,2\nFeb,3,4\n", anyOne, "--scenario-rows"},
	{"rows of dates without the flag", ",a,b\n2024-01-01,1,2\n2024-01-02,3,4\n", anyOne, "--scenario-rows"},
	{"rows of scenarios without names", "a,b\n1.5,2\n3,4\n", anyOne.with(TableOptions{ScenarioRows: true}), `"a" could hold an item's costs`},
	{"decimal commas without quotes", "id,low,high\na,1,5,2,5\nb,1,2\n", anyOne, "line 2, column 4: … no header … put it in quotes"},
	{"a comma hidden by an empty column", "id,low,high,notes\na,1,200,1500,\nb,1,2,\n", anyOne, "line 2: this row has 5 fields"},
	{"an open quote", "id,low,high\n\"a,1,2\nb,1,2\n", anyOne, "line 2, column 1: a quotation mark opens"},
	{"a quote closed by another row's", "id,low,high\n\"a,1,2\n\"b\",1,2\n", anyOne, "line 2, column 1: a quotation mark opens"},
	{"a total that does not add up", "id,low,high\nBP,4,5\nShell,3,7\nTotal,4,6\n", anyOne, `line 4, column 1: "Total" is named like a total … --totals`},
	{"a total by another name", "id,low,high\na,1,2\nb,2,3\nc,4,4\nYhteensä,7,9\n", anyOne, "is the sum of all the others … --totals"},
	{"numbers without a name", "id,low,high\na,1,2\nb,1,2\n,5,6\n", anyOne, "line 4, column 1: … no id"},
	{"a long cost twice", "id,scenario,cost\na,mon,1\na,mon,2\n", anyOne, `line 3, column 3: "a" has a duplicate cost in scenario "mon"`},
	{"a long cost missing", "id,scenario,cost\na,mon,1\nb,mon,1\nb,tue,NA\n", anyOne, `line 2: the cost of "a" … line 4, column 3: the cost of "b"`},
	{"a long item that moves", "id,from,to,scenario,cost\na,Zürich,Genève,mon,1\na,Bern,Genève,tue,1\n", roadFlags, `line 3, column 2: "a" has another "from"`},
	{"an unknown column by flag", daysCSV, anyOne.with(TableOptions{Ignore: []string{"tues"}}), `--ignore: there is no column "tues"; did you mean "tue"?`},
	{"an unknown role", daysCSV, anyOne.with(TableOptions{Columns: []string{"lowe=mon"}}), `ROLE=HEADER … did you mean "low"?`},
	{"two encodings", roadsCSV + encoded(charmap.Windows1252, "d,Zürich,Bern,1,2\n"), roadFlags, "line 5, column 2: the text is UTF-8 in some places"},
	{"another script's code page", encoded(charmap.Windows1251, "id,low,high\nМосква,1,2\n"), anyOne, "line 2 … --encoding"},
	{"spaces between", "id low high\na 1 2\n", anyOne, "only one column … --delimiter"},
	{"only a header", "id,low,high\n", anyOne, "no rows"},
	{"nothing", "\ufeff\n", anyOne, "empty"},
	{"a binary file", "\x89PNG\r\n\x1a\n\x00\x00", anyOne, "not text"},
	{"an old workbook", "\xd0\xcf\x11\xe0\xa1\xb1", anyOne, "save it as .xlsx"},
	{"gzip cut short", gzipped(daysCSV)[:len(gzipped(daysCSV))-5], anyOne, "damaged or cut short"},
}

func TestTableMistakesNameThePlaceAndTheWayOut(t *testing.T) {
	for _, c := range tableMistakes {
		t.Run(c.name, func(t *testing.T) {
			_, err := readText("t.csv", c.text, c.flags)
			checkRefuses(t, err, strings.Split(c.says, " … ")...)
		})
	}
}

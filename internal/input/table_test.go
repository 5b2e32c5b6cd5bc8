package input

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"

	"github.com/hedge/hedge/solver"
)

// form is a way to save a clean table, with the flags that it needs and a note that it must give.
type form struct {
	name, text string
	flags      TableOptions
	note       string
}

var (
	germanRoads = swap(roadsCSV, ",", ";", ".", ",")
	roadsBody   = roadsCSV[len("id,from,to,low,high\n"):]
)

var roadForms = []form{
	{name: "clean", text: roadsCSV},
	{name: "gzip", text: gzipped(roadsCSV)},
	{name: "UTF-8 with a mark", text: "\ufeff" + roadsCSV},
	{name: "UTF-16 LE", text: encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), swap(roadsCSV, ",", "\t", "\n", "\r\n"))},
	{name: "UTF-16 BE", text: encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), roadsCSV)},
	{name: "UTF-16 without a mark", text: encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), roadsCSV)},
	{name: "UTF-32", text: encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), roadsCSV)},
	{name: "Windows-1252", text: encoded(charmap.Windows1252, swap(roadsCSV, ",2\n", ",2 €\n")), note: "Windows-1252"},
	{name: "a named code page", text: encoded(charmap.Macintosh, roadsCSV), flags: TableOptions{Encoding: "macintosh"}},
	{name: "decomposed accents in one place", text: strings.Replace(roadsCSV, "Zürich", norm.NFD.String("Zürich"), 1)},
	{name: "CRLF", text: swap(roadsCSV, "\n", "\r\n")},
	{name: "CR", text: swap(roadsCSV, "\n", "\r")},
	{name: "CR CRLF", text: swap(roadsCSV, "\n", "\r\r\n")},
	{name: "no last line ending", text: strings.TrimSpace(roadsCSV)},
	{name: "DOS's last byte", text: roadsCSV + "\x1a"},
	{name: "semicolons", text: swap(roadsCSV, ",", ";")},
	{name: "tabs", text: swap(roadsCSV, ",", "\t")},
	{name: "pipes", text: swap(roadsCSV, ",", "|")},
	{name: "a named delimiter", text: swap(roadsCSV, ",", "~"), flags: TableOptions{Delimiter: "~"}},
	{name: "a sep line", text: "sep=;\r\n" + germanRoads},
	{name: "a sep line for a rare delimiter", text: "\ufeffsep=^\n" + swap(roadsCSV, ",", "^")},
	{name: "all quoted", text: `"` + swap(strings.TrimSpace(roadsCSV), ",", `","`, "\n", "\"\n\"") + `"`},
	{name: "spaces around quotes", text: swap(roadsCSV, ",", " , ", "Bern", `"Bern"`)},
	{name: "no-break spaces", text: swap(roadsCSV, "Bern,1", "Bern\u00a0,\u00a01")},
	{name: "psql", text: " id | from | to | low | high\n----+----+----\n" + swap(roadsBody, ",", " | ") + "(3 rows)\n"},
	{name: "Markdown", text: "```\n|id|from|to|low|high|\n|---|---|---|--:|--:|\n|" + swap(strings.TrimSpace(roadsBody), ",", "|", "\n", "|\n|") + "|\n```\n"},
	{name: "an id guarded as a formula", text: swap(roadsCSV, "007", `="007"`)},
	{name: "titles", text: "Road times, spring, draft\nSource:,county,2024\n\n" + roadsCSV},
	{name: "titles with commas over semicolons", text: "Zeiten, Entwurf, 2024\nStand: 1,5 Wochen\n" + germanRoads},
	{name: "settings above", text: "Year,2024,Version,3,draft\n" + roadsCSV, note: `line 1 ("Year")`},
	{name: "a header of two rows", text: ",Ends,,Minutes,\n" + roadsCSV},
	{name: "a row of units", text: swap(roadsCSV, "high\n", "high\n,,,min,[min]\n"), note: "line 2"},
	{name: "a row of dashes for units", text: swap(roadsCSV, "high\n", "high\n,,,-,-\n")},
	{name: "empty rows and columns", text: "\n,,,\n," + swap(roadsCSV, ",", ",,", "\n", "\n\n,,,,\n,")},
	{name: "trailing separators", text: swap(germanRoads, "\n", ";;\n")},
	{name: "a trailing separator on one row", text: swap(roadsCSV, ",2\n", ",2,\n")},
	{name: "another order", text: "high,to,id,low,from\n1900.25,Bern,ab,1204.5,Zürich\n2,Genève,bc,0.75,Bern\n2100.5,Genève,007,1600,Zürich\n"},
	{name: "case, spaces and units", text: " ID ,From node,TO_NODE,Low (min),High [min]\n" + roadsBody},
	{name: "synonyms", text: "Road ID,Origin,Destination,Min,Max\n" + roadsBody, note: `"Origin" as from`},
	{name: "other synonyms", text: "name,agent,task,Lower bound,Upper bound\n" + roadsBody},
	{name: "bounds in longer names", text: "link,src,dst,minTravelTime,maxTravelTime\n" + roadsBody},
	{name: "bounds in brackets", text: "id,from,to,Time (min),Time (max)\n" + roadsBody},
	{name: "best and worst", text: "id,from,to,Best case,Worst case\n" + roadsBody, note: `"Best case" as low`},
	{name: "a wrapped header", text: "id,from,to,\"Low\n(min)\",\"High\r\n(min)\"\n" + roadsBody},
	{name: "flags for headers", text: "a,b,c,Fast (min),e\n" + roadsBody,
		flags: TableOptions{Columns: []string{"id=a", "from=B", "to=3", "low=fast", "high=e"}}},
	{name: "an extra numeric column", text: swap(roadsCSV, "id,", "length,id,", "\nab", "\n1,ab", "\nbc", "\n\"2,5\",bc", "\n007", "\n9,007"), note: `Ignored 1 column: "length"`},
	{name: "an index column", text: swap(roadsCSV, "id,", ",id,", "\nab", "\n0,ab", "\nbc", "\n1,bc", "\n007", "\n2,007")},
	{name: "remarks", text: swap(roadsCSV, "high", "high,notes", "1900.25", "1900.25,\"5\"\" pipe; closed,\nsee 4\"", ",2\n", ",2,a 3\" hole\n")},
	{name: "a totals row", text: roadsCSV + "Total,,,2805.25,4002.75\n", note: `line 5 ("Total")`},
	{name: "a totals row with dashes", text: roadsCSV + "TOTAL:,-,-,1,1\n"},
	{name: "a totals row labelled further right", text: roadsCSV + ",,Summe,2805.25,4002.75\n"},
	{name: "a totals row without a label", text: roadsCSV + ",,,2805.25,4002.75\n", note: "summing up"},
	{name: "a totals row in every column", text: roadsCSV + "Total,Total,Total,2805.25,4002.75\n", note: "summing up"},
	{name: "footnotes", text: roadsCSV + "\n* estimated\nSource: county, 2024\nChecked in May\n", note: "line 8"},
	{name: "a row commented out", text: roadsCSV + "# old,Bern,Genève,1,2\n", note: `line 5 ("# old")`},
	{name: "a heading within", text: swap(roadsCSV, "\nbc", "\nWestern roads\nbc")},
	{name: "two files joined", text: swap(roadsCSV, "\nbc", "\n\ufeffid,from,to,low,high\nbc")},
	{name: "decimal commas", text: germanRoads},
	{name: "decimal commas in quotes", text: swap(roadsCSV, "1204.5", `"1204,5"`, "1900.25", `"1.900,25"`, "0.75", `"0,75"`, "2100.5", `"2100,5"`)},
	{name: "thousands as commas", text: swap(roadsCSV, "1204.5", `"1,204.5"`, "1600", `"1,600"`)},
	{name: "thousands as points", text: swap(germanRoads, "1204", "1.204", "1600", "1.600")},
	{name: "thousands as spaces", text: swap(germanRoads, "1204", "1 204", "1600", "1\u202f600")},
	{name: "thousands as apostrophes", text: swap(roadsCSV, "1204", "CHF 1'204", "1600", "1’600.–")},
	{name: "currency signs", text: swap(roadsCSV, "1204.5", `"$1,204.50"`, "0.75", "$.75", "1600", "1600 USD")},
	{name: "exponents", text: swap(germanRoads, "1204,5", "1,2045E+03", "0,75", "75e-2")},
}

var dayForms = []form{
	{name: "clean", text: daysCSV, note: `2 columns as scenarios ("mon", "tue")`},
	{name: "a Unicode minus", text: swap(daysCSV, "-3", "−3")},
	{name: "brackets for a minus", text: swap(daysCSV, "-3", "(€3.00)")},
	{name: "a minus behind", text: swap(daysCSV, "-3", "3-")},
	{name: "an empty corner", text: swap(daysCSV, "id", "")},
	{name: "an unknown word for the ids", text: "Suppliers by day\n" + swap(daysCSV, "id", "Bakery"), note: `"Bakery" as id`},
	{name: "a text column", text: swap(daysCSV, "id,", "id,region,", "Café,", "Café,N,", "south,", "south,S,", "007,", "007,,"), note: `"region"`},
	{name: "an empty column of notes", text: swap(daysCSV, "tue", "tue,Notes")},
	{name: "an ignored column", text: "id,km,mon,tue\nCafé,1,1204.5,-3\nsouth,5,0.75,2\n007,2,1600,2100.5\n", flags: TableOptions{Ignore: []string{"km"}}},
	{name: "listed scenarios", text: "id,q,mon,tue\nCafé,1,1204.5,-3\nsouth,5,0.75,2\n007,2,1600,2100.5\n",
		flags: TableOptions{Scenarios: []string{"mon..tue"}}, note: `Ignored 1 column: "q"`},
	{name: "a totals row", text: daysCSV + "Grand Total,2805.25,2099.5\n", note: `Left out "Grand Total"`},
	{name: "a rounded totals row on top", text: swap(daysCSV, "tue\n", "tue\nAll items,2805,2100\n")},
	{name: "a totals row out of date", text: daysCSV + "Total,9000,9000\n"},
	{name: "subtotals", text: swap(daysCSV, "007", "Inland total,1205.25,-1\n007") + "Coast total,1600,2100.5\nTotal,2805.25,2099.5\n"},
	{name: "statistics", text: daysCSV + "Average,935,700\nMin,0.75,-3\nMax,1600,2100.5\n"},
	{name: "a doubtful total, skipped", text: swap(daysCSV, "007", "Total,1,1\n007"), flags: TableOptions{Totals: "skip"}},
	{name: "totals both ways", text: "id,mon,tue,Total,Mean\nCafé,1204.5,-3,1201.5,600.75\nsouth,0.75,2,2.75,1.375\n" +
		"007,1600,2100.5,3700.5,1850.25\nTotal,2805.25,2099.5,4904.75,2452.375\n", note: `"Total", "Mean", as summing up the other scenarios`},
	{name: "a footnote", text: daysCSV + "\nPreliminary\n"},
	{name: "a sentence below", text: daysCSV + "All prices are net of tax,,\nNote, these were quoted by telephone\n"},
	{name: "items dropped", text: daysCSV + "a,,1\nb,-,1\nc,NA,1\nd,#N/A,1\ne,1\n", flags: TableOptions{Missing: dropItems}, note: `5 items`},
	{name: "a scenario dropped", text: swap(daysCSV, "tue", "tue,wed", "-3", "-3,5"), flags: TableOptions{Missing: dropScenarios}, note: `"wed"`},
	{name: "long", text: "id,scenario,cost\nCafé,mon,1204.5\nsouth,mon,0.75\n007,mon,1600\n007,tue,2100.5\nCafe\u0301,tue,-3\nsouth,tue,2\n"},
	{name: "long with synonyms and totals", text: "Day;Supplier;Price (€);Stock\nmon;Café;1.204,5;1\nmon;south;0,75;1\nmon;007;1.600;1\nmon;Total;2805,25;3\n" +
		"tue;Café;-3;1\ntue;south;2;1\ntue;007;2100,5;1\ntue;Total;2099,5;3\nTotal;;4904,75;6\n", note: `Ignored 1 column: "Stock"`},
	{name: "long with a gap", text: "id,scenario,cost\nCafé,mon,1204.5\nsouth,mon,0.75\n007,mon,1600\n007,tue,2100.5\nCafé,tue,-3\nsouth,tue,2\nlate,tue,1\n",
		flags: TableOptions{Missing: dropItems}},
	{name: "scenario rows", text: "day,Café,south,007\nmon,1204.5,0.75,1600\ntue,-3,2,2100.5\n", flags: TableOptions{ScenarioRows: true}, note: "3 columns as items"},
	{name: "scenario rows with a second date and totals", flags: TableOptions{ScenarioRows: true}, note: `"until", "probability"`,
		text: "from;until;Café;south;007;Sum;probability\nmon;02.01.2024;1204,5;0,75;1600;2805,25;0,5\ntue;03.01.2024;-3;2;2100,5;2099,5;0,5\nTotal;;1201,5;2,75;3700,5;4904,75;1\n"},
	{name: "some of the scenario rows", text: "day,Café,south,007\nsun,1,1,1\nmon,1204.5,0.75,1600\ntue,-3,2,2100.5\n",
		flags: TableOptions{ScenarioRows: true, Scenarios: []string{"mon..tue"}}},
}

func TestEveryFormReadsAsTheCleanTable(t *testing.T) {
	for _, set := range []struct {
		name  string
		forms []form
		flags Options
		want  *solver.Instance
	}{{"roads", roadForms, roadFlags, roads()}, {"days", dayForms, dayFlags, days()}} {
		for _, f := range set.forms {
			t.Run(set.name+"/"+f.name, func(t *testing.T) {
				flags := set.flags.with(f.flags)
				got, err := Read(inFolder(t, "costs.csv", f.text), flags)
				checkReads(t, got, err, set.want, f.note)

				flags.Stdin = iotest.OneByteReader(strings.NewReader(f.text))
				got, err = Read("-", flags)
				checkReads(t, got, err, set.want, f.note)
			})
		}
	}
}

func TestACleanTableNeedsNoNote(t *testing.T) {
	got, err := readText("roads.csv", roadsCSV, roadFlags)
	if must(t, err); len(got.Notes) > 0 {
		t.Errorf("got the notes %q", got.Notes)
	}
}

// Each table could be taken for something else. It must be read as its author meant it.
func TestLookalikesAreReadAsMeant(t *testing.T) {
	selection, pairs := Options{Kind: solver.Selection, Count: new(1)}, Options{Kind: solver.Assignment}
	byRow := TableOptions{ScenarioRows: true}
	for _, c := range []struct {
		name, text string
		flags      Options
		want, note string
	}{
		{"years as scenarios", "Bakery,2021,2022\n1,5,6\n2,7,8\n", selection.with(TableOptions{Columns: []string{"id=Bakery"}}), "1 2 | 2021[5 7] 2022[6 8]", ""},
		{"years under a title", "Prices,spring,draft\nSupplier,2021,2022\na,5,6\nb,7,8\n", selection, "a b | 2021[5 7] 2022[6 8]", ""},
		{"numbers as scenarios and ids", "id,1,2\n1,5,6\n2,7,8\n", selection, "1 2 | 1[5 7] 2[6 8]", ""},
		{"a numeric header by flag", "a,1,2\nb,5,6\n", selection.with(TableOptions{HeaderRow: 1}), "b | 1[5] 2[6]", ""},
		{"day and night", "id,day,night\na,5,4\nb,7,8\n", selection, "a b | day[5 7] night[4 8]", ""},
		{"low and high season", "id,low season,high season\na,5,6\nb,7,8\n", selection, "a b | low season[5 7] high season[6 8]", `--column "low=low season"`},
		{"low and high as scenarios", "id,low,mid,high\na,5,9,6\n", selection.with(TableOptions{Scenarios: []string{"low..high"}}), "a | low[5] mid[9] high[6]", ""},
		{"an average day", "id,good,average,bad\na,1,2,9\nb,2,4,5\n", selection, "a b | good[1 2] average[2 4] bad[9 5]", ""},
		{"minutes are not a bound", "id,mon (min),tue (min)\na,2,1\n", selection, "a | mon (min)[2] tue (min)[1]", ""},
		{"one scenario", "id,cost\na,2\nb,3\n", selection, "a b | cost[2 3]", ""},
		{"no ids", "low,high\n1,2\n3,4\n", selection, "1[1 2] 2[3 4]", ""},
		{"the best profit is the high one", "id,best,worst\na,9,2\n", Options{Kind: solver.Selection, Count: new(1), Maximize: new(true)}, "a[2 9]", ""},
		{"a company", "id,low,high\nBP,4,5\nShell,3,7\nTotal Energies,4,6\n", selection, "BP[4 5] Shell[3 7] Total Energies[4 6]", ""},
		{"a company, by flag", "id,low,high\nBP,4,5\nTotal,4,6\n", selection.with(TableOptions{Totals: "keep"}), "BP[4 5] Total[4 6]", ""},
		{"people", "id,low,high\nAnn,4,5\nBo,3,7\nMax,5,6\n", selection, "Ann[4 5] Bo[3 7] Max[5 6]", ""},
		{"a sum by chance", "id,low,high\na,1,2\nb,2,3\nc,3,5\n", selection, "a[1 2] b[2 3] c[3 5]", ""},
		{"names that look missing or numeric", "id,low,high\nNA,1,2\n-,1,2\n1e3,1,2\n1.0,1,2\n#1,1,2\n", selection, "NA[1 2] -[1 2] 1e3[1 2] 1.0[1 2] #1[1 2]", `Read "#1" as items`},
		{"three decimals with commas between", "id,low,high\na,1.125,2\n", selection, "a[1.125 2]", ""},
		{"three decimals with tabs between", "id\tlow\thigh\na\t1.250\t2.000\n", selection, "a[1.25 2]", "--decimal comma"},
		{"thousands by flag", "id;low;high\na;1,234;2,000\n", selection.with(TableOptions{Decimal: "point"}), "a[1234 2000]", ""},
		{"fractions by flag", "id;low;high\na;1,234;2,000\n", selection.with(TableOptions{Decimal: "comma"}), "a[1.234 2]", ""},
		{"evidence in the last row", "id;low;high\na;1,234;2,000\nb;1;2,5\n", selection, "a[1.234 2] b[1 2.5]", ""},
		{"lakhs", "id;low;high\na;1,234;₹12,34,567\n", selection, "a[1234 1.234567e+06]", ""},
		{"percentages", "id,low,high\na,0,7.5%\n", selection, "a[0 0.075]", ""},
		{"full-width digits", "id,low,high\na,１．５,２\n", selection, "a[1.5 2]", ""},
		{"a delimiter in every id", "id,low,high\na|1,3,4\nb|2,3,4\n", selection, "a|1[3 4] b|2[3 4]", ""},
		{"ids from ends", "agent,task,min,max\nMax,roof,1,2\nMax,roof,0,3\nMax,Total,1,5\n", pairs, "Max-roof[1 2] Max-roof#2[0 3]", "parallel"},
		{"nodes alike", "from,to,low,high\nAnn,roof,1,2\nann,lift,1,2\n", pairs, "Ann-roof[1 2] ann-lift[1 2]", `"Ann" and "ann" were read as different nodes`},
		{"nodes alike but for a stop", "from,to,low,high\na,x,1,2\na.,y,1,2\n", pairs, "a-x[1 2] a.-y[1 2]", `"a" and "a." were read as different nodes`},
		{"nodes alike but for width", "from,to,low,high\n7,x,1,2\n７,y,1,2\n", pairs, "7-x[1 2] ７-y[1 2]", `"7" and "７" were read as different nodes`},
		{"long by ends", "from,to,date,minutes\nA,x,2024-01-01,1\nA,x,2024-01-02,2\n", pairs, "A-x | 2024-01-01[1] 2024-01-02[2]", ""},
		{"an id beside the date", "id,date,NO,SE\n7,2024-01-01,5,6\n9,2024-01-02,9,8\n", selection.with(byRow), "NO SE | 2024-01-01[5 6] 2024-01-02[9 8]", `Ignored 1 column: "id"`},
		{"a date and a time", "Tag;Anfang;Ende;a\n1.1.24;00:00;01:00;5\n1.1.24;01:00;02:00;7\n", selection.with(byRow), "a | 1.1.24 00:00[5] 1.1.24 01:00[7]", ""},
		{"numbered rows", "run,a\n1,5\n2,5\n3,5\n4,6\n", selection.with(byRow), "a | 1[5] 2[5] 3[5] 4[6]", ""},
		{"a year and a month", "Year,Month,a,b\n2024,1,5,6\n2024,2,7,8\n", selection.with(byRow), "a b | 2024 1[5 6] 2024 2[7 8]", ""},
		{"ends in headers", "day,A -> x,B-y\nmon,1,2\n", pairs.with(byRow), "A -> x B-y | mon[1 2]", ""},
		{"ends in rows", "day,p,q\nfrom,A,B\nto,x,y\nmon,1,2\n", pairs.with(byRow), "p q | mon[1 2]", ""},
		{"weights in a row", "day,p,q\nweight,3,4\nmon,1,2\n", Options{Kind: solver.Knapsack, Capacity: new(5.0), Table: byRow}, "p/3 q/4 | mon[1 2]", ""},
		{"weights in their own unit", "item,Weight (kg),min,max\np,3 kg,€1,€2\n", Options{Kind: solver.Knapsack, Capacity: new(5.0)}, "p/3[1 2]", ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			got, err := readText("t.csv", c.text, c.flags)
			if must(t, err); sketch(got.Instance) != c.want {
				t.Errorf("read %s, want %s; notes %q", sketch(got.Instance), c.want, got.Notes)
			}
			checkSays(t, strings.Join(got.Notes, "\n"), c.note)
		})
	}
}

// sketch writes an instance's items and costs in a line.
func sketch(in *solver.Instance) string {
	var parts []string
	for _, item := range in.Items {
		part := item.ID
		if item.Weight != 0 {
			part += fmt.Sprint("/", item.Weight)
		}
		if len(in.Scenarios) == 0 {
			part += fmt.Sprint([]float64{item.Low, item.High})
		}
		parts = append(parts, part)
	}
	for s, scenario := range in.Scenarios {
		if s == 0 {
			parts = append(parts, "|")
		}
		parts = append(parts, scenario.Name+fmt.Sprint(scenario.Costs))
	}
	return strings.Join(parts, " ")
}

// The rows are of uneven length, so that every part of one, line ending and quotes included, meets a buffer's end.
func TestRowsAcrossBuffersAndAStreamPastMemory(t *testing.T) {
	var text strings.Builder
	text.WriteString("id,low,high\r\n")
	n := 0
	for ; text.Len() < spoolMemory+bufferSize; n++ {
		fmt.Fprintf(&text, "\"é\"\"%d\r\n%s\" ,%d,%d.5\r\n", n, strings.Repeat("x", 1+n*n%997), n, n)
	}
	flags := dayFlags
	flags.Stdin = strings.NewReader(text.String())
	got, err := Read("-", flags)
	if must(t, err); len(got.Instance.Items) != n {
		t.Fatalf("read %d items of %d", len(got.Instance.Items), n)
	}
	for e, item := range got.Instance.Items {
		if want := (solver.Item{ID: fmt.Sprintf("é\"%d\r\n%s", e, strings.Repeat("x", 1+e*e%997)), Low: float64(e), High: float64(e) + 0.5}); item != want {
			t.Fatalf("item %d is %+v, want %+v", e, item, want)
		}
	}
	flags.Stdin = io.MultiReader(strings.NewReader(text.String()), strings.NewReader("last,2,1"))
	_, err = Read("-", flags)
	checkRefuses(t, err, fmt.Sprintf("standard input line %d, column 2: low (2) is above high (1)", 2*n+2))
}

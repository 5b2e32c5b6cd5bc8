package input

import (
	"bytes"
	"compress/gzip"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding"

	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/solver"
)

// The clean files, and what they hold.
const (
	roadsCSV = "id,from,to,low,high\nab,Zürich,Bern,1204.5,1900.25\nbc,Bern,Genève,0.75,2\n007,Zürich,Genève,1600,2100.5\n"
	daysCSV  = "id,mon,tue\nCafé,1204.5,-3\nsouth,0.75,2\n007,1600,2100.5\n"
)

var (
	roadFlags = Options{Name: "x", Kind: solver.ShortestPath, Source: "Zürich", Target: "Genève"}
	dayFlags  = Options{Name: "x", Kind: solver.Selection, Count: new(2)}
)

func roads() *solver.Instance {
	return &solver.Instance{Name: "x", Problem: solver.Problem{Kind: solver.ShortestPath, Source: "Zürich", Target: "Genève"},
		Items: []solver.Item{
			{ID: "ab", From: "Zürich", To: "Bern", Low: 1204.5, High: 1900.25},
			{ID: "bc", From: "Bern", To: "Genève", Low: 0.75, High: 2},
			{ID: "007", From: "Zürich", To: "Genève", Low: 1600, High: 2100.5},
		}}
}

func days() *solver.Instance {
	return &solver.Instance{Name: "x", Problem: solver.Problem{Kind: solver.Selection, Count: 2},
		Items:     []solver.Item{{ID: "Café"}, {ID: "south"}, {ID: "007"}},
		Scenarios: []solver.Scenario{{Name: "mon", Costs: []float64{1204.5, 0.75, 1600}}, {Name: "tue", Costs: []float64{-3, 2, 2100.5}}}}
}

func (o Options) with(table TableOptions) Options {
	o.Table = table
	return o
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// inFolder writes files, given as names and contents in turn, and returns the path of the first.
func inFolder(t testing.TB, files ...string) string {
	t.Helper()
	folder := t.TempDir()
	for i := 0; i < len(files); i += 2 {
		must(t, os.WriteFile(filepath.Join(folder, files[i]), []byte(files[i+1]), 0o600))
	}
	return filepath.Join(folder, files[0])
}

// readText reads a file's content as though it had a name.
func readText(name, content string, o Options) (*Reading, error) {
	s := bytesSource(name, []byte(content))
	s.path, s.encoding, s.gzipped = name, o.Table.Encoding, strings.HasPrefix(content, "\x1f\x8b")
	defer func() { s.close() }()
	return read(s, o)
}

func checkReads(t *testing.T, got *Reading, err error, want *solver.Instance, notes ...string) {
	t.Helper()
	must(t, err)
	if !reflect.DeepEqual(got.Instance, want) {
		t.Errorf("read  %+v\nwant  %+v\nnotes %q", got.Instance, want, got.Notes)
	}
	checkSays(t, strings.Join(got.Notes, "\n"), notes...)
}

func checkRefuses(t *testing.T, err error, parts ...string) {
	t.Helper()
	if !usage.Is(err) {
		t.Fatalf("got %v, want a usage error that says %q", err, parts)
	}
	checkSays(t, err.Error(), parts...)
}

// checkSays sees that the parts come in order.
func checkSays(t *testing.T, text string, parts ...string) {
	t.Helper()
	rest := text
	for _, part := range parts {
		var found bool
		if _, rest, found = strings.Cut(rest, part); !found {
			t.Fatalf("want %q in:\n%s", part, text)
		}
	}
}

func swap(text string, pairs ...string) string { return strings.NewReplacer(pairs...).Replace(text) }

func encoded(e encoding.Encoding, text string) string {
	text, err := e.NewEncoder().String(text)
	if err != nil {
		panic(err)
	}
	return text
}

func gzipped(text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = w.Write([]byte(text)) // a buffer takes anything
	_ = w.Close()
	return packed.String()
}

package input

import (
	"fmt"
	"io"
	"os"
	"runtime"
	"strings"
	"testing"
)

// endless repeats some text for ever.
type endless struct {
	text string
	at   int
}

func (e *endless) Read(p []byte) (n int, _ error) {
	for n < len(p) {
		copied := copy(p[n:], e.text[e.at:])
		n, e.at = n+copied, (e.at+copied)%len(e.text)
	}
	return n, nil
}

func TestInputPastALimitIsRefusedInLittleMemory(t *testing.T) {
	stream := func(start, repeated string) io.Reader {
		return io.MultiReader(strings.NewReader(start), &endless{text: strings.Repeat(repeated, 1000)})
	}
	bomb := func(start, repeated string) io.Reader {
		return io.MultiReader(strings.NewReader(gzipped(start)), &endless{text: gzipped(strings.Repeat(repeated, 1<<20))})
	}
	aliases := "problem: {kind: selection}\ndescription: [&a0 [x, x]"
	for i := range 25 {
		aliases += fmt.Sprintf(", &a%d [*a%d, *a%d]", i+1, i, i)
	}
	for _, c := range []struct {
		name  string
		input io.Reader
		says  string
	}{
		{"nested JSON", stream(`{"nodes": `, "["), "nested deeper"},
		{"nested YAML", strings.NewReader("problem: " + strings.Repeat("[", 1000) + strings.Repeat("]", 1000)), "nested deeper"},
		{"YAML nested past its parser's limit", strings.NewReader("problem: " + strings.Repeat("[", 100_000)), "depth"},
		{"YAML that holds itself", strings.NewReader("problem: &p {<<: *p}"), "nested deeper"},
		{"YAML aliases", strings.NewReader(aliases + "]"), "aliases"},
		{"endless YAML", stream("problem:\n", "# more\n"), "YAML is limited to 32 MiB"},
		{"an endless name", stream(`{"name": "`, "x"), "longer than the limit"},
		{"an endless field", stream("id,low,high\n", "x"), "longer than the limit"},
		{"endless zeros", stream("", "\x00"), "not text"},
		{"endless rows", stream("id,low,high\n", "a,1,2\n"), "more than 5 million items"},
		{"a JSON bomb", bomb(`{"name":`, " "), "unpacks to more than 200 times"},
		{"a CSV bomb", bomb(daysCSV, strings.Repeat(" ", 15)+"\n"), "unpacks to more than 200 times"},
		{"a workbook bomb", strings.NewReader(archive(t, strings.Repeat(" ", freelyUnpacked+1<<20))), "unpacks to more than 200 times"},
		{"a nested workbook", strings.NewReader(archive(t, strings.Repeat("<a>", 1000))), "nested deeper"},
		{"many columns over many short rows", strings.NewReader("id" + strings.Repeat(",s", 30_000) + strings.Repeat("\na,1", 10_000)), "more than 200 million costs"},
	} {
		t.Run(c.name, func(t *testing.T) {
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			flags := anyOne
			flags.Stdin = c.input
			_, err := Read("-", flags)
			runtime.ReadMemStats(&after)
			checkRefuses(t, err, c.says)
			if used := (after.TotalAlloc - before.TotalAlloc) >> 20; used > 256 {
				t.Errorf("refusing it took %d MiB", used)
			}
		})
	}
}

func TestAFilePastTheLimitIsRefusedUnread(t *testing.T) {
	path := inFolder(t, "large.csv", daysCSV)
	must(t, os.Truncate(path, mostBytes+1)) // a sparse file, which takes no room
	_, err := Read(path, anyOne)
	checkRefuses(t, err, "larger than the limit of 8 GiB")
}

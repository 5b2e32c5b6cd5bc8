package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/hedge/hedge/internal/dbtest"
)

// reader follows a page of the manual in a folder with the examples in it, on a database of its own.
type reader struct {
	t   *testing.T
	dir string
	env []string
}

func newReader(t *testing.T) reader {
	dir := t.TempDir()
	dbtest.Check(t, os.CopyFS(filepath.Join(dir, "examples"), os.DirFS(repositoryPath("examples"))))
	return reader{t, dir, []string{"PATH=" + os.Getenv("PATH"), "HOME=" + dir, "HEDGE_DATABASE_URL=" + dbtest.Migrated(t)}}
}

// types runs a line of shell, which must succeed, and returns its standard output.
func (r reader) types(line, stdin string) string {
	r.t.Helper()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(r.t.Context(), "sh", "-ec", line)
	cmd.Dir, cmd.Env, cmd.Stdin, cmd.Stderr = r.dir, r.env, strings.NewReader(stdin), &stderr
	out, err := cmd.Output()
	if err != nil {
		r.t.Fatalf("%s\n%s\n%v: %s%s", line, stdin, err, out, &stderr)
	}
	return string(out)
}

func fenced(language string) *regexp.Regexp {
	return regexp.MustCompile("(?ms)^```" + language + "\n(.*?)^```$")
}

var (
	// A command follows a prompt, and goes on past a backslash. Its output runs to the next prompt.
	exchange = regexp.MustCompile(`(?m)^\$ ((?:.*\\\n)*.*)\n((?:[^$\n].*\n|\n)*)`)
	// changing matches what two correct runs need not share.
	changing = regexp.MustCompile(`(?m)` + strings.Join([]string{
		`^Solved in.*`,
		`^(Decision \d+ for|  Chance +\d|  Worst case  regret).*`, // the lot that was drawn
		`(^ +[\d.]+%  .*\n)+|\d+ (plans|moves)$`,                  // one of several optimal mixes
		`\d{4}-\d\d-\d\d \d\d:\d\d:\d\d [A-Z]+`,
	}, "|"))
)

// TestSessions runs the terminal sessions that the README, the manual and the examples show, and compares what they print.
func TestSessions(t *testing.T) {
	for _, page := range []string{"README.md", "docs/objectives.md", "examples/delivery/README.md", "examples/crew/README.md", "examples/suppliers/README.md"} {
		t.Run(page, func(t *testing.T) {
			t.Parallel()
			r, ran := newReader(t), 0
			text := fenced("console").ReplaceAllStringFunc(readPage(t, page), func(block string) string {
				return exchange.ReplaceAllStringFunc(strings.TrimSuffix(block, "```"), func(shown string) string {
					ran++
					command := exchange.FindStringSubmatch(shown)[1]
					actual := "$ " + command + "\n" + r.types(command, "")
					if changing.ReplaceAllString(actual, "…") == changing.ReplaceAllString(shown, "…") {
						return shown
					}
					if !*updateDocs {
						t.Errorf("the page shows\n%s\nbut hedge prints\n%s\nIf that is right, run: go test ./cmd/hedge -run TestSessions -update", shown, actual)
					}
					return actual
				}) + "```"
			})
			if ran == 0 {
				t.Error("the page shows no commands")
			}
			if *updateDocs {
				dbtest.Check(t, os.WriteFile(repositoryPath(page), []byte(text), 0o644))
			}
		})
	}
}

func TestLinksLeadSomewhere(t *testing.T) {
	pages := []string{repositoryPath("README.md")}
	for _, pattern := range []string{"docs/*.md", "examples/*/*.md"} {
		more, err := filepath.Glob(repositoryPath(pattern))
		dbtest.Check(t, err)
		pages = slices.Concat(pages, more)
	}
	relativeLink := regexp.MustCompile(`\]\(([^):#]+)(#[^)]*)?\)`)
	for _, page := range pages {
		text, err := os.ReadFile(page)
		dbtest.Check(t, err)
		for _, link := range relativeLink.FindAllSubmatch(fenced(`\w*`).ReplaceAll(text, nil), -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(page), string(link[1]))); err != nil {
				t.Errorf("%s: %v", page, err)
			}
		}
	}
}

// TestSQLRecipes gives every recipe something to find, and requires that it does.
func TestSQLRecipes(t *testing.T) {
	t.Parallel()
	r := newReader(t)
	r.types(`
		hedge submit examples/delivery/route.yaml --wait
		hedge sql - < examples/delivery/traffic.sql
		hedge schedule add mornings --instance delivery --cron @yearly --costs-from public.todays_minutes
		hedge schedule trigger mornings --wait
		psql "$HEDGE_DATABASE_URL" --csv -c 'SELECT id, busy_minutes AS cost FROM public.roads' > came-true.csv
		hedge outcome 1 came-true.csv
		hedge sql "SELECT hedge.cancel(hedge.request_solve('delivery'))"`, "")
	page := readPage(t, "docs/sql.md")
	recipes := fenced("sql").FindAllStringSubmatch(page, -1)
	if len(recipes) != strings.Count(page, "\n### ") {
		t.Errorf("found %d recipes, but not one under each heading", len(recipes))
	}
	for _, recipe := range recipes {
		if rows := r.types("hedge sql - --json", recipe[1]); !strings.HasPrefix(rows, "[{") {
			t.Errorf("no rows from:\n%s", recipe[1])
		}
	}

	r.types(`hedge worker & trap 'kill $!; wait' EXIT
		for try in $(seq 600); do hedge draw roads-to-patrol && exit; sleep 0.2; done; exit 1`, "")

	for view := range strings.FieldsSeq(r.types(`psql "$HEDGE_DATABASE_URL" -Atc "SELECT viewname FROM pg_views WHERE schemaname = 'hedge'"`, "")) {
		if !strings.Contains(page, "`"+view+"`") {
			t.Errorf("docs/sql.md does not list the view %s", view)
		}
	}
}

package main

import (
	"cmp"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/internal/doctor"
)

var updateDocs = flag.Bool("update", false, "rewrite the generated parts of the docs")

const generatedFrom = "<!-- The rest is generated: go test ./cmd/hedge -run TestCommandsPage -update -->\n"

func repositoryPath(path string) string { return filepath.Join("..", "..", path) }

func readPage(t *testing.T, page string) string {
	t.Helper()
	text, err := os.ReadFile(repositoryPath(page))
	dbtest.Check(t, err)
	return string(text)
}

func TestCommandsPage(t *testing.T) {
	const page = "docs/commands.md"
	written, generated, _ := strings.Cut(readPage(t, page), generatedFrom)

	listed := regexp.MustCompile("(?m)^\\| `(HEDGE_\\w+)`").FindAllStringSubmatch(written, -1)
	var variables []string
	for _, match := range listed {
		variables = append(variables, match[1])
	}
	if got, want := slices.Sorted(slices.Values(variables)), slices.Sorted(slices.Values(doctor.Variables())); !slices.Equal(got, want) {
		t.Errorf("%s lists the settings\n%v\nbut they are\n%v", page, got, want)
	}

	if want := commandReference(); *updateDocs {
		dbtest.Check(t, os.WriteFile(repositoryPath(page), []byte(written+generatedFrom+want), 0o644))
	} else if generated != want {
		t.Errorf("%s differs from the commands' help; run: go test ./cmd/hedge -run TestCommandsPage -update", page)
	}
}

// leaves lists the commands that do something, in the order of the help.
func leaves(cmd *cobra.Command) (found []*cobra.Command) {
	if cmd.Runnable() && !cmd.Hidden {
		found = append(found, cmd)
	}
	var order []string
	for _, group := range helpGroups {
		order = append(order, group.commands...)
	}
	rank := func(c *cobra.Command) uint { return uint(slices.Index(order, c.Name())) } // Absent goes last.
	children := slices.Clone(cmd.Commands())
	if !cmd.HasParent() {
		slices.SortStableFunc(children, func(a, b *cobra.Command) int { return cmp.Compare(rank(a), rank(b)) })
	}
	for _, child := range children {
		found = append(found, leaves(child)...)
	}
	return found
}

func commandReference() string {
	var page strings.Builder
	shared := &cobra.Command{}
	addInstanceFlags(shared)
	page.WriteString("\n## Instance flags\n\nThese describe a table, or override what an instance file says. See [input](input.md).\n")
	page.WriteString(flagTable(shared.Flags(), &pflag.FlagSet{}))
	page.WriteString("\n## Reference\n")
	for _, cmd := range leaves(newRoot()) {
		fmt.Fprintf(&page, "\n### %s\n\n`%s`\n\n%s\n", cmd.CommandPath(), strings.TrimSuffix(cmd.UseLine(), " [flags]"),
			prose(cmp.Or(cmd.Long, cmd.Short+".")))
		except := &pflag.FlagSet{}
		if cmd.Flags().Lookup("scenario-rows") != nil {
			except = shared.Flags()
			page.WriteString("\nIt takes the [instance flags](#instance-flags).\n")
		}
		page.WriteString(flagTable(cmd.NonInheritedFlags(), except))
		if cmd.Example != "" {
			fmt.Fprintf(&page, "\n```sh\n%s\n```\n", regexp.MustCompile("(?m)^  ").ReplaceAllString(cmd.Example, ""))
		}
	}
	return page.String()
}

// prose keeps help's indented lines as they are, which Markdown would otherwise run together.
func prose(help string) string {
	return regexp.MustCompile(`(?m)\n+((?:^  .*\n?)+)`).ReplaceAllStringFunc(strings.TrimSpace(help), func(block string) string {
		return "\n\n```\n" + strings.Trim(block, "\n") + "\n```\n"
	})
}

func flagTable(flags, except *pflag.FlagSet) string {
	var rows strings.Builder
	flags.VisitAll(func(f *pflag.Flag) {
		if f.Hidden || except.Lookup(f.Name) != nil {
			return
		}
		value, meaning := pflag.UnquoteUsage(f)
		form := strings.TrimSpace("--" + f.Name + " " + strings.ToUpper(value))
		if f.Shorthand != "" {
			form = "-" + f.Shorthand + ", " + form
		}
		if !slices.Contains([]string{"", "0", "0s", "false", "[]"}, f.DefValue) {
			meaning += " (default " + f.DefValue + ")"
		}
		fmt.Fprintf(&rows, "| `%s` | %s |\n", strings.ReplaceAll(form, "|", `\|`), strings.ReplaceAll(meaning, "|", `\|`))
	})
	if rows.Len() == 0 {
		return ""
	}
	return "\n| Flag | Meaning |\n|---|---|\n" + rows.String()
}

func TestEveryCommandHasHelp(t *testing.T) {
	for _, cmd := range leaves(newRoot()) {
		if cmd.Short == "" || !strings.Contains(cmd.Example, cmd.CommandPath()) {
			t.Errorf("%s needs a Short, and an Example that uses it", cmd.CommandPath())
		}
	}
}

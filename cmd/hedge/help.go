package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/hedge/hedge/internal/suggest"
	"github.com/hedge/hedge/internal/usage"
)

// helpGroups sort the commands by task. One that is in none is listed after them.
var helpGroups = []struct {
	title    string
	commands []string
}{
	{"Work with files", []string{"init", "validate", "solve", "evaluate", "decompose", "verify"}},
	{"Store and decide", []string{"run", "submit", "draw", "schedule", "override", "outcome"}},
	{"Look and check", []string{"list", "show", "runs", "sql", "export", "audit"}},
	{"Operate", []string{"worker", "serve", "db", "doctor"}},
}

func groupCommands(root *cobra.Command) {
	for _, group := range helpGroups {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title + ":"})
		for _, cmd := range root.Commands() {
			if slices.Contains(group.commands, cmd.Name()) {
				cmd.GroupID = group.title
			}
		}
	}
}

// valueForms say what a flag of each type takes, where its parser's own error names a Go function.
var valueForms = map[string]string{
	"duration": "a time with its unit, such as 30s, 5m or 2h",
	"float64":  "a number, such as 2.5",
	"int":      "a whole number",
	"uint":     "a whole number of zero or more",
}

// explainUsage adds the way out to cobra's refusal of a command line.
func explainUsage(cmd *cobra.Command, err error) error {
	message := strings.TrimSpace(err.Error())
	var known []string
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok {
		cmd.Flags().VisitAll(func(flag *pflag.Flag) { known = append(known, "--"+flag.Name) })
		message += suggest.DidYouMean("--"+unknown.GetSpecifiedName(), known)
	} else if bad, ok := errors.AsType[*pflag.InvalidValueError](err); ok && valueForms[bad.GetFlag().Value.Type()] != "" {
		message = fmt.Sprintf("--%s is %q, but must be %s", bad.GetFlag().Name, bad.GetValue(), valueForms[bad.GetFlag().Value.Type()])
	} else if args := cmd.Flags().Args(); cmd.HasParent() && cmd.HasSubCommands() && len(args) > 0 {
		for _, child := range cmd.Commands() {
			known = append(known, child.Name())
		}
		message += suggest.DidYouMean(args[0], known)
	}
	form := cmd.UseLine()
	if cmd.HasSubCommands() {
		form = cmd.CommandPath() + " COMMAND"
	}
	return usage.Errorf("%s\nUsage: %s\nRun `%s --help` for more.", message, form, cmd.CommandPath())
}

// explainFailure rewords the errors that any command can meet.
func explainFailure(ctx context.Context, err error) error {
	const noPrivilege = "42501"
	if ctx.Err() != nil && errors.Is(err, context.Canceled) {
		return errors.New("interrupted")
	}
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok && refusal.Code == noPrivilege && !usage.Is(err) {
		return fmt.Errorf("%w\nThis database account may not do that. Use the one that the workers use, or "+
			"the views and functions through `hedge sql`; `hedge db roles --help` says what each role may do", err)
	}
	return err
}

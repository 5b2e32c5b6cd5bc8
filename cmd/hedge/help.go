package main

import (
	"errors"
	"slices"
	"strings"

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

// explainUsage adds the way out to cobra's refusal of a command line.
func explainUsage(cmd *cobra.Command, err error) error {
	message := strings.TrimSpace(err.Error())
	var known []string
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok {
		cmd.Flags().VisitAll(func(flag *pflag.Flag) { known = append(known, "--"+flag.Name) })
		message += suggest.DidYouMean("--"+unknown.GetSpecifiedName(), known)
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

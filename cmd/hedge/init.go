package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hedge/hedge/internal/input"
	"github.com/hedge/hedge/internal/render"
	"github.com/hedge/hedge/internal/starter"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/solver"
)

func init() { commands = append(commands, newInit) }

func newInit() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "init [KIND [FOLDER]]",
		Short: "Write an instance and a table of costs to start from",
		Long: `Write a small instance and its table of costs, which solve as they are and are meant to be edited.
It replaces no file. KIND is shortest-path unless it is given, and is one of:
` + strings.Join(input.Kinds(), ", ") + ".",
		Example:   "  hedge init\n  hedge init assignment\n  hedge init selection plans --name flour --scenarios",
		Args:      cobra.MaximumNArgs(2),
		ValidArgs: input.Kinds(),
	}
	kind := cmd.Flags().String("problem", string(solver.ShortestPath), "the `kind`, as other commands take it; the one argument is then the folder")
	name := cmd.Flags().String("name", "", "the `name` of the instance and of its files")
	scenarios := cmd.Flags().Bool("scenarios", false, "give the table a column for each scenario, in place of low and high")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) > 0 && !cmd.Flags().Changed("problem") {
			*kind, args = args[0], args[1:]
		} else if len(args) > 1 {
			return usage.Errorf("give the kind once: as an argument, or with --problem")
		}
		files, err := starter.Files(solver.Kind(*kind), *name, *scenarios)
		if err != nil {
			return err
		}
		paths, err := starter.Write(append(args, ".")[0], files)
		if err != nil {
			return err
		}
		return report(cmd, map[string][]string{"files": paths}, func() error {
			_, err := fmt.Fprintln(cmd.OutOrStdout(), render.Lines(fmt.Sprintf(
				"Wrote %s. Put your own items in the table, then:\n\n  hedge validate %[2]s\n  hedge solve %[2]s",
				strings.Join(paths, ", "), shellWord(paths[0]))))
			return err
		})
	}
	return cmd
}

// shellWord quotes a path, if it needs that to be pasted into a command.
func shellWord(path string) string {
	if strings.HasPrefix(path, "-") {
		path = "./" + path
	}
	if strings.ContainsAny(path, " \t\n\"'`$&|;<>()[]{}*?!#~\\") {
		return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
	}
	return path
}

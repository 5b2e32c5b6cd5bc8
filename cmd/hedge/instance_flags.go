package main

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/hedge/hedge/internal/input"
	"github.com/hedge/hedge/internal/render"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/solver"
)

// instanceFlags describe the problem that a table belongs to, and override what an instance file says.
type instanceFlags struct {
	name, kind, source, target, model string
	count                             int
	capacity, budget                  float64
	undirected, maximize              bool

	gap, maxRegret        float64
	timeLimit             time.Duration
	method, approximation string
	deterministic         bool
}

func addInstanceFlags(cmd *cobra.Command) *instanceFlags {
	f, flags := &instanceFlags{}, cmd.Flags()
	flags.StringVar(&f.kind, "problem", "", "the `kind` of problem: "+strings.Join(input.Kinds(), ", "))
	flags.StringVar(&f.name, "name", "", "the instance's `name`, in place of the file's")
	flags.StringVar(&f.source, "source", "", "the `node` where a path or a cut starts")
	flags.StringVar(&f.target, "target", "", "the `node` where a path or a cut ends")
	flags.IntVar(&f.count, "count", 0, "how many items a selection takes")
	flags.Float64Var(&f.capacity, "capacity", 0, "the `weight` that a knapsack holds")
	flags.BoolVar(&f.undirected, "undirected", false, "items can be used in both directions")
	flags.BoolVar(&f.maximize, "maximize", false, "the numbers are profits, not costs")
	flags.StringVar(&f.model, "model", "", "an MPS or LP `file` with a binary program's constraints")
	flags.Float64Var(&f.budget, "budget", 0, "how many `items` can be at their worst at once, in shares of their ranges")

	flags.Float64Var(&f.gap, "gap", solver.DefaultGap, "the relative `gap` within which the bounds count as meeting")
	flags.DurationVar(&f.timeLimit, "time-limit", 0, "stop with the best strategy so far after this `time`, such as 30s")
	flags.StringVar(&f.method, "method", string(solver.Auto), "the `algorithm`: auto or double-oracle")
	flags.BoolVar(&f.deterministic, "deterministic", false, "find the best single plan, not a mix")
	flags.Float64Var(&f.maxRegret, "max-regret", 0, "mix only plans whose own worst regret is at most this `cap`")
	flags.StringVar(&f.approximation, "approximation", "", "take a quick single `plan`: nominal or dual-weighted")

	addNumberFlags(cmd)
	flags.Bool("scenario-rows", false, "the table has a row for each scenario and a column for each item")
	flags.StringSlice("scenarios", nil, "the `columns` that are scenarios; FIRST..LAST is a range")
	flags.String("missing", "", "the `way` to treat missing costs: error, drop-items, drop-scenarios, or from-model for variables without any")

	for flag, choices := range map[string][]string{
		"problem": input.Kinds(), "method": {"auto", "double-oracle"}, "approximation": {"nominal", "dual-weighted"},
		"missing": {"error", "drop-items", "drop-scenarios", "from-model"}, "decimal": {"point", "comma"}, "hidden": {"include", "skip"},
		"totals": {"skip", "keep"},
	} {
		_ = cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp))
	}
	return f
}

// addNumberFlags adds the flags that any table may need. The instance flags include them.
func addNumberFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.String("sheet", "", "the workbook's `sheet`, by name or number")
	flags.String("hidden", "", "the `way` to treat a sheet's hidden rows and columns: include or skip")
	flags.String("totals", "", "the `way` to treat rows and columns named like totals, where their numbers leave that open: skip or keep")
	flags.String("decimal", "", "the table's decimal `mark`, where its numbers leave that open: point or comma")
	flags.String("delimiter", "", "the `character` between a table's fields, or tab")
	flags.String("encoding", "", "the `encoding` of text that is neither Unicode nor Windows-1252")
	flags.Int("header-row", 0, "the `line` that holds the table's header")
	flags.StringArray("column", nil, "`role=header` reads a column as id, from, to, weight, low, high, scenario or cost (repeatable)")
	flags.StringSlice("ignore", nil, "`columns` to leave out; FIRST..LAST is a range")
}

// tableOptions reads those of the table flags that the command has.
func tableOptions(flags *pflag.FlagSet) (t input.TableOptions) {
	t.Sheet, _ = flags.GetString("sheet")
	t.Hidden, _ = flags.GetString("hidden")
	t.Totals, _ = flags.GetString("totals")
	t.Decimal, _ = flags.GetString("decimal")
	t.Delimiter, _ = flags.GetString("delimiter")
	t.Encoding, _ = flags.GetString("encoding")
	t.HeaderRow, _ = flags.GetInt("header-row")
	t.Columns, _ = flags.GetStringArray("column")
	t.Ignore, _ = flags.GetStringSlice("ignore")
	t.ScenarioRows, _ = flags.GetBool("scenario-rows")
	t.Scenarios, _ = flags.GetStringSlice("scenarios")
	t.Missing, _ = flags.GetString("missing")
	return t
}

// refuseInstanceFlags says that the flags which describe a file do not apply to something else, if any was given.
func refuseInstanceFlags(cmd *cobra.Command, what string) (err error) {
	own := &cobra.Command{}
	addInstanceFlags(own)
	cmd.Flags().Visit(func(flag *pflag.Flag) {
		if own.Flags().Lookup(flag.Name) != nil {
			err = usage.Errorf("--%s is for an instance file, and cannot change %s", flag.Name, what)
		}
	})
	return err
}

// load reads a valid instance, and tells the user what was left out or assumed.
func (f *instanceFlags) load(cmd *cobra.Command, path string) (*solver.Instance, error) {
	reading, err := f.read(cmd, path)
	if err != nil {
		return nil, err
	}
	printNotes(cmd, reading.Notes)
	return reading.Instance, nil
}

func (f *instanceFlags) read(cmd *cobra.Command, path string) (*input.Reading, error) {
	flags := cmd.Flags()
	options := input.Options{
		Stdin: cmd.InOrStdin(), Table: tableOptions(flags),
		Name: f.name, Kind: solver.Kind(f.kind), Source: f.source, Target: f.target, Model: f.model,
		Count: ifSet(flags, "count", f.count), Capacity: ifSet(flags, "capacity", f.capacity), Budget: ifSet(flags, "budget", f.budget),
		Undirected: ifSet(flags, "undirected", f.undirected), Maximize: ifSet(flags, "maximize", f.maximize),
		Solve: func(o *solver.Options) { f.override(flags, o) },
	}
	var reading *input.Reading
	done := make(chan error, 1)
	go func() {
		var err error
		reading, err = input.Read(path, options)
		done <- err
	}()
	if err := awaitReading(cmd.Context(), done); err != nil {
		return nil, err
	}
	if flags.Changed("gap") && f.gap == 0 {
		reading.Notes = append(reading.Notes, input.ZeroGap)
	}
	if reading.Layout != nil {
		return reading, flags.SetAnnotation("sheet", usedByInstance, []string{})
	}
	return reading, nil
}

// usedByInstance marks that the flags which pick out parts of a table were about the instance's.
const usedByInstance = "used-by-instance"

// awaitReading lets Ctrl-C end a wait for standard input or a huge file. A read that is nearly done may finish,
// so that a solve can still print its best so far.
func awaitReading(ctx context.Context, done <-chan error) error {
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
	}
	select {
	case err := <-done:
		return err
	case <-time.After(2 * time.Second):
		return errors.New("interrupted while reading")
	}
}

func ifSet[T any](flags *pflag.FlagSet, name string, value T) *T {
	if !flags.Changed(name) {
		return nil
	}
	return &value
}

func (f *instanceFlags) override(flags *pflag.FlagSet, o *solver.Options) {
	if flags.Changed("gap") {
		o.Gap = f.gap
	}
	if flags.Changed("time-limit") {
		o.TimeLimit = f.timeLimit
	}
	if flags.Changed("method") {
		o.Method = solver.Method(f.method)
	}
	// A flag for an objective replaces the file's objective, whichever that is.
	if flags.Changed("deterministic") || flags.Changed("max-regret") || flags.Changed("approximation") {
		o.Deterministic, o.Approximation = f.deterministic, solver.Approximation(f.approximation)
		o.MaxRegret = ifSet(flags, "max-regret", f.maxRegret)
	}
}

// readNumbers reads a table that gives each of some items a number, which what names: "probability" or "cost".
func readNumbers(cmd *cobra.Command, path, what string) (map[string]float64, error) {
	table := tableOptions(cmd.Flags())
	if sheet := cmd.Flags().Lookup("sheet"); sheet != nil && sheet.Annotations[usedByInstance] != nil {
		table = input.TableOptions{Decimal: table.Decimal, Encoding: table.Encoding, Hidden: table.Hidden, Totals: table.Totals}
	}
	numbers, notes, err := input.ReadNumbers(path, what, input.Options{Stdin: cmd.InOrStdin(), Table: table})
	printNotes(cmd, notes)
	return numbers, err
}

func printNotes(cmd *cobra.Command, notes []string) {
	for _, note := range notes {
		fmt.Fprintln(cmd.ErrOrStderr(), render.Text(note))
	}
}

package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/hedge/hedge/internal/catalog"
	"github.com/hedge/hedge/internal/export"
	"github.com/hedge/hedge/internal/input"
	"github.com/hedge/hedge/internal/render"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/internal/views"
	"github.com/hedge/hedge/solver"
)

func init() { commands = append(commands, newExport) }

func newExport() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "export",
		Short: "Write plans, marginals, decisions or an instance to a file",
		Long: `Write plans, marginals or decisions for a spreadsheet, or an instance as a file that reads back to the same
revision. The format is that of the output's extension: csv, tsv, xlsx, json or yaml, with .gz to pack it.
A name such as =1+1 stays text in a spreadsheet.

An argument is a file if it has a slash or a file's extension, and otherwise a stored instance.`,
		Example: "  hedge export plans delivery -o plans.xlsx\n  hedge export instance delivery -o delivery.json",
	}
	flags := cmd.PersistentFlags()
	flags.StringP("output", "o", "", "write to this `file`, not to standard output")
	flags.String("format", "", "the `format`, where the output's name does not give it: "+strings.Join(export.Formats, ", "))
	flags.Bool("bom", false, "start CSV with a byte-order mark, which Excel needs to show accents")
	flags.Bool("stored", false, "the argument names a stored instance, though it looks like a file")

	plans := newStrategyExport("plans", "Write a strategy's plans, with their probabilities and worst cases",
		func(cmd *cobra.Command, in *solver.Instance, r *solver.Result) *export.Table {
			byItem, _ := cmd.Flags().GetBool("by-item")
			return export.Plans(in, r, byItem)
		}, solver.WithPlanRegrets())
	plans.Flags().Bool("by-item", false, "write a row for each item of each plan")
	marginals := newStrategyExport("marginals", "Write the chance that each item is used",
		func(_ *cobra.Command, in *solver.Instance, r *solver.Result) *export.Table {
			return export.Marginals(in, r)
		})
	cmd.AddCommand(plans, marginals, newDecisionsExport(), newInstanceExport())
	return cmd
}

var fileExtension = regexp.MustCompile(`(?i)\.(json|ya?ml|csv|tsv|txt|xls[xm]|gz)$`)

func namesFile(cmd *cobra.Command, arg string) bool {
	stored, _ := cmd.Flags().GetBool("stored")
	return !stored && (arg == "-" || strings.ContainsRune(arg, os.PathSeparator) || fileExtension.MatchString(arg) || cmd.Flags().Changed("problem"))
}

// exportTarget is where an export goes, and in what format.
type exportTarget struct {
	export.Format
	cmd  *cobra.Command
	path string
}

func newExportTarget(cmd *cobra.Command, usual string, args []string) (t exportTarget, err error) {
	flags := cmd.Flags()
	named, _ := flags.GetString("format")
	marked, _ := flags.GetBool("bom")
	if asJSON, _ := flags.GetBool("json"); asJSON {
		usual = "json"
	}
	t.cmd = cmd
	if t.path, _ = flags.GetString("output"); t.path == "-" {
		t.path = ""
	}
	if output, err := os.Stat(t.path); err == nil && len(args) > 0 {
		if source, err := os.Stat(args[0]); err == nil && os.SameFile(source, output) {
			return t, usage.Errorf("-o %s would replace the file that is being read; name another", t.path)
		}
	}
	if t.Format, err = export.ChooseFormat(named, t.path, usual, marked); err == nil && t.Name == "xlsx" && t.toTerminal() {
		err = usage.Errorf("a workbook cannot be shown on a terminal; give -o FILE.xlsx")
	}
	return t, err
}

func (t exportTarget) toTerminal() bool {
	file, isFile := t.cmd.OutOrStdout().(*os.File)
	return t.path == "" && isFile && term.IsTerminal(int(file.Fd()))
}

func (t exportTarget) write(write func(io.Writer) error) error {
	if t.path != "" {
		return writeWhole(t.path, write)
	} else if !t.toTerminal() {
		return write(t.cmd.OutOrStdout())
	}
	var text strings.Builder
	if err := write(&text); err != nil {
		return err
	}
	_, err := io.WriteString(t.cmd.OutOrStdout(), render.Lines(text.String()))
	return err
}

func (t exportTarget) writeTable(table *export.Table) error {
	return t.write(func(w io.Writer) error { return t.WriteTable(w, table) })
}

func newStrategyExport(name, short string, table func(*cobra.Command, *solver.Instance, *solver.Result) *export.Table,
	settings ...solver.Setting) *cobra.Command {
	cmd := &cobra.Command{
		Use:   name + " NAME|FILE",
		Short: short,
		Long: short + `.
The strategy is a stored instance's current one, or that in a result file, or is found by solving an instance file.
Standard input (-) holds a result, unless --problem is given.`,
		Example: fmt.Sprintf("  hedge export %[1]s delivery -o %[1]s.xlsx\n  hedge export %[1]s result.json\n  hedge export %[1]s route.yaml", name),
		Args:    cobra.ExactArgs(1),
	}
	instance := addInstanceFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		target, err := newExportTarget(cmd, "csv", args)
		if err != nil {
			return err
		}
		var in *solver.Instance
		var result *solver.Result
		switch path := args[0]; {
		case !namesFile(cmd, path):
			in, result, err = loadStoredStrategy(cmd, path)
		case path == "-" && !cmd.Flags().Changed("problem") || input.IsResult(path):
			if err = refuseInstanceFlags(cmd, "a result"); err == nil {
				result, err = readResult(cmd, path)
			}
		default:
			if in, err = instance.load(cmd, path); err == nil {
				result, err = solver.Solve(cmd.Context(), in, settings...)
			}
		}
		if err != nil {
			return err
		}
		if result.Status == solver.TimeLimit {
			printNotes(cmd, []string{"The solve stopped early, so this strategy is not proved optimal."})
		}
		return target.writeTable(table(cmd, in, result))
	}
	return cmd
}

func loadStoredStrategy(cmd *cobra.Command, name string) (*solver.Instance, *solver.Result, error) {
	if err := refuseInstanceFlags(cmd, "a stored instance"); err != nil {
		return nil, nil, err
	}
	db, err := openDatabase(cmd)
	if err != nil {
		return nil, nil, err
	}
	defer db.Close()
	o, err := loadOverview(cmd.Context(), db.Pool(), name)
	if err != nil {
		return nil, nil, err
	} else if o.Strategy == nil {
		return nil, nil, errors.New(o.Unsolved)
	}
	return o.instance, o.Strategy, nil
}

func newDecisionsExport() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "decisions [NAME]",
		Short:   "Write the decisions of one stored instance or of all, oldest first",
		Example: "  hedge export decisions delivery -o decisions.xlsx\n  hedge export decisions --from 2027-01-01 --to 2027-02-01 --by-item",
		Args:    cobra.MaximumNArgs(1),
	}
	filter, forms := views.DecisionFilter{OldestFirst: true}, []string{time.RFC3339, time.DateOnly}
	cmd.Flags().StringVar(&filter.Schedule, "schedule", "", "only the decisions of this `schedule`")
	cmd.Flags().TimeVar(&filter.From, "from", time.Time{}, forms, "only those drawn from this `time` on: RFC 3339, or a date in UTC")
	cmd.Flags().TimeVar(&filter.To, "to", time.Time{}, forms, "only those drawn before this `time`")
	byItem := cmd.Flags().Bool("by-item", false, "write a row for each item that was drawn")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		target, err := newExportTarget(cmd, "csv", nil)
		if err != nil {
			return err
		}
		db, err := openDatabase(cmd)
		if err != nil {
			return err
		}
		defer db.Close()
		if len(args) > 0 {
			head, err := catalog.Find(cmd.Context(), db.Pool(), args[0])
			if err != nil {
				return err
			}
			filter.Instance = head.Name
		}
		return target.writeTable(export.Decisions(func(visit func(views.Decision) error) error {
			return views.EachDecision(cmd.Context(), db.Pool(), filter, visit)
		}, *byItem))
	}
	return cmd
}

func newInstanceExport() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "instance NAME|FILE",
		Short: "Write an instance as one file that reads back to the same revision",
		Long: `Write a stored instance, or one read from a file, as JSON or YAML that names no other file, and so can also be
sent by SQL or HTTP. As CSV, TSV or xlsx, it writes the table of items alone.`,
		Example: `  hedge export instance delivery -o delivery.json
  hedge export instance delivery --revision 3 -o costs.xlsx
  hedge export instance roads.csv --problem shortest-path --source Depot --target Airport`,
		Args: cobra.ExactArgs(1),
	}
	instance := addInstanceFlags(cmd)
	revision := cmd.Flags().Uint("revision", 0, "the `number` of a stored instance's earlier revision")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		target, err := newExportTarget(cmd, "json", args)
		if err != nil {
			return err
		}
		var in *solver.Instance
		switch {
		case !namesFile(cmd, args[0]):
			in, err = loadStoredInstance(cmd, args[0], int(*revision))
		case *revision != 0:
			err = usage.Errorf("--revision is for a stored instance, and %s is a file", args[0])
		default:
			in, err = instance.load(cmd, args[0])
		}
		if err != nil {
			return err
		}
		if target.IsTable() {
			printNotes(cmd, []string{"A table holds the items alone. For the problem and its options too, write JSON or YAML."})
		}
		return target.write(func(w io.Writer) error { return target.WriteInstance(w, in) })
	}
	return cmd
}

func loadStoredInstance(cmd *cobra.Command, name string, number int) (*solver.Instance, error) {
	if err := refuseInstanceFlags(cmd, "a stored instance"); err != nil {
		return nil, err
	}
	db, err := openDatabase(cmd)
	if err != nil {
		return nil, err
	}
	defer db.Close()
	if number == 0 {
		return db.Instance(cmd.Context(), name)
	}
	return loadRevision(cmd.Context(), db.Pool(), name, number)
}

func loadRevision(ctx context.Context, db catalog.DB, name string, number int) (*solver.Instance, error) {
	head, err := catalog.Find(ctx, db, name)
	if err != nil {
		return nil, err
	}
	if number > head.Revision {
		return nil, usage.Errorf("%q has no revision %d; its latest is %d", head.Name, number, head.Revision)
	}
	var id int64
	if err := db.QueryRow(ctx, "SELECT id FROM hedge.revisions WHERE instance = $1 AND revision = $2", head.Name, number).Scan(&id); err != nil {
		return nil, err
	}
	revision, err := catalog.LoadRevision(ctx, db, id)
	if err != nil {
		return nil, err
	}
	return revision.Instance, nil
}

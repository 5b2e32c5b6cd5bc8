package main

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/hedge/hedge/internal/input"
	"github.com/hedge/hedge/internal/render"
	"github.com/hedge/hedge/internal/revision"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/solver"
)

func init() { commands = append(commands, newValidate) }

func newValidate() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "validate FILE",
		Short: "Show how a file is understood, without solving it",
		Long: `Read an instance file or a table as every other command does, and show what was understood: the problem,
what each column was read as, and the first items. A file with mistakes gets the first ten, and exit status 2.`,
		Example: `  hedge validate route.yaml
  hedge validate prices.xlsx --problem selection --count 3 --scenario-rows
  hedge validate --schema > instance.schema.json`,
		Args: cobra.MaximumNArgs(1),
	}
	instance := addInstanceFlags(cmd)
	schema := cmd.Flags().Bool("schema", false, "print the JSON Schema of instance files, and read nothing")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if *schema == (len(args) == 1) {
			return usage.Errorf("give either a FILE or --schema")
		} else if *schema {
			_, err := cmd.OutOrStdout().Write(input.Schema)
			return err
		}
		reading, err := instance.read(cmd, args[0])
		if err != nil {
			return err
		}
		u := understand(reading)
		return report(cmd, u, func() error { return u.print(cmd.OutOrStdout(), reading.Instance) })
	}
	return cmd
}

// understanding is what `hedge validate --json` prints.
type understanding struct {
	Name            string        `json:"name"`
	Kind            solver.Kind   `json:"kind"`
	Sense           solver.Sense  `json:"sense"`
	Uncertainty     string        `json:"uncertainty"`
	ItemCount       int           `json:"item_count"`
	ScenarioCount   int           `json:"scenario_count"`
	ConstraintCount int           `json:"constraint_count"`
	LeastCost       float64       `json:"least_cost"`
	GreatestCost    float64       `json:"greatest_cost"`
	Digest          string        `json:"digest"`
	Format          string        `json:"format"`
	Table           *input.Layout `json:"table,omitempty"`
	Notes           []string      `json:"notes"`
}

func understand(r *input.Reading) *understanding {
	in := r.Instance
	content := revision.Split(in)
	u := &understanding{Name: in.Name, Kind: in.Problem.Kind, Sense: solver.Min, Uncertainty: "intervals",
		ItemCount: len(in.Items), ScenarioCount: len(in.Scenarios), ConstraintCount: len(in.Problem.Constraints),
		LeastCost: math.Inf(1), GreatestCost: math.Inf(-1), Digest: hex.EncodeToString(content.Digest[:]),
		Format: r.Format, Table: r.Layout, Notes: append([]string{}, r.Notes...)}
	if in.Problem.Maximizes() {
		u.Sense = solver.Max
	}
	if len(in.Scenarios) > 0 {
		u.Uncertainty = "scenarios"
	} else if in.Uncertainty != nil {
		u.Uncertainty = "convex"
	}
	for _, costs := range content.Vectors {
		for _, cost := range costs {
			u.LeastCost, u.GreatestCost = min(u.LeastCost, cost), max(u.GreatestCost, cost)
		}
	}
	return u
}

func (u *understanding) print(w io.Writer, in *solver.Instance) error {
	fmt.Fprintf(w, "%s\n\n", render.Heading(in))
	if err := render.Table(w, nil, u.facts(in)); err != nil {
		return err
	}
	if u.Table != nil {
		fmt.Fprintln(w)
		if err := render.Table(w, []string{"Column", "Header", "Read as"}, columnRows(u.Table.Columns)); err != nil {
			return err
		}
	}
	fmt.Fprintln(w)
	header, rows := firstItems(in)
	if err := render.Table(w, header, rows); err != nil {
		return err
	}
	if more := len(in.Items) - len(rows); more > 0 {
		fmt.Fprintf(w, "and %s\n", render.Count(more, "more item"))
	}
	fmt.Fprintln(w)
	for _, note := range u.Notes {
		fmt.Fprintln(w, render.Text(note))
	}
	_, err := fmt.Fprintln(w, "The instance is valid.")
	return err
}

func (u *understanding) facts(in *solver.Instance) (facts [][]string) {
	add := func(applies bool, name, format string, args ...any) {
		if applies {
			facts = append(facts, []string{name, fmt.Sprintf(format, args...)})
		}
	}
	p, o, set := in.Problem, in.Options, revision.Set(in)
	form, _ := input.FormOf(p.Kind)
	add(true, "Format", "%s", u.Format)
	if t := u.Table; t != nil {
		add(t.Sheet != "", "Sheet", "%s", t.Sheet)
		add(t.Delimiter != "", "Delimiter", "%q", t.Delimiter)
		add(true, "Table", "%s, with the header on line %d and a decimal %s", t.Layout, t.HeaderLine, t.Decimal)
	}
	add(true, "Numbers", "%ss from %s to %s", render.Noun(in), render.Number(u.LeastCost), render.Number(u.GreatestCost))
	add(form.Has("directed"), "Items", "%s", map[bool]string{false: "one-way", true: "two-way"}[p.Undirected])
	add(form.Has("capacity"), "Capacity", "%s", render.Number(p.Capacity))
	add(form.Has("constraints"), "Program", "%s", render.Count(u.ConstraintCount, "constraint"))
	add(set.Budget != nil, "Budget", "%s", render.Optional(set.Budget))
	add(len(set.Constraints) > 0, "Convex set", "%s", render.Count(len(set.Constraints), "constraint"))
	add(o.Deterministic, "Objective", "the best single plan")
	add(o.MaxRegret != nil, "Objective", "plans with a worst regret of at most %s", render.Optional(o.MaxRegret))
	add(o.Approximation != "", "Objective", "the %s plan", o.Approximation)
	add(o.TimeLimit != 0, "Time limit", "%s", o.TimeLimit)
	return facts
}

// columnRows lists the columns, with a long run that is read alike as one row.
func columnRows(columns []input.Column) (rows [][]string) {
	const longRun = 20
	for len(columns) > 0 {
		first, n := columns[0], 1
		for n < len(columns) && columns[n].ReadAs == first.ReadAs {
			n++
		}
		if last := columns[n-1]; n > longRun {
			rows = append(rows, []string{fmt.Sprintf("%d-%d", first.Number, last.Number), first.Header + " … " + last.Header, first.ReadAs})
		} else {
			for _, c := range columns[:n] {
				rows = append(rows, []string{strconv.Itoa(c.Number), cmp.Or(c.Header, "(none)"), c.ReadAs})
			}
		}
		columns = columns[n:]
	}
	return rows
}

func firstItems(in *solver.Instance) (header []string, rows [][]string) {
	const mostItems, mostScenarios = 5, 4
	form, _ := input.FormOf(in.Problem.Kind)
	for e, item := range in.Items[:min(len(in.Items), mostItems)] {
		var row []string
		header = nil
		add := func(applies bool, name, value string) {
			if applies {
				header, row = append(header, name), append(row, value)
			}
		}
		add(true, "Item", item.ID)
		add(form.Ends, "From", item.From)
		add(form.Ends, "To", item.To)
		add(form.Weight, "Weight", render.Number(item.Weight))
		add(len(in.Scenarios) == 0, "Low", render.Number(item.Low))
		add(len(in.Scenarios) == 0, "High", render.Number(item.High))
		for _, scenario := range in.Scenarios[:min(len(in.Scenarios), mostScenarios)] {
			add(true, scenario.Name, render.Number(scenario.Costs[e]))
		}
		add(len(in.Scenarios) > mostScenarios, "…", "…")
		rows = append(rows, row)
	}
	return header, rows
}

package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hedge/hedge/internal/input"
	"github.com/hedge/hedge/internal/render"
	"github.com/hedge/hedge/internal/suggest"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/solver"
)

func init() { commands = append(commands, newEvaluate) }

func newEvaluate() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "evaluate FILE",
		Short: "Find how bad a plan or strategy of yours can be",
		Long: `Find the worst regret of a given plan or strategy, and the costs that cause it. A plan that is not feasible is
told why. Give one of --plan, --route and --strategy.`,
		Example: `  hedge evaluate route.yaml --plan slip-road,ring-road,tunnel
  hedge evaluate route.yaml --route Depot,Ring,Tunnel,Harbour
  hedge evaluate tomorrow.yaml --strategy result.json`,
		Args: cobra.ExactArgs(1),
	}
	instance := addInstanceFlags(cmd)
	hideObjectiveFlags(cmd, "gap")
	items := cmd.Flags().StringSlice("plan", nil, "a plan, as item `IDS` with commas between; put an id that has a comma in double quotes")
	nodes := cmd.Flags().StringSlice("route", nil, "a shortest-path plan, as its `NODES` with commas between")
	strategy := cmd.Flags().String("strategy", "", "a strategy, as the `RESULT.json` that solve, run or show printed with --json")
	cmd.MarkFlagsOneRequired("plan", "route", "strategy")
	cmd.MarkFlagsMutuallyExclusive("plan", "route", "strategy")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		in, err := instance.load(cmd, args[0])
		if err != nil {
			return err
		}
		var plans []solver.Plan
		switch {
		case cmd.Flags().Changed("plan"):
			plans, err = onePlan(in, typedNames(*items))
		case cmd.Flags().Changed("route"):
			plans, err = routePlan(in, typedNames(*nodes))
		default:
			var result *solver.Result
			if result, err = readResult(cmd, *strategy); err == nil {
				plans = result.Plans
			}
		}
		if err != nil {
			return err
		}
		worst, err := solver.Evaluate(cmd.Context(), in, plans)
		if err != nil {
			return err
		}
		return report(cmd, worst, func() error { return render.Evaluation(cmd.OutOrStdout(), in, plans, worst) })
	}
	return cmd
}

// typedNames spells names as the reader of instances does. An absent list stays absent.
func typedNames(typed []string) []string {
	names := slices.Clone(typed)
	for i, name := range typed {
		names[i] = input.Name(name)
	}
	return names
}

func onePlan(in *solver.Instance, items []string) ([]solver.Plan, error) {
	ordered, err := in.CheckPlan(items)
	if err != nil {
		return nil, err
	}
	return []solver.Plan{{Probability: 1, Items: ordered}}, nil
}

func routePlan(in *solver.Instance, nodes []string) ([]solver.Plan, error) {
	if in.Problem.Kind != solver.ShortestPath {
		return nil, usage.Errorf("--route is for a shortest path, and this problem is of the kind %s; list the items with --plan", in.Problem.Kind)
	}
	// leaving[a][b] lists the items that lead from a to b.
	leaving := map[string]map[string][]string{}
	for _, node := range nodes {
		leaving[node] = map[string][]string{}
	}
	for _, item := range in.Items {
		if ends := leaving[item.From]; ends != nil {
			ends[item.To] = append(ends[item.To], item.ID)
		}
		if ends := leaving[item.To]; ends != nil && in.Problem.Undirected {
			ends[item.From] = append(ends[item.From], item.ID)
		}
	}
	var items []string
	for i := 1; i < len(nodes); i++ {
		from, to := nodes[i-1], nodes[i]
		step := fmt.Sprintf("from %q to %q", from, to)
		switch ids := leaving[from][to]; len(ids) {
		case 0:
			return nil, usage.Errorf("--route: no item leads %s%s", step, suggest.DidYouMean(to, slices.Sorted(maps.Keys(leaving[from]))))
		case 1:
			items = append(items, ids[0])
		default:
			return nil, usage.Errorf("--route: several items lead %s (%s); say which with --plan", step, strings.Join(ids, ", "))
		}
	}
	return onePlan(in, items)
}

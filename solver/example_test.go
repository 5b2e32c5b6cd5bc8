package solver_test

import (
	"context"
	"fmt"
	"log"

	"github.com/hedge/hedge/solver"
)

func ExampleSolve() {
	result, err := solver.Solve(context.Background(), &solver.Instance{
		Problem: solver.Problem{Kind: solver.ShortestPath, Source: "depot", Target: "shop"},
		Items: []solver.Item{
			{ID: "ring-road", From: "depot", To: "shop", Low: 20, High: 26},
			{ID: "bridge", From: "depot", To: "market", Low: 8, High: 20},
			{ID: "high-street", From: "market", To: "shop", Low: 9, High: 11},
		},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: regret %.2f, against %.2f for the nominal plan\n", result.Status, result.Regret, result.Nominal.MaxRegret)
	for _, plan := range result.Plans {
		fmt.Printf("%.0f%% %v\n", 100*plan.Probability, plan.Items)
	}
	// Output:
	// optimal: regret 4.95, against 9.00 for the nominal plan
	// 55% [ring-road]
	// 45% [bridge high-street]
}

// shift chooses a run of consecutive hours.
type shift struct{ hours int }

func (s shift) Cheapest(_ context.Context, costs []float64) ([]int, error) {
	var best []int
	var least float64
	for start := 0; start+s.hours <= len(costs); start++ {
		var plan []int
		total := 0.0
		for hour := start; hour < start+s.hours; hour++ {
			plan, total = append(plan, hour), total+costs[hour]
		}
		if best == nil || total < least {
			best, least = plan, total
		}
	}
	return best, nil
}

// A kiln must run for two hours on end, and each hour's price of power is known only within a range.
func ExampleOracle() {
	result, err := solver.Solve(context.Background(), &solver.Instance{
		Problem: solver.Problem{Kind: solver.Custom, Oracle: shift{hours: 2}},
		Items: []solver.Item{
			{ID: "01:00", Low: 30, High: 60},
			{ID: "02:00", Low: 25, High: 45},
			{ID: "03:00", Low: 35, High: 45},
			{ID: "04:00", Low: 40, High: 90},
		},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("regret %.2f\n", result.Regret)
	for _, plan := range result.Plans {
		fmt.Printf("%.1f%% %v\n", 100*plan.Probability, plan.Items)
	}
	// Output:
	// regret 11.25
	// 75.0% [02:00 03:00]
	// 25.0% [01:00 02:00]
}

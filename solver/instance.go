package solver

import "context"

// Kind names a nominal problem: the choice that would be easy if the costs were known.
type Kind string

// The kinds of nominal problem.
const (
	Selection     Kind = "selection"      // exactly Count items
	ShortestPath  Kind = "shortest-path"  // a simple path from Source to Target
	Assignment    Kind = "assignment"     // each From once, each To at most once
	SpanningTree  Kind = "spanning-tree"  // a tree that joins every node
	MinCut        Kind = "min-cut"        // items that part Source from Target, or any two nodes if neither is given
	Knapsack      Kind = "knapsack"       // items whose weights fit in Capacity
	BinaryProgram Kind = "binary-program" // items that satisfy Constraints
	Custom        Kind = "custom"         // whatever Oracle accepts; for the Go library only
)

// Sense says whether the items' numbers are costs or profits.
type Sense string

// The senses. The empty Sense is Max for a knapsack and Min otherwise.
const (
	Min Sense = "min"
	Max Sense = "max"
)

// Instance is a problem with uncertain costs.
//
// With Scenarios, the costs are one of those listed. Without, each lies between its item's Low and High,
// and Uncertainty may narrow that box.
type Instance struct {
	Name        string
	Problem     Problem
	Items       []Item
	Scenarios   []Scenario
	Uncertainty *Uncertainty
	Options     Options
	// Nodes places nodes for drawing. It has no effect on a solve.
	Nodes map[string]Point
}

// Problem says which sets of items are plans. Each Kind reads only its own fields.
type Problem struct {
	Kind           Kind
	Sense          Sense
	Count          int
	Source, Target string
	Undirected     bool
	Capacity       float64
	Constraints    []Constraint
	Oracle         Oracle
}

// Maximizes reports whether the items' numbers are profits.
func (p Problem) Maximizes() bool {
	return p.Sense == Max || p.Sense == "" && p.Kind == Knapsack
}

// Item is something that a plan takes or leaves: a road, a pairing, a supplier.
type Item struct {
	ID        string
	From, To  string
	Weight    float64
	Low, High float64
}

// Scenario is one possible set of costs, in the order of the instance's items.
type Scenario struct {
	Name  string
	Costs []float64
}

// Uncertainty narrows the intervals to a convex set.
type Uncertainty struct {
	// Budget limits the sum, over the items, of the share of its own range by which each is worse than its best.
	Budget *float64 `json:"budget,omitempty"`
	// Constraints are linear limits on the costs.
	Constraints []Constraint `json:"constraints,omitempty"`
}

// Constraint keeps a weighted sum between Min and Max. Terms maps item ids to their coefficients.
type Constraint struct {
	Name  string             `json:"name,omitempty"`
	Terms map[string]float64 `json:"terms"`
	Min   *float64           `json:"min,omitempty"`
	Max   *float64           `json:"max,omitempty"`
}

// Point is a node's place on a map, with Y growing northward.
type Point struct {
	X float64 `json:"x"`
	Y float64 `json:"y"`
}

// Oracle defines a Custom problem by solving it for known costs.
type Oracle interface {
	// Cheapest returns the indexes of the items in a plan of least total cost. The costs may have any sign,
	// and must be neither changed nor kept. Calls never overlap.
	Cheapest(ctx context.Context, costs []float64) ([]int, error)
}

package solver

// Status says whether a result's bounds meet.
type Status string

// The statuses. Each comes with usable plans and true bounds.
const (
	Optimal     Status = "optimal"     // the bounds meet within the gap
	TimeLimit   Status = "time-limit"  // the solve stopped before they met
	Approximate Status = "approximate" // an Approximation was asked for, and the bounds do not meet
)

// Objective names what a result minimises.
type Objective string

// The objectives.
const (
	Randomized    Objective = "randomized"    // worst expected regret, over all mixes of plans
	Deterministic Objective = "deterministic" // worst regret, over single plans
	Capped        Objective = "capped"        // worst expected regret, over mixes of plans within a cap
)

// Result is a strategy with its proof. Its JSON form is what `hedge solve --json` prints.
type Result struct {
	Name      string    `json:"name"`
	Status    Status    `json:"status"`
	Objective Objective `json:"objective"`
	// Regret is the worst expected regret of Plans, exactly as listed.
	Regret float64 `json:"regret"`
	// LowerBound is a regret that nothing allowed by the Objective can beat.
	LowerBound float64 `json:"lower_bound"`
	// Cap is the limit on each plan's worst regret, for the Capped objective.
	Cap *float64 `json:"cap,omitempty"`
	// Guarantee is the factor by which an approximation's Regret can at most exceed the best single plan's.
	Guarantee float64 `json:"guarantee,omitempty"`
	// Plans come likeliest first.
	Plans     []Plan `json:"plans"`
	Adversary []Move `json:"adversary"`
	// Marginals is the chance that each item is used. Items that no plan uses are left out.
	Marginals map[string]float64 `json:"marginals"`
	Nominal   Nominal            `json:"nominal"`
	Stats     Stats              `json:"stats"`
	// Notes are things that a reader of this result should know.
	Notes []string `json:"notes,omitempty"`
	// Cache holds cuts for a later solve; see WithCache. Its size is bounded.
	Cache []byte `json:"-"`
}

// Plan is a feasible set of items, with the chance that it is drawn. A path's items are in travel order.
type Plan struct {
	Probability float64  `json:"probability"`
	Items       []string `json:"items"`
	// MaxRegret is this plan's own worst regret; see WithPlanRegrets.
	MaxRegret *float64 `json:"max_regret,omitempty"`
}

// Move is one choice of costs by the adversary.
//
// Under intervals, Items are at their best cost and all others at their worst. Under scenarios, Scenario names one.
// Under a convex set, Costs gives each item's cost, and Items is a plan that is cheap at those costs.
type Move struct {
	Probability float64            `json:"probability"`
	Items       []string           `json:"items,omitzero"`
	Scenario    string             `json:"scenario,omitempty"`
	Costs       map[string]float64 `json:"costs,omitempty"`
}

// Nominal is the best plan for the midpoint or mean costs: what one would do without hedging.
type Nominal struct {
	Items     []string `json:"items"`
	MaxRegret float64  `json:"max_regret"`
}

// Stats describe the work that a solve did.
type Stats struct {
	// Seconds runs from the instance to the certified plans.
	Seconds     float64 `json:"seconds"`
	OracleCalls int     `json:"oracle_calls"`
	ReusedCuts  int     `json:"reused_cuts"`
	// Method names the algorithm that ran.
	Method string `json:"method,omitempty"`
}

// Evaluation is the worst case of a plan or a strategy.
type Evaluation struct {
	// Regret is the worst expected regret or, if Exact is false, a bound above it.
	Regret float64 `json:"regret"`
	Exact  bool    `json:"exact"`
	// Scenario names the worst scenario, if the instance has scenarios.
	Scenario string `json:"scenario,omitempty"`
	// Costs are those that cause the regret, by item id.
	Costs map[string]float64 `json:"costs"`
	// Cost is the strategy's expected cost at Costs. Best is the best plan there, and BestCost its cost.
	Cost     float64  `json:"cost"`
	Best     []string `json:"best"`
	BestCost float64  `json:"best_cost"`
}

// Verification holds the bounds that Verify recomputed.
type Verification struct {
	Regret float64 `json:"regret"`
	// LowerBound is what the adversary's mix proves.
	LowerBound float64 `json:"lower_bound"`
	// Optimal reports that the two meet. A best single plan or a capped strategy can be right without that,
	// since its own lower bound comes from a search that leaves no short proof.
	Optimal bool `json:"optimal"`
}

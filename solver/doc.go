// Package solver finds the mix of plans with the least worst-case expected regret, and proves it optimal.
// It needs no database and reads no files.
//
// A plan is a feasible set of items: a route, a tree, an assignment. Its regret is what it costs beyond the best
// plan for the costs that come true. Describe the choice as an [Instance], then:
//
//   - [Solve] finds the strategy, or with [Options] the best single plan, a capped mix or an approximation.
//   - [Verify] recomputes a result's two bounds from its plans, trusting nothing else in it.
//   - [Evaluate] gives the worst case of any plan or strategy, and the costs that cause it.
//   - [Decompose] turns item probabilities into plans.
//
// For a problem that is not one of the built-in kinds, implement [Oracle]. To solve the same instance day after day,
// pass each [Result.Cache] to the next solve with [WithCache].
//
// A mistake in the input is an [InputError]. No function changes or keeps its arguments.
package solver

// CbcModel is driven directly, since Cbc's command-style entry point keeps its settings in globals.
#include "mip.h"

#include <CbcEventHandler.hpp>
#include <CbcHeuristic.hpp>
#include <CbcHeuristicDiveCoefficient.hpp>
#include <CbcHeuristicRINS.hpp>
#include <CbcModel.hpp>
#include <CglGomory.hpp>
#include <CglKnapsackCover.hpp>
#include <ClpEventHandler.hpp>
#include <OsiClpSolverInterface.hpp>
#include <algorithm>
#include <atomic>
#include <cmath>
#include <memory>
#include <vector>

struct hedge_mip {
  OsiClpSolverInterface solver;
  std::atomic<int> stop{0};
};

namespace {

class NodeStopper : public CbcEventHandler {
 public:
  explicit NodeStopper(const std::atomic<int> *urgency) : urgency_(urgency) {}
  CbcAction event(CbcEvent which) override {
    return (which == node || which == treeStatus) && urgency_->load() >= HEDGE_MIP_AT_NODE ? stop : noAction;
  }
  CbcEventHandler *clone() const override { return new NodeStopper(*this); }

 private:
  const std::atomic<int> *urgency_;
};

class PivotStopper : public ClpEventHandler {
 public:
  explicit PivotStopper(const std::atomic<int> *urgency) : urgency_(urgency) {}
  int event(Event which) override { return which == endOfIteration && urgency_->load() >= HEDGE_MIP_AT_PIVOT ? 0 : -1; }
  ClpEventHandler *clone() const override { return new PivotStopper(*this); }

 private:
  const std::atomic<int> *urgency_;
};

constexpr double integer_tolerance = 1e-9;

bool is_integral(const OsiSolverInterface &solver) {
  const double *values = solver.getColSolution();
  for (int j = 0; j < solver.getNumCols(); j++) {
    if (solver.isInteger(j) && std::fabs(values[j] - std::round(values[j])) > integer_tolerance) return false;
  }
  return true;
}

void branch(hedge_mip *mip, double cutoff, int node_limit, double *values, hedge_mip_answer *answer) {
  CbcModel model(mip->solver);
  model.setLogLevel(0);
  model.setAllowableGap(0);
  model.setAllowableFractionGap(0);
  model.setCutoffIncrement(1e-9);
  model.setIntegerTolerance(integer_tolerance);
  if (cutoff < COIN_DBL_MAX) model.setCutoff(cutoff);
  if (node_limit > 0) model.setMaximumNodes(node_limit);
  NodeStopper stopper(&mip->stop);
  model.passInEventHandler(&stopper);

  // Cover cuts at every node shrink the trees of assignment-like programs tenfold. Dense cuts cost more than they save.
  constexpr int root_only = -99, every_node = 1;
  CglGomory gomory;
  gomory.setLimitAtRoot(30);
  CglKnapsackCover cover;
  model.addCutGenerator(&gomory, root_only);
  model.addCutGenerator(&cover, node_limit > 0 ? root_only : every_node);
  model.setMaximumCutPassesAtRoot(node_limit > 0 ? 5 : 20);
  CbcRounding round(model);
  CbcHeuristicDiveCoefficient dive(model);
  model.addHeuristic(&round);
  CbcHeuristicRINS neighbourhood(model);
  neighbourhood.setHowOften(50);
  neighbourhood.setFractionSmall(0.8);
  // A search that will be cut short needs good solutions more than a small tree.
  if (node_limit > 0) model.addHeuristic(&dive);
  if (node_limit > 100) model.addHeuristic(&neighbourhood);
  model.setNumberStrong(5);
  model.setNumberBeforeTrust(node_limit > 0 ? 1 : 2);
  // As in Cbc's own command: Clp finishes the deep subtrees of a small program itself, with far less to do at each node.
  if (model.getNumRows() + model.getNumCols() < 500 && node_limit == 0) model.setFastNodeDepth(-12);

  model.branchAndBound();

  answer->nodes = model.getNodeCount();
  if (const double *best = model.bestSolution()) {
    std::copy_n(best, mip->solver.getNumCols(), values);
    answer->found = 1;
    cutoff = std::min(cutoff, model.getObjValue());
  }
  // Cbc takes a linear program that was cut short for an infeasible one, so only the root's bound is then true.
  if (mip->stop.load() >= HEDGE_MIP_AT_PIVOT) return;
  if (model.status() == 0) {
    answer->status = HEDGE_MIP_FINISHED;
    answer->bound = cutoff;
  } else if (model.isAbandoned()) {
    answer->status = HEDGE_MIP_FAILED;
  } else if (answer->nodes > 1 && model.getBestPossibleObjValue() < std::min(cutoff, 1e40)) {
    answer->bound = std::max(answer->bound, model.getBestPossibleObjValue());
  }
}

}  // namespace

hedge_mip *hedge_mip_new(int columns, const double *cost, const double *lower, const double *upper, const char *integer,
                         int rows, const double *row_lower, const double *row_upper, const int *starts,
                         const int *index, const double *value) try {
  auto mip = std::make_unique<hedge_mip>();
  OsiClpSolverInterface &solver = mip->solver;
  solver.messageHandler()->setLogLevel(0);
  solver.getModelPtr()->setLogLevel(0);
  std::vector<int> lengths(rows + 1);
  for (int i = 0; i < rows; i++) lengths[i] = starts[i + 1] - starts[i];
  CoinPackedMatrix matrix(false, columns, rows, starts[rows], value, index, starts, lengths.data());
  solver.loadProblem(matrix, lower, upper, cost, row_lower, row_upper);
  for (int j = 0; j < columns; j++) {
    if (integer[j]) solver.setInteger(j);
  }
  solver.setDblParam(OsiDualTolerance, 1e-9);
  PivotStopper stopper(&mip->stop);
  solver.getModelPtr()->passInEventHandler(&stopper);
  return mip.release();
} catch (...) {
  return nullptr;
}

void hedge_mip_free(hedge_mip *mip) { delete mip; }

hedge_mip_answer hedge_mip_solve(hedge_mip *mip, double cutoff, int node_limit, double *values) {
  hedge_mip_answer answer{HEDGE_MIP_STOPPED, 0, 0, -COIN_DBL_MAX};
  try {
    OsiClpSolverInterface &solver = mip->solver;
    // Unlike initialSolve, resolve installs no signal handler and sets no global.
    solver.resolve();
    if (mip->stop.load() >= HEDGE_MIP_AT_PIVOT) return answer;
    if (solver.isProvenPrimalInfeasible() || (solver.isProvenOptimal() && solver.getObjValue() >= cutoff)) {
      return {HEDGE_MIP_FINISHED, 0, 0, cutoff};
    }
    if (!solver.isProvenOptimal()) return {HEDGE_MIP_FAILED, 0, 0, -COIN_DBL_MAX};
    answer.bound = solver.getObjValue();
    if (is_integral(solver)) {
      std::copy_n(solver.getColSolution(), solver.getNumCols(), values);
      return {HEDGE_MIP_FINISHED, 1, 0, answer.bound};
    }
    branch(mip, cutoff, node_limit, values, &answer);
  } catch (...) {
    answer.status = HEDGE_MIP_FAILED;
  }
  return answer;
}

void hedge_mip_interrupt(hedge_mip *mip, int urgency) { mip->stop.store(urgency); }

#include "clp.h"

#include <ClpEventHandler.hpp>
#include <ClpSimplex.hpp>
#include <atomic>

namespace {

// Callers scale their own numbers to about 1, so the tolerances can be tight.
constexpr double tolerance = 1e-9;

class Interrupter : public ClpEventHandler {
 public:
  explicit Interrupter(const std::atomic<bool> *stop) : stop_(stop) {}
  int event(Event which) override { return which == endOfIteration && stop_->load(std::memory_order_relaxed) ? 0 : -1; }
  ClpEventHandler *clone() const override { return new Interrupter(*this); }

 private:
  const std::atomic<bool> *stop_;
};

}  // namespace

struct hedge_lp {
  ClpSimplex model;
  std::atomic<bool> stop{false};
};

hedge_lp *hedge_lp_new(void) {
  auto *lp = new hedge_lp;
  lp->model.setLogLevel(0);
  // With its own scaling on, Clp calls a game optimal while a wide gap is still open.
  lp->model.scaling(0);
  lp->model.setPrimalTolerance(tolerance);
  lp->model.setDualTolerance(tolerance);
  Interrupter interrupter(&lp->stop);
  lp->model.passInEventHandler(&interrupter);
  return lp;
}

void hedge_lp_free(hedge_lp *lp) { delete lp; }

int hedge_lp_add_rows(hedge_lp *lp, int count, const double *lower, const double *upper, const int *starts,
                      const int *index, const double *value) try {
  lp->model.addRows(count, lower, upper, starts, index, value);
  return 0;
} catch (...) {
  return 1;
}

int hedge_lp_add_columns(hedge_lp *lp, int count, const double *lower, const double *upper, const double *cost,
                         const int *starts, const int *index, const double *value) try {
  lp->model.addColumns(count, lower, upper, cost, starts, index, value);
  return 0;
} catch (...) {
  return 1;
}

void hedge_lp_delete_rows(hedge_lp *lp, int count, const int *which) { lp->model.deleteRows(count, which); }
void hedge_lp_delete_columns(hedge_lp *lp, int count, const int *which) { lp->model.deleteColumns(count, which); }
void hedge_lp_set_bounds(hedge_lp *lp, int column, double lower, double upper) {
  lp->model.setColumnBounds(column, lower, upper);
}
void hedge_lp_set_cost(hedge_lp *lp, int column, double cost) { lp->model.setObjectiveCoefficient(column, cost); }

int hedge_lp_solve(hedge_lp *lp, int algorithm) try {
  ClpSimplex &model = lp->model;
  switch (algorithm) {
    case 0:
      model.primal();
      break;
    case 1:
      model.dual();
      break;
    default:
      model.allSlackBasis(true);
      model.scaling(2);
      model.dual();
      model.scaling(0);
      if (algorithm == 2 || model.status() != 0) model.primal();
  }
  return model.status();
} catch (...) {
  return -2;
}

void hedge_lp_interrupt(hedge_lp *lp, int stop) { lp->stop.store(stop != 0); }

double hedge_lp_objective(hedge_lp *lp) { return lp->model.objectiveValue(); }
int hedge_lp_iterations(hedge_lp *lp) { return lp->model.numberIterations(); }
const double *hedge_lp_values(hedge_lp *lp) { return lp->model.primalColumnSolution(); }
const double *hedge_lp_duals(hedge_lp *lp) { return lp->model.dualRowSolution(); }

unsigned char *hedge_lp_status(hedge_lp *lp) {
  if (!lp->model.statusExists()) lp->model.createStatus();
  return lp->model.statusArray();
}

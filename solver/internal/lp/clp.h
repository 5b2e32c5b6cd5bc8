// A narrow C face on Clp's simplex solver.
#pragma once

#ifdef __cplusplus
extern "C" {
#endif

typedef struct hedge_lp hedge_lp;

hedge_lp *hedge_lp_new(void);
void hedge_lp_free(hedge_lp *lp);

// Vector i has its entries at starts[i] to starts[i+1]. Both return 0 on success.
int hedge_lp_add_rows(hedge_lp *lp, int count, const double *lower, const double *upper, const int *starts,
                      const int *index, const double *value);
int hedge_lp_add_columns(hedge_lp *lp, int count, const double *lower, const double *upper, const double *cost,
                         const int *starts, const int *index, const double *value);
void hedge_lp_delete_rows(hedge_lp *lp, int count, const int *which);
void hedge_lp_delete_columns(hedge_lp *lp, int count, const int *which);
void hedge_lp_set_bounds(hedge_lp *lp, int column, double lower, double upper);
void hedge_lp_set_cost(hedge_lp *lp, int column, double cost);

// Returns Clp's status, or -2 if it threw. The algorithms are those of lp.Algorithm.
int hedge_lp_solve(hedge_lp *lp, int algorithm);
// Stops a solve from another thread, or allows solving again.
void hedge_lp_interrupt(hedge_lp *lp, int stop);

double hedge_lp_objective(hedge_lp *lp);
int hedge_lp_iterations(hedge_lp *lp);
const double *hedge_lp_values(hedge_lp *lp);
const double *hedge_lp_duals(hedge_lp *lp);
// One byte for each column, then one for each row.
unsigned char *hedge_lp_status(hedge_lp *lp);

#ifdef __cplusplus
}
#endif

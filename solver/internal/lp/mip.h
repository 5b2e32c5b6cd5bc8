// A narrow C face on Cbc's branch and cut.
#pragma once

#ifdef __cplusplus
extern "C" {
#endif

typedef struct hedge_mip hedge_mip;

enum { HEDGE_MIP_FINISHED, HEDGE_MIP_STOPPED, HEDGE_MIP_FAILED };

// How urgently to stop: at the next node, which keeps the tree's bound, or at the next pivot, which loses it.
enum { HEDGE_MIP_AT_NODE = 1, HEDGE_MIP_AT_PIVOT };

typedef struct {
  int status, found, nodes;
  double bound;
} hedge_mip_answer;

// Row i has its entries at starts[i] to starts[i+1]. Returns NULL on failure.
hedge_mip *hedge_mip_new(int columns, const double *cost, const double *lower, const double *upper, const char *integer,
                         int rows, const double *row_lower, const double *row_upper, const int *starts,
                         const int *index, const double *value);
void hedge_mip_free(hedge_mip *mip);

// Looks for the best solution that costs less than cutoff, and writes it to values. A node limit of 0 is none.
hedge_mip_answer hedge_mip_solve(hedge_mip *mip, double cutoff, int node_limit, double *values);
// Stops a solve from another thread.
void hedge_mip_interrupt(hedge_mip *mip, int urgency);

#ifdef __cplusplus
}
#endif

/* The dual solution on a mesh fine enough to integrate it, and its stability factors. */
#ifndef DS_DUAL_FACTORS_H
#define DS_DUAL_FACTORS_H

#include "dual/retrace.h"

enum {
    DS_FACTOR_C,
    DS_FACTOR_D,
    DS_FACTOR_M,
    DS_FACTOR_CURVATURE, /* The integral of |phi''|. */
    DS_FACTORS
};

/* The curves need memory in proportion to n^2; ask first. */
ds_status ds_factor_curves_fit(size_t n, size_t memory_limit, ds_message *message);

/* The factors for each end time, given as tau in rising order; out[f] is NULL or has `count`
 * places. With psi NULL they are the largest over |psi| = 1. */
ds_status ds_factor_curves(ds_retrace *retrace, const double *psi, size_t count, const double *ends,
                           double *const *out);

/* The dual from psi at tau = end, at `count` values of tau in rising order, and S_c, S_d and S_m
 * unless `factors` is NULL. */
ds_status ds_dual_solution(ds_retrace *retrace, double end, const double *psi, size_t count,
                           const double *taus, double *phi, double *factors);

#endif

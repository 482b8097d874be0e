/* The dual problem solved backward through the stored propagators, many duals at once. */
#ifndef DS_DUAL_SWEEP_H
#define DS_DUAL_SWEEP_H

#include "dual/local.h"

enum {
    DS_SWEEP_LANES = 32
};

typedef struct {
    size_t position;        /* The dual starts after this many steps, */
    const double *psi;      /* from this vector, or if it is NULL */
    size_t component;       /* from this unit vector. */
    double boxes[DS_BOXES]; /* Out: the sum over the steps of |phi| . box, */
    double data;            /* and |phi(t0)| . the uncertainty of u0. */
} ds_dual_sums;

/* Solves up to DS_SWEEP_LANES duals, in rising order of position, which is above 0. Every step
 * before the last position must have its linear record. `work` is a lane array of 2 n such rows. */
DS_VARIED void ds_sweep(const ds_field *field, const ds_trajectory *trajectory, size_t count,
                        ds_dual_sums *duals, double *work);

#endif

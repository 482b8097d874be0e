/* The linearised problem M v' = J(t) v over one step, with the Jacobians that the stages hold.
 * Transposed, and with the step taken backward, it is the dual problem. */
#ifndef DS_DUAL_TANGENT_H
#define DS_DUAL_TANGENT_H

#include "step/stages.h"

typedef struct {
    ds_stages *stages;
    /* The caller sets these for each step. */
    const ds_tableau *tableau;
    double k;
    const ds_newton *newton;
    bool transposed;
    bool patient;
    const double *scale; /* Vectors are measured in these units. */
    double accuracy;     /* Relative to each vector. */

    double *z; /* The stages of the last batch of vectors. */
    double *start;
    double *weight;
    double *forcing;
    double *increment;
} ds_tangent;

void ds_tangent_create(ds_tangent *tangent, ds_stages *stages, size_t width);

/* Carries vectors across the step: `in` and `out` have n rows of `stride` doubles, of which the
 * first `columns` are used, and may be the same. `in` NULL means zero. Unless `forcing` is NULL it
 * has that shape too, and is added to J v after multiplication by P_degree over the step. */
ds_status ds_tangent_propagate(ds_tangent *tangent, size_t columns, size_t stride, const double *in,
                               const double *forcing, size_t degree, double *out);

/* Writes the step's propagator, n x n by rows. */
ds_status ds_tangent_matrix(ds_tangent *tangent, double *matrix);

#endif

/* The residual of a piecewise polynomial, as textbook indicators use it. */
#ifndef DS_FEM_RESIDUAL_H
#define DS_FEM_RESIDUAL_H

#include "fem/space.h"

/* On one cell, with r = f - rate + div(a grad U) - b.grad U - c U. */
typedef struct {
    double mean_size; /* Of |r|. */
    double square;    /* |r|^2 in L2. */
    double jumps;     /* In the plane: the squared L2 norm, on its sides, of the flux's jump. */
    double
        weighted_jumps; /* Likewise, each side times its length; halved unless on the boundary. */
} ds_residual;

/* U is lane 0 of `state`, and the rate lane 1. Writes one result for each cell. */
ds_status ds_find_residuals(const ds_space *space, int degree, double t, const double *state,
                            ds_residual *residuals);

#endif

/* The matrices of an equation on a space, as values in the space's pattern. They ignore Dirichlet
 * conditions. */
#ifndef DS_FEM_ASSEMBLY_H
#define DS_FEM_ASSEMBLY_H

#include "fem/space.h"

typedef struct {
    double *mass;
    double *diffusion; /* (a grad u, grad v) alone. */
    double *whole;     /* With convection, reaction and Robin's term. */
    double *doubt; /* How far quadrature may have moved `whole`, where coefficients are rough. */
    bool rough;    /* Whether that is anywhere above 0. */
    double *least_diffusion; /* On each cell. */
    double growth;           /* The largest -c. */
} ds_matrices;

/* Reports a lack of memory through arena->failed. */
void ds_matrices_create(ds_matrices *matrices, ds_arena *arena, const ds_space *space);

/* DS_ERR_ARGUMENT where the diffusion is not positive. */
ds_status ds_assemble(const ds_space *space, double t, ds_matrices *matrices);

/* The matrix of (df/du u, v) at lane 0 of a state of `degree`. *growth receives the largest df/du.
 */
ds_status ds_assemble_slope(const ds_space *space, double t, int degree, const double *state,
                            double *matrix, double *growth);

/* The coefficients at the samples of a cell: lane i of each row holds ds_coefficient i. */
ds_status ds_sample_coefficients(const ds_fem *fem, const ds_shape *shape, double t,
                                 double *values);

#endif

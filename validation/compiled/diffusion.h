/* The Brusselator with diffusion on the unit interval or square, by central differences:
 *
 *     u_t = 1 + u^2 v - 4 u + 0.02 Laplace u,    v_t = 3 u - u^2 v + 0.02 Laplace v,
 *
 * with u = 1 and v = 3 on the boundary. A state holds u and v of each interior point in turn.
 * Each callback's `user` is a const diffusion_grid. */
#ifndef VALIDATION_DIFFUSION_H
#define VALIDATION_DIFFUSION_H

#include <dualstep/dualstep.h>

enum {
    DIFFUSION_HALF_BANDWIDTH = 2,
    DIFFUSION_COLUMN_ENTRIES = 6 /* At most, on the square. */
};

typedef struct {
    int dimension; /* 1 or 2 */
    size_t side;   /* Interior points in each direction. */
} diffusion_grid;

size_t diffusion_size(const diffusion_grid *grid);
/* 0.02 / h^2 */
double diffusion_coupling(const diffusion_grid *grid);
/* u = 1 + sin(2 pi x), times sin(pi y) on the square, and v = 3. */
void diffusion_initial(const diffusion_grid *grid, double *u);

ds_rhs_fn diffusion_1d_rhs, diffusion_2d_rhs;
ds_jacobian_fn diffusion_1d_band_jacobian, diffusion_2d_sparse_jacobian;
/* Writes the pattern for ds_ode_set_sparsity. */
void diffusion_2d_pattern(const diffusion_grid *grid, size_t *starts, size_t *rows);

#endif

/* The linear system of a matrix on the free unknowns of a space, up to some degree. */
#ifndef DS_FEM_LINEAR_H
#define DS_FEM_LINEAR_H

#include "fem/multigrid.h"
#include "fem/space.h"

typedef enum {
    DS_GENERAL,
    DS_SYMMETRIC,
    DS_BY_MULTIGRID /* Symmetric and positive definite. */
} ds_linear_kind;

/* A zeroed one may be released. */
typedef struct {
    const ds_space *space;
    ds_arena arena;
    size_t unknowns;
    uint32_t *map; /* The place of each unknown in the matrix, or DS_NONE. */
    ds_sparse matrix;
    ds_direct *direct;
    ds_multigrid *multigrid;
    double *work;
} ds_linear;

/* Unless `ties` is NULL, it overrides what the space fixes: unknown i equals unknown ties[i] <= i,
 * or is fixed if that is DS_NONE. Those that are tied to others include a vertex of the coarsest
 * mesh. DS_ERR_ARGUMENT if the matrix is singular. Release the system in every case. */
ds_status ds_linear_create(ds_linear *system, const ds_space *space, int degree,
                           const double *matrix, const uint32_t *ties, ds_linear_kind kind);
void ds_linear_release(ds_linear *system);

/* Writes the solution for a load, with 0 where it is fixed. The two may be one array. */
ds_status ds_linear_solve(const ds_linear *system, bool transposed, const double *load, double *x);
/* The same by multigrid, which may stop early. The masses are those of the space's vertices. */
ds_status ds_linear_cycle(const ds_linear *system, ds_stopping stop, const double *load, double *x,
                          ds_cycling *done);

#endif

/* The solver of Sturm-Liouville problems. */
#ifndef DS_PDE_EIGEN_H
#define DS_PDE_EIGEN_H

#include "fem/assembly.h"
#include "fem/snapshot.h"
#include "pde/stationary.h"

#include <dualstep/eigen.h>

struct ds_eigen {
    const ds_pde *pde;
    double tolerance;
    int degree;
    bool fixed_mesh;
    size_t unknown_limit;
    ds_progress_fn *progress;
    void *user;
    ds_message message;
};

typedef struct {
    ds_arena arena;
    size_t unknowns;
    double *values, *bounds, *function_bounds, *indicators;
    ds_snapshot *snapshots;
} ds_eigen_result;

struct ds_eigen_solution {
    ds_forest forest;
    size_t count, passes;
    ds_eigen_result result;
};

/* The free unknowns up to a degree, on an interval. */
size_t ds_free_unknowns(const ds_space *space, int degree);

/* The least `count` eigenvalues of the matrices on those unknowns. Row j of `vectors`, which has
 * all the space's unknowns, receives an eigenvector of norm 1 in L2. Returns false if memory is
 * short.
 */
bool ds_find_eigenpairs(const ds_space *space, const ds_matrices *matrices, int degree,
                        size_t count, double *values, double *vectors);

#endif

/* Conjugate gradients with a multigrid V-cycle, for positive definite matrices.
 *
 * The levels are those of refinement, undone: first go the unknowns above degree 1, and then, level
 * by level, the vertices from which no other descends. So each level is coarser everywhere, on a
 * graded mesh too. Coarse matrices are P^T A P, and the coarsest is factored. */
#ifndef DS_FEM_MULTIGRID_H
#define DS_FEM_MULTIGRID_H

#include "fem/direct.h"
#include "fem/forest.h"

/* Where an unknown comes from. */
typedef struct {
    enum {
        DS_BORN_ROOT,    /* A vertex of the coarsest mesh. */
        DS_BORN_BETWEEN, /* A vertex between two unknowns; DS_NONE for one that is fixed. */
        DS_BORN_OF_DEGREE
    } birth;
    uint32_t parents[2];
} ds_descent;

typedef struct ds_multigrid ds_multigrid;

/* Borrows the matrix, whose rows must rise, and overwrites the descents. Fails as ds_direct_factor
 * does. Free *out in every case. */
ds_status ds_multigrid_create(const ds_sparse *matrix, ds_descent *descents, ds_multigrid **out);
void ds_multigrid_free(ds_multigrid *multigrid); /* Accepts NULL. */

/* The iteration ends when either test is met. */
typedef struct {
    double reduction; /* Of the residual, in the norm of the preconditioner. */
    /* Unless 0, the solver's error E_S of Eriksson, Estep, Hansbo and Johnson may be this large:
     * the sum over the levels of |h^power R|, with R the restricted residual. In the plane only. */
    double balance;
    int power;
    const double *masses; /* The lumped mass matrix. */
} ds_stopping;

typedef struct {
    size_t cycles;
    double solver_error; /* E_S, if it was asked for. */
} ds_cycling;

/* In place, from a start at 0. DS_ERR_ARGUMENT if it does not converge. */
ds_status ds_multigrid_solve(ds_multigrid *multigrid, ds_stopping stop, double *x,
                             ds_cycling *done);

#endif

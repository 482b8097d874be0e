/* The systems (shift M - J) x = b for a row of complex shifts, one per mode of a tableau.
 *
 * Small, banded and sparse matrices are factored in all modes at once, in SIMD lanes. Their pivots
 * stay on the diagonal, which the complex shift keeps from vanishing; the solves only precondition
 * iterations whose residuals are exact, so growth in the factors costs time, not accuracy. Large
 * matrices that fill in go to LAPACK, a mode at a time. */
#ifndef DS_LINALG_SHIFTED_H
#define DS_LINALG_SHIFTED_H

#include "linalg/pattern.h"

/* What all factorisations of one pattern share. */
typedef struct {
    const ds_kernels *kernels;
    size_t n;
    size_t width; /* The most lanes that a row of shifts will have. */
    bool dense;   /* Whether LAPACK does the work. */
    ds_elimination elimination;
    double *work;
    double factor_cost; /* In multiplications of a row of lanes. */
    double solve_cost;
} ds_shifted_plan;

typedef struct {
    const ds_shifted_plan *plan;
    size_t modes;
    size_t width;
    double *factors;
    int *pivots;
    double *inverse; /* By rows, if the system is small and has one row of lanes; else NULL. */
    /* The pivots show no sign of a fast mode that grows or oscillates. Those of LAPACK are not
     * looked at. */
    bool tame;
} ds_shifted;

/* These return false if memory is short. `mass` may be NULL. */
bool ds_shifted_plan_create(ds_shifted_plan *plan, ds_arena *arena, const ds_kernels *kernels,
                            const ds_pattern *jacobian, const ds_pattern *mass, size_t width);
bool ds_shifted_create(ds_shifted *system, ds_arena *arena, const ds_shifted_plan *plan);

/* Uses the first `modes` shifts. Returns false if a matrix is singular. */
bool ds_shifted_factor(ds_shifted *system, const ds_pencil *pencil, size_t modes);

/* Solves in place for a lane array of `columns` vectors. */
void ds_shifted_solve(const ds_shifted *system, bool transposed, size_t columns, double *x);

#endif

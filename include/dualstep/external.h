/* Very large systems: the user's own linear solver, and a state that is spread over processes. */
#ifndef DUALSTEP_EXTERNAL_H
#define DUALSTEP_EXTERNAL_H

#include <dualstep/ode.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The most systems that are prepared at the same time. */
#define DS_MAX_SYSTEMS 16

/* Writes J v, or with `transposed` J^T v, where J is df/du at (t, u). */
typedef int ds_product_fn(double t, const double *u, int transposed, const double *v, double *out,
                          void *user);

/* Prepares system number `system`, below DS_MAX_SYSTEMS, for solves with the complex matrix
 * (shift_real + i shift_imaginary) M - J(t, u). M is the mass matrix, or the identity. */
typedef int ds_setup_fn(size_t system, double t, const double *u, double shift_real,
                        double shift_imaginary, void *user);

/* Solves in place with that matrix, or with its transpose (not conjugated), to a relative accuracy
 * of 1e-8 or better. */
typedef int ds_solve_fn(size_t system, int transposed, double *real, double *imaginary, void *user);

/* With these the library stores no matrix, and ignores the Jacobian callbacks and the layout. Give
 * all three, or all NULL for the library's own solvers. The products are not checked against f.
 * ds_ode_stability and DS_CONTROL_STABILITY are not available. */
DS_API ds_status ds_ode_set_linear_solver(ds_ode *ode, ds_product_fn *product, ds_setup_fn *setup,
                                          ds_solve_fn *solve);

typedef enum {
    DS_REDUCE_SUM = 0,
    DS_REDUCE_MAX = 1
} ds_reduction;

/* Replaces each value by its sum, or its maximum, over all processes: an MPI_Allreduce in place.
 * Every process must receive the same result. */
typedef void ds_reduce_fn(ds_reduction operation, size_t count, double *values, void *user);

/* Declares that n counts only this process's part of the state, as do all arrays. Every process
 * then makes the same calls with the same options, and its callbacks are called in step with the
 * others' and must return the same codes. It needs the user's linear solver, and excludes switches
 * and events. A process that runs out of memory cannot tell the others. NULL removes the hook. */
DS_API ds_status ds_ode_set_reduction(ds_ode *ode, ds_reduce_fn *reduce);

#ifdef __cplusplus
}
#endif

#endif

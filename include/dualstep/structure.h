/* What makes f cheap: the shape of its Jacobian, and evaluation at many points in one call. */
#ifndef DUALSTEP_STRUCTURE_H
#define DUALSTEP_STRUCTURE_H

#include <dualstep/ode.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Declares that df_i/du_j is zero unless -upper <= i - j <= lower. The Jacobian callback then
 * writes entry (i, j) to dfdu[j * (lower + upper + 1) + upper + i - j], as in LAPACK. */
DS_API ds_status ds_ode_set_band(ds_ode *ode, size_t lower, size_t upper);

/* Declares the entries of df/du that may be nonzero, by compressed columns: column j has the rows
 * rows[starts[j]] to rows[starts[j + 1] - 1], in rising order, and starts[0] is 0. The Jacobian
 * callback then writes starts[n] values in that order. */
DS_API ds_status ds_ode_set_sparsity(ds_ode *ode, const size_t *starts, const size_t *rows);

/* Makes the problem M u' = f(t, u), with a constant invertible M given by compressed columns as
 * above. NULL values restore the identity. It cannot be combined with switches, events or
 * DS_CONTROL_STABILITY. */
DS_API ds_status ds_ode_set_mass(ds_ode *ode, const size_t *starts, const size_t *rows,
                                 const double *values);

/* Lets a large solve share its vector work among OpenMP's threads, as many as OMP_NUM_THREADS says.
 * Callbacks stay on the calling thread, and the results do not change. Default: 0. Enabling fails
 * if the library was built without DUALSTEP_OPENMP. */
DS_API ds_status ds_ode_set_threads(ds_ode *ode, int enabled);

/* Evaluates at `lanes` points at once. Point p has the time t[p] and the state u[i * lanes + p];
 * its result k goes to out[k * lanes + p]. `lanes` is a multiple of 8, and the arrays are aligned
 * to 64 bytes. Every result must be written. */
typedef int ds_batch_fn(size_t lanes, const double *t, const double *u, double *out, void *user);

/* Batch forms of f and of its Jacobian, used for the stages of a step. Either may be NULL. They
 * must agree with the one-point callbacks, which are still used for single points. */
DS_API ds_status ds_ode_set_batch(ds_ode *ode, ds_batch_fn *rhs, ds_batch_fn *jacobian);

#ifdef __cplusplus
}
#endif

#endif

/* The dual problem -phi' = J(t)^T phi, phi(T) = psi, along a computed solution, and its stability
 * factors in the Euclidean norm:
 *
 *     S_c = integral of |phi'|,    S_d = |phi(t0)|,    S_m = integral of |phi|.
 *
 * `ode` must be the problem that gave the solution. Failures leave their message in it. */
#ifndef DUALSTEP_DUAL_H
#define DUALSTEP_DUAL_H

#include <dualstep/ode.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The factors as curves: for each of `count` end times T, ordered as for ds_ode_solve and within
 * the solution's span. With psi NULL each is the largest over |psi| = 1. Any of the three result
 * arrays may be NULL. The cost is linear in the steps and in count, and cubic in n. */
DS_API ds_status ds_ode_stability(ds_ode *ode, const ds_solution *s, const double *psi,
                                  size_t count, const double *times, double *s_c, double *s_d,
                                  double *s_m);

/* Solves the dual problem backward from phi(t_end) = psi, and writes phi at `count` times between
 * t0 and t_end, ordered as for ds_ode_solve, in rows of n. `factors`, unless NULL, receives S_c,
 * S_d and S_m for this psi. The cost is that of a forward solve, for any n. */
DS_API ds_status ds_ode_dual(ds_ode *ode, const ds_solution *s, double t_end, const double *psi,
                             size_t count, const double *times, double *phi, double *factors);

#ifdef __cplusplus
}
#endif

#endif

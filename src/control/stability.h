/* The controller of Eriksson, Estep, Hansbo and Johnson: stability factor times residual.
 *
 *     |e(T)| <= S max r + S_m max (q_0 / k) + S_c max q_1,
 *
 * where q_j is what quadrature leaves of the residual's j-th moment, and
 *
 *     dG(0): S = S_c,               r = |[U]| + k |R|,
 *     cG(1): S = S_c,               r = k |R| / 2,
 *     dG(1): S = integral |phi''|,  r = k (k |R| + |[U]|) / 8. */
#ifndef DS_CONTROL_STABILITY_H
#define DS_CONTROL_STABILITY_H

#include "control/solver.h"
#include "dual/residual.h"

/* Notes the step's three terms, and returns their weighted sum. */
double ds_stability_error(ds_solver *solver, const ds_residual *residual);

/* Computes the factors along solver->solution, and sets the weights for `method` from them. If the
 * pass was made under this controller, its bounds are raised to the formula's. */
ds_status ds_stability_weigh(ds_solver *solver, const ds_tableau *method);

#endif

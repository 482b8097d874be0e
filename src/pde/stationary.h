/* What the stationary solvers share: the first mesh, the next one, and the checks of options. */
#ifndef DS_PDE_STATIONARY_H
#define DS_PDE_STATIONARY_H

#include "fem/data.h"

#include <dualstep/ode.h>

/* The share of the tolerance that refinement aims at. */
#define DS_AIM 0.85

/* Why refinement ends short of the tolerance. */
#define DS_AT_FIXED_MESH "the mesh is fixed"
#define DS_AT_ROUNDING "rounding errors are as large"
#define DS_AT_UNKNOWN_LIMIT "a finer mesh would pass the limit on unknowns"
#define DS_AT_SMALLEST_CELLS "the cells at a singularity are as small as they can be"
#define DS_AT_PASS_LIMIT "refinement makes too little progress"

/* DS_ERR_ARGUMENT unless the condition holds, with the rule as the message unless that is NULL. */
static inline ds_status ds_require(ds_message *message, bool condition, const char *rule)
{
    if (message && !condition)
        (void)ds_fail(message, DS_ERR_ARGUMENT, "%s", rule);
    return message && condition ? DS_OK : DS_ERR_ARGUMENT;
}

ds_status ds_require_tolerance(ds_message *message, double tolerance);
ds_status ds_require_degree(ds_message *message, int degree);

/* (a^q + b^q)^(1/q) for a, b >= 0; q may be infinite. */
double ds_combine(double a, double b, double q);

/* The C of |v - its interpolant| <= C h |v'| on an interval, 1 / max(pi, 2 sqrt(p (p + 1))). */
double ds_interpolation_constant(int degree);

/* Calls `progress`, unless it is NULL. `bounds` has the first, the present one and the tolerance.
 */
ds_status ds_report_pass(ds_progress_fn *progress, void *user, size_t pass, size_t unknowns,
                         const double bounds[3], ds_message *message);
/* DS_OK and no message, or DS_TOLERANCE_NOT_MET with the obstacle and a remark after it. */
ds_status ds_verdict_on(double bound, double tolerance, const char *obstacle, const char *remark,
                        ds_message *message);

/* Whether some facet has a condition of which this is true. */
bool ds_any_condition(const ds_pde *pde, bool (*test)(const ds_condition *));
bool ds_is_dirichlet(const ds_condition *condition);
bool ds_is_natural(const ds_condition *condition);

/* Makes the forest, the data for elements of `degree`, and the coarsest mesh. With `fit`, the
 * mesh follows the jumps of the data, unless they are curved. Release all three in every case. */
ds_status ds_stationary_start(const ds_pde *pde, bool fit, int degree, ds_forest *forest,
                              ds_data *data, ds_mesh *mesh, ds_message *message);

/* Replaces the mesh as ds_forest_adapt does. */
ds_status ds_stationary_adapt(const ds_fem *fem, ds_mesh *mesh, const int *change);

/* Refines until assembly sees every feature of the coefficients, or the cells are `most`. Writes
 * whether it does, and the space of the last mesh. */
ds_status ds_stationary_space(ds_data *data, ds_mesh *mesh, int degree, size_t most,
                              ds_space **space, bool *seen);

#endif

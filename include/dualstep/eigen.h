/* The least eigenvalues of -(a u')' + c u = lambda u on an interval, with bounds. The equation has
 * no convection and no source, and its boundary conditions have the value 0. A setter that fails
 * changes nothing and leaves a message. */
#ifndef DUALSTEP_EIGEN_H
#define DUALSTEP_EIGEN_H

#include <dualstep/ode.h>
#include <dualstep/pde.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ds_eigen ds_eigen;
typedef struct ds_eigen_solution ds_eigen_solution;

#define DS_MAX_EIGENVALUES 1000

/* Borrows `pde` until it is freed; each solve takes the equation as it then is. */
DS_API ds_status ds_eigen_create(const ds_pde *pde, ds_eigen **out);
DS_API void ds_eigen_free(ds_eigen *eigen); /* Accepts NULL. */
DS_API const char *ds_eigen_message(const ds_eigen *eigen);

/* With DS_OK, for each of the first `count` eigenvalues in rising order,
 *
 *     |lambda - Lambda| <= bound <= tolerance.
 *
 * With DS_TOLERANCE_NOT_MET only the left inequality holds, as it does for the last result before a
 * failure. *out is NULL if there is none. It needs neither `eigen` nor the equation. */
DS_API ds_status ds_eigen_solve(ds_eigen *eigen, size_t count, ds_eigen_solution **out);

/* Absolute. Default: 1e-6. */
DS_API ds_status ds_eigen_set_tolerance(ds_eigen *eigen, double tolerance);
/* These are as in steady.h. */
DS_API ds_status ds_eigen_set_degree(ds_eigen *eigen, int degree);
DS_API ds_status ds_eigen_set_fixed_mesh(ds_eigen *eigen, int enabled);
DS_API ds_status ds_eigen_set_unknown_limit(ds_eigen *eigen, size_t unknowns);
DS_API ds_status ds_eigen_set_progress(ds_eigen *eigen, ds_progress_fn *progress, void *user);

/* ---- The solution. Its arrays last as long as it does. ---- */

DS_API void ds_eigen_solution_free(ds_eigen_solution *s); /* Accepts NULL. */
DS_API size_t ds_eigen_solution_count(const ds_eigen_solution *s);
DS_API const double *ds_eigen_solution_values(const ds_eigen_solution *s);
DS_API const double *ds_eigen_solution_bounds(const ds_eigen_solution *s);

/* An eigenfunction, of norm 1 in L2 and positive at the left; NULL past the last. */
DS_API const ds_snapshot *ds_eigen_solution_snapshot(const ds_eigen_solution *s, size_t index);
/* The bounds on their errors in L2, up to sign. The tolerance does not apply to these. */
DS_API const double *ds_eigen_solution_function_bounds(const ds_eigen_solution *s);
/* Babuska and Rheinboldt's theta, the indicator of the residual in energy. */
DS_API const double *ds_eigen_solution_indicators(const ds_eigen_solution *s);

DS_API size_t ds_eigen_solution_passes(const ds_eigen_solution *s);
DS_API size_t ds_eigen_solution_unknowns(const ds_eigen_solution *s);

#ifdef __cplusplus
}
#endif

#endif

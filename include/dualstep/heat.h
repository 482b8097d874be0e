/* The heat equation u_t - div(a grad u) + b.grad u + c u = f(x, t, u), with one bound on the errors
 * in space and time. A setter that fails changes nothing and leaves a message. */
#ifndef DUALSTEP_HEAT_H
#define DUALSTEP_HEAT_H

#include <dualstep/ode.h>
#include <dualstep/pde.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ds_heat ds_heat;
typedef struct ds_heat_solution ds_heat_solution;

/* Borrows `pde` until it is freed; each solve takes the equation as it then is. */
DS_API ds_status ds_heat_create(const ds_pde *pde, ds_heat **out);
DS_API void ds_heat_free(ds_heat *heat); /* Accepts NULL. */
DS_API const char *ds_heat_message(const ds_heat *heat);

/* Solves from u(t0) = initial, and reports at `count` rising times, of which the first may be t0
 * and the last may not. With DS_OK, at every time and in the L2 norm,
 *
 *     |u - U| <= bound <= tolerance.
 *
 * With DS_TOLERANCE_NOT_MET only the left inequality holds. After a failure part-way, *out holds
 * the times that were reached; it is NULL if the solve could not start. Free it in every case. It
 * needs neither `heat` nor the equation, but a snapshot at t0 is `initial` itself, and calls it. */
DS_API ds_status ds_heat_solve(ds_heat *heat, double t0, ds_function initial, size_t count,
                               const double *times, ds_heat_solution **out);

/* ---- What is controlled ---- */

/* Absolute. Default: 1e-6. */
DS_API ds_status ds_heat_set_tolerance(ds_heat *heat, double tolerance);

/* The tolerance then holds for one number at the last time, in place of the L2 errors, which still
 * get bounds: for the value at a point, or for the mean of u with a weight >= 0, such as 1 in a
 * region and 0 outside. */
DS_API ds_status ds_heat_set_goal_point(ds_heat *heat, double x, double y);
DS_API ds_status ds_heat_set_goal_mean(ds_heat *heat, ds_function weight);
DS_API ds_status ds_heat_clear_goal(ds_heat *heat);

/* ---- The method ---- */

/* Of the elements. 0, the default, leaves the choice to the library. */
DS_API ds_status ds_heat_set_degree(ds_heat *heat, int degree);
/* dG(0) to dG(3), cG(1) to cG(4), or DS_METHOD_AUTO, the default, which ignores the degree. */
DS_API ds_status ds_heat_set_method(ds_heat *heat, ds_method method, int degree);
/* Keeps the domain's own mesh. The bounds still include its error. */
DS_API ds_status ds_heat_set_fixed_mesh(ds_heat *heat, int enabled);
/* Takes equal steps, split at the output times. 0, the default, restores control. */
DS_API ds_status ds_heat_set_fixed_steps(ds_heat *heat, size_t steps);
/* The longest step allowed. Default: infinity. */
DS_API ds_status ds_heat_set_max_step(ds_heat *heat, double length);

/* A textbook estimate to report beside the bound. It changes nothing else. */
typedef enum {
    DS_INDICATOR_NONE = 0,
    DS_INDICATOR_EEHJ = 1, /* Eriksson, Estep, Hansbo and Johnson's (12.3), C_i = 1; for dG(0). */
    DS_INDICATOR_BR90 = 2, /* The root of Babuska and Rheinboldt's (90), and of */
    DS_INDICATOR_BR94 = 3  /* their (94); both on an interval with Dirichlet ends. */
} ds_indicator;

DS_API ds_status ds_heat_set_indicator(ds_heat *heat, ds_indicator indicator);

/* ---- Limits ---- */

/* Refinement stops short of this many unknowns. Default: at degree 4 and above, 200,000 in the
 * plane and 300,000 on an interval; fewer at lower degrees, for about the same memory. 0 restores
 * the default. */
DS_API ds_status ds_heat_set_unknown_limit(ds_heat *heat, size_t unknowns);
/* Steps in one pass, not counting those that end at an output time. Default: 1,000,000. */
DS_API ds_status ds_heat_set_step_limit(ds_heat *heat, size_t steps);
/* As ds_ode_set_progress, but called at every attempt of a step. */
DS_API ds_status ds_heat_set_progress(ds_heat *heat, ds_progress_fn *progress, void *user);

/* ---- The solution. Its arrays last as long as it does. ---- */

DS_API void ds_heat_solution_free(ds_heat_solution *s); /* Accepts NULL. */

/* The times that were reached. */
DS_API size_t ds_heat_solution_count(const ds_heat_solution *s);
DS_API const double *ds_heat_solution_times(const ds_heat_solution *s);
DS_API const double *ds_heat_solution_bounds(const ds_heat_solution *s);
/* U at time number `index`; NULL past the last. */
DS_API const ds_snapshot *ds_heat_solution_snapshot(const ds_heat_solution *s, size_t index);

typedef enum {
    DS_HEAT_ESTIMATE = 0,    /* The best guess at |u - U|. */
    DS_HEAT_SPACE_SHARE = 1, /* The three shares add up to the bound. */
    DS_HEAT_TIME_SHARE = 2,
    DS_HEAT_DATA_SHARE = 3, /* Quadrature of the data, unfinished iterations, and rounding. */
    DS_HEAT_INDICATOR = 4   /* NaN if none was asked for. */
} ds_heat_series;

/* One number for each time; NULL for an unknown series. */
DS_API const double *ds_heat_solution_series(const ds_heat_solution *s, ds_heat_series series);

/* DS_ERR_ARGUMENT unless there was a goal and the last time was reached. */
DS_API ds_status ds_heat_solution_goal(const ds_heat_solution *s, double *value, double *bound);
/* S_c, S_d and S_m of dual.h in the L2 norm, at the last time: for the goal, or else the larger of
 * those for psi constant and for psi along the error. DS_ERR_ARGUMENT if the solve failed. */
DS_API ds_status ds_heat_solution_factors(const ds_heat_solution *s, double factors[3]);

DS_API size_t ds_heat_solution_passes(const ds_heat_solution *s);
/* Of the pass that gave the results: its steps, and where one ends with how many unknowns. */
DS_API size_t ds_heat_solution_steps(const ds_heat_solution *s);
DS_API ds_status ds_heat_solution_step(const ds_heat_solution *s, size_t index, double *end,
                                       size_t *unknowns);

#ifdef __cplusplus
}
#endif

#endif

/* The result of a solve. Arrays belong to the solution, which does not depend on its ds_ode.
 * Given NULL, the readers return NULL, 0 or NaN. */
#ifndef DUALSTEP_SOLUTION_H
#define DUALSTEP_SOLUTION_H

#include <dualstep/ode.h>

#ifdef __cplusplus
extern "C" {
#endif

DS_API void ds_solution_free(ds_solution *s); /* Accepts NULL. */

/* ---- Values at the output times ---- */

DS_API size_t ds_solution_size(const ds_solution *s);  /* n */
DS_API size_t ds_solution_count(const ds_solution *s); /* The output times that were reached. */
DS_API const double *ds_solution_times(const ds_solution *s);
DS_API const double *ds_solution_values(const ds_solution *s);    /* count rows of n */
DS_API const double *ds_solution_bounds(const ds_solution *s);    /* Infinite where unknown. */
DS_API const double *ds_solution_estimates(const ds_solution *s); /* Signed: u - U. */

typedef enum {
    DS_BUDGET_GALERKIN = 0,   /* The polynomial degree and the step lengths. */
    DS_BUDGET_QUADRATURE = 1, /* The integrals of f, and unfinished iterations. */
    DS_BUDGET_ROUNDING = 2,
    DS_BUDGET_DATA = 3, /* The uncertainty of u0. */
    DS_BUDGET_MODEL = 4 /* The uncertainty of f. */
} ds_budget_part;

/* One part of the bounds, in count rows of n. The five parts add up to the bounds. */
DS_API const double *ds_solution_budget(const ds_solution *s, ds_budget_part part);

/* The goal psi.U at the last output time or at a stop, its signed error estimate and its bound. Any
 * pointer may be NULL. Fails if no goal was set or that time was not reached. */
DS_API ds_status ds_solution_goal(const ds_solution *s, double *value, double *estimate,
                                  double *bound);

/* ---- The verdict ---- */

typedef enum {
    DS_CAUSE_NONE = 0, /* The tolerance is met at every time that was reached. */
    DS_CAUSE_ROUNDING = 1,
    DS_CAUSE_CHAOS = 2,       /* The least possible error grows too large to be linear. */
    DS_CAUSE_UNCERTAINTY = 3, /* That of u0 or of f. */
    DS_CAUSE_LIMIT = 4,       /* On passes, steps or memory. */
    DS_CAUSE_FIXED_STEPS = 5,
    DS_CAUSE_NOT_SMOOTH = 6 /* A jump or a singular point of f, or an event, is unresolved. */
} ds_cause;

/* Why the tolerance was not met. */
DS_API ds_cause ds_solution_cause(const ds_solution *s);
/* The last output time up to which the tolerance is met throughout, or t0. */
DS_API double ds_solution_horizon(const ds_solution *s);
/* The largest bound over its tolerance at the last time reached. When the cause is rounding or
 * uncertainty, the tolerance times this factor is about the best attainable there. */
DS_API double ds_solution_attained(const ds_solution *s);

typedef enum {
    DS_STAT_STEPS = 0, /* Of the pass that gave the result. The others cover all passes. */
    DS_STAT_PASSES = 1,
    DS_STAT_RHS_CALLS = 2, /* Points at which f was evaluated. */
    DS_STAT_JACOBIAN_CALLS = 3,
    DS_STAT_FACTORISATIONS = 4,
    DS_STAT_REJECTED_STEPS = 5,
    DS_STAT_TOTAL_STEPS = 6
} ds_stat;

DS_API size_t ds_solution_stat(const ds_solution *s, ds_stat stat);

/* ---- Between the output times ---- */

/* The ends of step `index`, which is below DS_STAT_STEPS, and its method and degree. Any pointer
 * may be NULL. */
DS_API ds_status ds_solution_step(const ds_solution *s, size_t index, double *start, double *end,
                                  ds_method *method, int *degree);

/* Dense output: writes the n values of the piecewise polynomial U at t. These carry no bound, and
 * inside a step are of order q + 1 only; ask for an output time to get a bound. Returns
 * DS_ERR_MEMORY_LIMIT if the polynomials did not fit the memory limit. */
DS_API ds_status ds_solution_evaluate(const ds_solution *s, double t, double *u);

/* ---- Events, in order of time ---- */

DS_API size_t ds_solution_event_count(const ds_solution *s);
/* Which function fired, when, and the bound on that time. Any pointer may be NULL. */
DS_API ds_status ds_solution_event(const ds_solution *s, size_t event, size_t *index, double *time,
                                   double *time_bound);
/* The state just after each event, against the true state just after the true event: one row of n
 * per event. */
DS_API const double *ds_solution_event_values(const ds_solution *s);
DS_API const double *ds_solution_event_bounds(const ds_solution *s);
/* Whether the last event ended the solve. */
DS_API int ds_solution_stopped(const ds_solution *s);

#ifdef __cplusplus
}
#endif

#endif

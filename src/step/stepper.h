/* One step of dG(q) or cG(q), and the same step by the enriched method. */
#ifndef DS_STEP_STEPPER_H
#define DS_STEP_STEPPER_H

#include "step/stages.h"

typedef struct {
    ds_stages stages;

    /* Where the step starts. The state is high + low, so that the sum of steps is not rounded. */
    double tau;
    double *high;
    double *low;
    double *taylor;  /* Rows of U's Taylor coefficients at tau, in units of taylor_k. */
    double taylor_k; /* 0 if there are none. */

    /* The step that is being tried; the caller sets these. */
    double k;
    const ds_tableau *tableau;
    const ds_tableau *enriched_tableau;
    bool stiff; /* Newton's iteration rather than the fixed-point one. */
    bool patient;
    double radius;  /* The spectral radius of the Jacobian, as last seen. */
    double *weight; /* The reciprocal of the error that each component may make. */

    bool quick;  /* Whether the latest base step's Newton iteration converged fast, */
    bool reused; /* and whether it did so with an earlier step's factors. */
    ds_links links;
    ds_newton newton;
    ds_newton enriched_newton;
    ds_iteration base;
    ds_iteration enriched;
    double *z;
    double *enriched_z;
    double *moments;   /* Of the base step, a row per component. */
    double *increment; /* U(1) - u0. */
    double *enriched_increment;
    double *point;
    _Alignas(64) double times[DS_MAX_LANES];
    _Alignas(64) double enriched_times[DS_MAX_LANES];
} ds_stepper;

DS_VARIED void ds_stepper_create(ds_stepper *stepper, const ds_problem *problem, ds_arena *arena,
                                 ds_message *message, size_t width, size_t columns, double t0,
                                 double t_end);

/* Puts the stepper at a state, with no past to predict from. */
DS_VARIED void ds_stepper_start(ds_stepper *stepper, double tau, const double *u);

/* Targets are distances to the solution of the stage equations, in units of 1 / weight. */
DS_VARIED ds_status ds_stepper_solve(ds_stepper *stepper, double target);
DS_VARIED ds_status ds_stepper_enrich(ds_stepper *stepper, double target);

/* The base step's collocation polynomial at the enriched nodes, less u0, times `scale`, plus `add`
 * unless that is NULL. */
DS_VARIED void ds_stepper_lift(ds_stepper *stepper, double scale, const double *add, double *out);

/* `lanes` become the enriched stages of one step of M v' = J v from x, with the Jacobian that was
 * factored. Overwrites stages.f. */
DS_VARIED ds_status ds_stepper_frozen(ds_stepper *stepper, const double *x, double *lanes);

/* Writes degree + 1 rows of n: the Legendre coefficients of U on the step. */
DS_VARIED void ds_stepper_polynomial(ds_stepper *stepper, double *coefficients);

/* Moves to the end of the step. `z` are stages of the collocation method `tableau` that follow U,
 * to predict from; `tableau` may be NULL. */
DS_VARIED void ds_stepper_advance(ds_stepper *stepper, double tau, const ds_tableau *tableau,
                                  const double *z);

/* A guess at the gain of a first iteration on this step. */
DS_VARIED double ds_stepper_gain(const ds_stepper *stepper);

#endif

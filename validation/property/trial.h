/* One random case: a system in random units, with random output times, tolerances and settings.
 *
 *     u_i = unit_i v_i,    s = pace (t - t0).
 *
 * The units and the pace are powers of two, so the truth carries over exactly. */
#ifndef VALIDATION_TRIAL_H
#define VALIDATION_TRIAL_H

#include "common/program.h"
#include "property/system.h"

typedef struct {
    random_system system;
    double unit[SYSTEM_MAX_SIZE], pace, t0;
    truth exact;

    double level; /* The tolerance relative to the solution's size. */
    double rtol, atol[SYSTEM_MAX_SIZE];
    const char *tolerance_kind;
    method_choice method;
    ds_control control;
    size_t fixed_steps;
    bool with_jacobian;
} trial;

/* `method` replaces the one that the seed would choose, unless it is NULL. */
trial trial_draw(system_draw_fn *draw_system, uint64_t seed, const method_choice *method);
void trial_free(trial *t);

/* The caller frees *ode and *solution. */
ds_status trial_solve(trial *t, ds_ode **ode, ds_solution **solution);

/* Prints the settings on the rest of a line. */
void trial_describe(const trial *t);
/* Prints the units, the initial values, the tolerances and the first Jacobian. */
void trial_print_data(const trial *t);

#endif

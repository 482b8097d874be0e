#include "control/stability.h"

#include "control/verdict.h"
#include "dual/factors.h"

double ds_stability_error(ds_solver *solver, const ds_residual *residual)
{
    ds_stability_control *control = &solver->stability;
    const ds_tableau *tableau = solver->stepper.tableau;
    const double k = fabs(solver->stepper.k);
    const double constant = tableau->order == 1 ? 1 : tableau->order == 2 ? 0.5 : k / 8;
    control->latest[0] = constant * (k * residual->largest + residual->jump);
    control->latest[1] = residual->left_over[0] / k;
    control->latest[2] = residual->left_over[1];
    /* Rounding is no reason to shorten a step, and has its own place in the bound. */
    const double noise = 8 * ds_length(solver->local.rounding, solver->n);
    control->latest[1] = ds_max(0, control->latest[1] - noise / k);
    control->latest[2] = ds_max(0, control->latest[2] - noise);
    return ds_dot(control->weights, control->latest, DS_RESIDUAL_TERMS);
}

static void raise_bound(ds_reading *reading, double galerkin, double quadrature)
{
    double *budget = reading->budget;
    const double gain =
        galerkin + quadrature - budget[DS_BUDGET_GALERKIN] - budget[DS_BUDGET_QUADRATURE];
    if (!(gain > 0))
        return;
    reading->bound += gain;
    budget[DS_BUDGET_GALERKIN] = galerkin;
    budget[DS_BUDGET_QUADRATURE] = quadrature;
}

/* Applies the formula at output j. Returns how large its value may be. */
static double apply_at(ds_solver *solver, size_t j, const double *factors)
{
    ds_solution *s = solver->solution;
    const ds_options *options = solver->options;
    const double *terms = s->outputs[j].residuals;
    const double galerkin = factors[0] * terms[0];
    const double quadrature = factors[1] * terms[1] + factors[2] * terms[2];
    for (size_t i = 0; solver->stability.active && i < s->n; i++) {
        ds_reading reading = ds_solution_reading(s, j, i);
        raise_bound(&reading, galerkin, quadrature);
        ds_solution_revise(s, j, i, &reading);
    }
    if (options->goal) {
        if (!s->has_goal || j + 1 < s->count)
            return INFINITY;
        const double length = ds_length(options->goal, s->n);
        if (solver->stability.active)
            raise_bound(&s->goal, length * galerkin, length * quadrature);
        return ds_standing_of(&s->goal,
                              options->goal_atol + options->goal_rtol * fabs(s->goal.value))
                   .allowance /
               length;
    }
    double least = INFINITY;
    for (size_t i = 0; i < s->n; i++) {
        const ds_reading reading = ds_solution_reading(s, j, i);
        least = ds_min(
            least, ds_standing_of(&reading, ds_tolerance_of(options, i, reading.value)).allowance);
    }
    return least;
}

ds_status ds_stability_weigh(ds_solver *solver, const ds_tableau *method)
{
    ds_solution *s = solver->solution;
    ds_stability_control *control = &solver->stability;
    const size_t count = s->count;
    double *ends = ds_allocate(count, 4 * sizeof *ends);
    ds_retrace retrace;
    ds_retrace_create(&retrace, &solver->stepper, &solver->local.tangent, &s->trajectory);
    ds_status status =
        ends && !solver->arena.failed ? DS_OK : ds_field_out_of_memory(ds_solver_field(solver));
    double *curves[DS_FACTORS] = {NULL};
    if (ends && status == DS_OK) {
        curves[DS_FACTOR_C] = ends + count;
        curves[DS_FACTOR_M] = ends + 2 * count;
        curves[DS_FACTOR_CURVATURE] = method->order == 3 ? ends + 3 * count : NULL;
        for (size_t j = 0; j < count; j++)
            ends[j] = s->outputs[j].tau;
        status = ds_factor_curves(&retrace, NULL, count, ends, curves);
    }
    for (size_t term = 0; term < DS_RESIDUAL_TERMS; term++)
        control->weights[term] = 0;
    for (size_t j = 0; ends && status == DS_OK && j < count; j++) {
        const double factors[] = {ends[(method->order == 3 ? 3 : 1) * count + j],
                                  ends[2 * count + j], ends[count + j]};
        const double allowance = control->margin * apply_at(solver, j, factors);
        for (size_t term = 0; term < DS_RESIDUAL_TERMS && !s->outputs[j].lost; term++)
            control->weights[term] = ds_max(control->weights[term], factors[term] / allowance);
    }
    ds_retrace_release(&retrace);
    ds_release(ends);
    return status;
}

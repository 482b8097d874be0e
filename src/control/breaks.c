#include "control/breaks.h"

/* How far from a break point f is evaluated: past the 4 units in the last place that it may be off.
 */
static double clearance(double t)
{
    return 5 * DBL_EPSILON * fabs(t) + DS_TINY;
}

static double next_listed(const ds_problem *problem, double t, double t_end)
{
    const bool forward = t_end > t;
    size_t low = 0;
    size_t high = problem->breakpoint_count;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (problem->breakpoints[middle] < t || (forward && problem->breakpoints[middle] == t))
            low = middle + 1;
        else
            high = middle;
    }
    if (forward)
        return low < problem->breakpoint_count ? ds_min(problem->breakpoints[low], t_end) : t_end;
    return low > 0 ? ds_max(problem->breakpoints[low - 1], t_end) : t_end;
}

static ds_status find_next(ds_solver *solver, double t, double t_end, double *next)
{
    const ds_problem *problem = solver->problem;
    *next = next_listed(problem, t, t_end);
    if (!problem->next_breakpoint)
        return DS_OK;
    double found = t_end;
    const int result = problem->next_breakpoint(t, t_end, &found, problem->user);
    if (result != 0)
        return ds_fail(solver->message, DS_ERR_CALLBACK,
                       "the search for a break point after t = %.17g failed with %d; shorten the "
                       "span, or list the break points",
                       t, result);
    if (!(solver->clock.direction * found > solver->clock.direction * t))
        return ds_fail(solver->message, DS_ERR_CALLBACK,
                       "the break point %.17g is not beyond t = %.17g; the callback must move on",
                       found, t);
    if (solver->clock.direction * found < solver->clock.direction * *next)
        *next = found;
    return DS_OK;
}

ds_status ds_breaks_enter(ds_solver *solver, double t)
{
    const double t_end = solver->times[solver->count - 1];
    ds_clock *clock = &ds_solver_field(solver)->clock;
    *clock = solver->clock;
    solver->last_break = solver->stepper.tau;
    solver->next_break = INFINITY;
    if (!ds_breaks_declared(solver->problem) || t == t_end)
        return DS_OK;
    double next = t;
    do {
        t = next;
        DS_TRY(find_next(solver, t, t_end, &next));
    } while (next != t_end && ds_clock_tau(clock, next) <= solver->stepper.tau);
    solver->next_break = ds_clock_tau(clock, next);
    solver->next_break_time = next;
    const double low = ds_min(t, next);
    const double high = ds_max(t, next);
    clock->earliest = low + ds_min(clearance(low), (high - low) / 2);
    clock->latest = ds_max(clock->earliest, high - ds_min(clearance(high), (high - low) / 2));
    return DS_OK;
}

ds_status ds_breaks_add_doubt(ds_solver *solver)
{
    ds_stepper *stepper = &solver->stepper;
    ds_field *field = ds_solver_field(solver);
    const double t = solver->next_break_time;
    const double *inverse_mass = stepper->stages.jacobian.inverse_mass;
    double *before = solver->work;
    double *after = before + solver->n;
    for (size_t i = 0; i < solver->n; i++)
        stepper->point[i] = stepper->high[i] + stepper->increment[i];
    const double distance = clearance(t);
    const double beyond = ds_clamp(t + solver->clock.direction * distance, solver->clock.earliest,
                                   solver->clock.latest);
    DS_TRY(ds_field_at(field, ds_clamp(t, field->clock.earliest, field->clock.latest),
                       stepper->point, before));
    /* Trouble beyond the break point is for the next step to meet. */
    const ds_status status = ds_field_at(field, beyond, stepper->point, after);
    for (size_t i = 0; status == DS_OK && i < solver->n; i++)
        solver->local.rounding[i] += (distance + DBL_EPSILON * solver->next_break) *
                                     fabs(after[i] - before[i]) *
                                     (inverse_mass ? 4 * inverse_mass[i] : 1);
    return status == DS_RETRY ? DS_OK : status;
}

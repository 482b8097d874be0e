/* The public view of a solution. */
#include "control/solution.h"

#include <string.h>

size_t ds_solution_size(const ds_solution *s)
{
    return s ? s->n : 0;
}

size_t ds_solution_count(const ds_solution *s)
{
    return s ? s->count : 0;
}

const double *ds_solution_times(const ds_solution *s)
{
    return s ? s->times : NULL;
}

const double *ds_solution_values(const ds_solution *s)
{
    return s ? s->values : NULL;
}

const double *ds_solution_bounds(const ds_solution *s)
{
    return s ? s->bounds : NULL;
}

const double *ds_solution_estimates(const ds_solution *s)
{
    return s ? s->estimates : NULL;
}

const double *ds_solution_budget(const ds_solution *s, ds_budget_part part)
{
    return s && (unsigned)part < DS_BUDGET_PARTS ? s->budget[part] : NULL;
}

static void give(double *place, double value)
{
    if (place)
        *place = value;
}

ds_status ds_solution_goal(const ds_solution *s, double *value, double *estimate, double *bound)
{
    if (!s || !s->has_goal)
        return DS_ERR_ARGUMENT;
    give(value, s->goal.value);
    give(estimate, s->goal.estimate);
    give(bound, s->goal.bound);
    return DS_OK;
}

ds_cause ds_solution_cause(const ds_solution *s)
{
    return s ? s->cause : DS_CAUSE_NONE;
}

double ds_solution_horizon(const ds_solution *s)
{
    return s ? s->horizon : (double)NAN;
}

double ds_solution_attained(const ds_solution *s)
{
    return s ? s->attained : (double)NAN;
}

size_t ds_solution_stat(const ds_solution *s, ds_stat stat)
{
    return s && (unsigned)stat < DS_STATS ? s->stats[stat] : 0;
}

ds_status ds_solution_step(const ds_solution *s, size_t index, double *start, double *end,
                           ds_method *method, int *degree)
{
    if (!s || index >= s->trajectory.count)
        return DS_ERR_ARGUMENT;
    const ds_step *step = &s->trajectory.steps[index];
    give(start, ds_clock_time(&s->trajectory.clock, step->start));
    give(end, ds_clock_time(&s->trajectory.clock, step->end));
    if (method)
        *method = step->tableau->method;
    if (degree)
        *degree = step->tableau->degree;
    return DS_OK;
}

ds_status ds_solution_evaluate(const ds_solution *s, double t, double *u)
{
    if (!s || !u)
        return DS_ERR_ARGUMENT;
    const ds_trajectory *trajectory = &s->trajectory;
    const double tau = ds_clock_tau(&trajectory->clock, t);
    if (tau == 0) {
        memcpy(u, trajectory->initial, s->n * sizeof *u);
        return DS_OK;
    }
    const double end = ds_trajectory_end(trajectory);
    if (!(tau > 0) || (tau > end && t != ds_clock_time(&trajectory->clock, end)))
        return DS_ERR_ARGUMENT;
    const ds_step *step = &trajectory->steps[ds_trajectory_find(trajectory, tau)];
    if (!step->polynomial)
        return DS_ERR_MEMORY_LIMIT;
    const double x = ds_min((tau - step->start) / (step->end - step->start), 1);
    ds_polynomial_value(step->polynomial, s->n, step->tableau->degree, x, u);
    return DS_OK;
}

size_t ds_solution_event_count(const ds_solution *s)
{
    return s ? s->event_count : 0;
}

ds_status ds_solution_event(const ds_solution *s, size_t event, size_t *index, double *time,
                            double *time_bound)
{
    if (!s || event >= s->event_count)
        return DS_ERR_ARGUMENT;
    if (index)
        *index = s->events[event].index;
    give(time, s->events[event].time);
    give(time_bound, s->events[event].time_bound);
    return DS_OK;
}

const double *ds_solution_event_values(const ds_solution *s)
{
    return s ? s->event_values : NULL;
}

const double *ds_solution_event_bounds(const ds_solution *s)
{
    return s ? s->event_bounds : NULL;
}

int ds_solution_stopped(const ds_solution *s)
{
    return s && s->stopped;
}

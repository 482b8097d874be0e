#include "control/solution.h"

#include <string.h>

static void allocate_budget(ds_solution *s)
{
    for (size_t part = 0; part < DS_BUDGET_PARTS; part++)
        s->budget[part] = ds_arena_take(&s->arena, s->requested, s->n * sizeof(double));
}

ds_solution *ds_solution_create(size_t n, ds_clock clock, const double *u0, size_t count,
                                const double *times, size_t memory_limit, bool itemised)
{
    ds_solution *s = ds_allocate(1, sizeof *s);
    if (!s)
        return NULL;
    s->n = n;
    s->requested = count;
    s->times = ds_arena_doubles(&s->arena, count);
    s->outputs = ds_arena_take(&s->arena, count, sizeof *s->outputs);
    s->values = ds_arena_take(&s->arena, count, n * sizeof(double));
    s->estimates = ds_arena_take(&s->arena, count, n * sizeof(double));
    s->bounds = ds_arena_take(&s->arena, count, n * sizeof(double));
    if (itemised) {
        s->known = ds_arena_take(&s->arena, count, n * sizeof(double));
        allocate_budget(s);
    }
    if (s->arena.failed || !ds_trajectory_create(&s->trajectory, n, clock, u0, memory_limit)) {
        ds_solution_free(s);
        return NULL;
    }
    memcpy(s->times, times, count * sizeof *times);
    return s;
}

void ds_solution_free(ds_solution *s)
{
    if (!s)
        return;
    ds_trajectory_release(&s->trajectory);
    ds_arena_release(&s->arena);
    ds_release(s->events);
    ds_release(s->event_values);
    ds_release(s->event_bounds);
    ds_release(s);
}

void ds_reading_share(ds_reading *reading, const double *shares)
{
    for (size_t part = 0; part < DS_BUDGET_PARTS; part++)
        reading->budget[part] = shares[part] > 0 ? shares[part] * reading->bound : 0;
}

ds_reading ds_solution_reading(const ds_solution *s, size_t j, size_t i)
{
    const size_t at = j * s->n + i;
    ds_reading reading = {
        .value = s->values[at], .estimate = s->estimates[at], .bound = s->bounds[at]};
    if (!s->known) {
        ds_reading_share(&reading, s->outputs[j].shares);
        return reading;
    }
    reading.known = s->known[at];
    for (size_t part = 0; part < DS_BUDGET_PARTS; part++)
        reading.budget[part] = s->budget[part][at];
    return reading;
}

void ds_solution_revise(ds_solution *s, size_t j, size_t i, const ds_reading *reading)
{
    const size_t at = j * s->n + i;
    s->values[at] = reading->value;
    s->estimates[at] = reading->estimate;
    s->bounds[at] = reading->bound;
    if (s->known)
        s->known[at] = reading->known;
    for (size_t part = 0; s->budget[0] && part < DS_BUDGET_PARTS; part++)
        if (s->known || reading->budget[part] != 0)
            s->budget[part][at] = reading->budget[part];
}

bool ds_solution_add_event(ds_solution *s, ds_event event, double **values, double **bounds)
{
    const size_t count = s->event_count + 1;
    if (!ds_reserve(&s->events, &s->event_capacity[0], count, sizeof event) ||
        !ds_reserve(&s->event_values, &s->event_capacity[1], count, s->n * sizeof(double)) ||
        !ds_reserve(&s->event_bounds, &s->event_capacity[2], count, s->n * sizeof(double)))
        return false;
    *values = s->event_values + s->event_count * s->n;
    *bounds = s->event_bounds + s->event_count * s->n;
    s->events[s->event_count++] = event;
    return true;
}

static void finish_reading(ds_reading *reading, const ds_output *output)
{
    if (!output->lost && isfinite(reading->bound))
        return;
    reading->bound = INFINITY;
    reading->estimate = isfinite(reading->estimate) ? reading->estimate : 0;
    ds_reading_share(reading, output->shares);
}

bool ds_solution_finish(ds_solution *s)
{
    if (!s->known)
        allocate_budget(s);
    if (s->arena.failed)
        return false;
    for (size_t j = 0; j < s->count; j++)
        for (size_t i = 0; i < s->n; i++) {
            ds_reading reading = ds_solution_reading(s, j, i);
            finish_reading(&reading, &s->outputs[j]);
            ds_solution_revise(s, j, i, &reading);
        }
    if (s->has_goal)
        finish_reading(&s->goal, &s->outputs[s->count - 1]);
    if (s->stopped)
        memcpy(s->event_bounds + (s->event_count - 1) * s->n, s->bounds + --s->count * s->n,
               s->n * sizeof(double));
    return true;
}

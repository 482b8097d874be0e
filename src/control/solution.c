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

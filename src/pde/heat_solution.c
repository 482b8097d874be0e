/* Reading the results of the heat solver. */
#include "pde/heat.h"

#include <string.h>

void ds_heat_record_release(ds_heat_record *record)
{
    ds_arena_release(&record->arena);
    ds_release(record->steps);
    *record = (ds_heat_record){0};
}

void ds_heat_solution_free(ds_heat_solution *s)
{
    if (!s)
        return;
    ds_heat_record_release(&s->record);
    ds_forest_release(&s->forest);
    ds_release(s->times);
    ds_release(s);
}

size_t ds_heat_solution_count(const ds_heat_solution *s)
{
    return s ? s->record.count : 0;
}

const double *ds_heat_solution_times(const ds_heat_solution *s)
{
    return s ? s->times : NULL;
}

const double *ds_heat_solution_bounds(const ds_heat_solution *s)
{
    return s ? s->record.bounds : NULL;
}

const ds_snapshot *ds_heat_solution_snapshot(const ds_heat_solution *s, size_t index)
{
    return index < ds_heat_solution_count(s) ? &s->record.snapshots[index] : NULL;
}

const double *ds_heat_solution_series(const ds_heat_solution *s, ds_heat_series series)
{
    return s && (unsigned)series <= DS_HEAT_INDICATOR ? s->record.series[series] : NULL;
}

ds_status ds_heat_solution_goal(const ds_heat_solution *s, double *value, double *bound)
{
    if (!s || !s->record.has_goal || !value || !bound)
        return DS_ERR_ARGUMENT;
    *value = s->record.goal;
    *bound = s->record.bound;
    return DS_OK;
}

ds_status ds_heat_solution_factors(const ds_heat_solution *s, double factors[3])
{
    if (!s || !s->record.has_factors || !factors)
        return DS_ERR_ARGUMENT;
    memcpy(factors, s->record.factors, sizeof s->record.factors);
    return DS_OK;
}

size_t ds_heat_solution_passes(const ds_heat_solution *s)
{
    return s ? s->passes : 0;
}

size_t ds_heat_solution_steps(const ds_heat_solution *s)
{
    return s ? s->record.step_count : 0;
}

ds_status ds_heat_solution_step(const ds_heat_solution *s, size_t index, double *end,
                                size_t *unknowns)
{
    if (index >= ds_heat_solution_steps(s) || !end || !unknowns)
        return DS_ERR_ARGUMENT;
    *end = s->record.steps[index].end;
    *unknowns = s->record.steps[index].unknowns;
    return DS_OK;
}

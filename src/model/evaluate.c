/* The right-hand side, its Jacobian and the events, outside a solve. */
#include "model/expression/derivative.h"
#include "model/handle.h"

/* Sorts the entries, which come by rows, into compressed columns. */
static ds_status compile_entries(ds_model *model, const ds_entries *entries, ds_id *values)
{
    ds_compiled *compiled = &model->compiled;
    const size_t n = ds_model_size(model);
    size_t *starts = ds_arena_take(&compiled->memory, n + 2, sizeof *starts);
    compiled->rows = ds_arena_take(&compiled->memory, entries->count, sizeof *compiled->rows);
    compiled->entries = ds_arena_doubles(&compiled->memory, entries->count);
    if (!starts || !compiled->rows || !compiled->entries || !values)
        return DS_ERR_MEMORY;
    for (size_t e = 0; e < entries->count; e++)
        starts[entries->items[e].column + 2]++;
    for (size_t j = 0; j < n; j++)
        starts[j + 2] += starts[j + 1];
    for (size_t e = 0; e < entries->count; e++) {
        const size_t at = starts[entries->items[e].column + 1]++;
        compiled->rows[at] = entries->items[e].row;
        values[at] = entries->items[e].value;
    }
    DS_TRY(ds_program_compile(&compiled->jacobian, &model->system.graph, values, entries->count,
                              true));
    compiled->starts = starts;
    return DS_OK;
}

ds_status ds_model_compile_jacobian(ds_model *model)
{
    if (model->compiled.starts)
        return DS_OK;
    ds_system *system = &model->system;
    ds_entries entries = {0};
    ds_id *values = NULL;
    ds_status status = ds_differentiate(&system->graph, system->rhs.items, system->rhs.count,
                                        DS_ON_STATE, &entries);
    if (status == DS_OK) {
        values = ds_allocate(entries.count, sizeof *values);
        status = compile_entries(model, &entries, values);
    }
    if (status != DS_OK)
        ds_program_release(&model->compiled.jacobian);
    ds_release(entries.items);
    ds_release(values);
    return status;
}

static ds_status begin_evaluation(ds_model *model, const void *first, const void *second)
{
    DS_TRY(ds_model_begin(model));
    return first && second ? DS_OK
                           : ds_fail(&model->report.message, DS_ERR_ARGUMENT, "a pointer is NULL");
}

ds_status ds_model_rhs(ds_model *model, double t, const double *u, double *dudt)
{
    DS_TRY(begin_evaluation(model, u, dudt));
    if (!ds_program_run(&model->compiled.rhs, t, u, dudt))
        ds_model_trace_non_finite(model, t, u);
    return DS_OK;
}

ds_status ds_model_jacobian(ds_model *model, double t, const double *u, double *dfdu)
{
    DS_TRY(begin_evaluation(model, u, dfdu));
    DS_TRY(ds_model_conclude(model, ds_model_compile_jacobian(model)));
    const ds_compiled *compiled = &model->compiled;
    const size_t n = ds_model_size(model);
    (void)ds_program_run(&compiled->jacobian, t, u, compiled->entries);
    memset(dfdu, 0, n * n * sizeof *dfdu);
    for (size_t j = 0; j < n; j++)
        for (size_t e = compiled->starts[j]; e < compiled->starts[j + 1]; e++)
            dfdu[j * n + compiled->rows[e]] = compiled->entries[e];
    return DS_OK;
}

ds_status ds_model_sparsity(ds_model *model, const size_t **starts, const size_t **rows)
{
    DS_TRY(begin_evaluation(model, starts, rows));
    DS_TRY(ds_model_conclude(model, ds_model_compile_jacobian(model)));
    *starts = model->compiled.starts;
    *rows = model->compiled.rows;
    return DS_OK;
}

ds_status ds_model_sparse_jacobian(ds_model *model, double t, const double *u, double *entries)
{
    DS_TRY(begin_evaluation(model, u, entries));
    DS_TRY(ds_model_conclude(model, ds_model_compile_jacobian(model)));
    (void)ds_program_run(&model->compiled.jacobian, t, u, entries);
    return DS_OK;
}

size_t ds_model_event_count(const ds_model *model)
{
    return ds_model_size(model) > 0 ? model->system.events.count : 0;
}

static ds_status begin_event(ds_model *model, size_t index, const void *first, const void *second)
{
    DS_TRY(begin_evaluation(model, first, second));
    if (index >= ds_model_event_count(model))
        return ds_fail(&model->report.message, DS_ERR_ARGUMENT,
                       "there is no event %zu; the model has %zu, counted from 0", index,
                       ds_model_event_count(model));
    return ds_model_conclude(model, ds_problem_prepare(model));
}

ds_status ds_model_event(ds_model *model, size_t index, int *direction, int *stops)
{
    DS_TRY(begin_event(model, index, direction, stops));
    *direction = model->compiled.problem.directions[index];
    *stops = model->compiled.problem.stops[index];
    return DS_OK;
}

ds_status ds_model_event_functions(ds_model *model, double t, const double *u, double *g)
{
    DS_TRY(begin_evaluation(model, u, g));
    DS_TRY(ds_model_conclude(model, ds_problem_prepare(model)));
    (void)ds_problem_conditions(t, u, g, model->compiled.problem.link);
    return DS_OK;
}

ds_status ds_model_event_reset(ds_model *model, size_t index, double t, double *u)
{
    DS_TRY(begin_event(model, index, u, u));
    (void)ds_problem_reset(index, t, u, model->compiled.problem.link);
    return DS_OK;
}

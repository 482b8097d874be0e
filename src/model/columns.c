/* The aux columns, with bounds. */
#include "model/expression/rounding.h"
#include "model/handle.h"

size_t ds_model_aux_count(const ds_model *model)
{
    return ds_model_size(model) > 0 ? model->source.columns.count : 0;
}

const char *ds_model_aux_name(const ds_model *model, size_t index)
{
    return index < ds_model_aux_count(model) ? model->source.columns.items[index].name : NULL;
}

static ds_status compile(ds_model *model, ds_columns *columns)
{
    ds_system *system = &model->system;
    const size_t count = system->columns.count;
    ds_arena *memory = &model->compiled.memory;
    ds_id *roots = ds_arena_take(memory, 2 * count, sizeof *roots);
    columns->results = ds_arena_doubles(memory, 2 * count);
    columns->box = ds_arena_take(memory, ds_model_size(model), sizeof *columns->box);
    if (!roots || !columns->results || !columns->box)
        return DS_ERR_MEMORY;
    for (size_t k = 0; k < count; k++)
        roots[k] = roots[count + k] = system->columns.items[k];
    DS_TRY(ds_bound_rounding(&system->graph, roots + count, count));
    DS_TRY(ds_program_compile(&columns->program, &system->graph, roots, 2 * count, false));
    DS_TRY(ds_tape_record(&columns->tape, &system->graph, roots, count, memory));
    columns->positions = roots;
    return DS_OK;
}

static ds_interval around(double value, double bound)
{
    if (bound == 0)
        return ds_point(value);
    if (!isfinite(bound))
        return (ds_interval){-INFINITY, INFINITY, false};
    return (ds_interval){nextafter(value - bound, -INFINITY), nextafter(value + bound, INFINITY),
                         false};
}

/* The true state lies in the box u +- bounds, so the column's value there, as computed, lies in its
 * enclosure over the box. Rounding at that state adds the rest; twice that at u stands for it. */
ds_status ds_model_aux(ds_model *model, double t, const double *u, const double *bounds,
                       double *values, double *value_bounds)
{
    DS_TRY(ds_model_begin(model));
    const size_t count = ds_model_aux_count(model);
    if (count == 0)
        return DS_OK;
    if (!u || !values)
        return ds_fail(&model->report.message, DS_ERR_ARGUMENT, "the state or the values are NULL");
    ds_columns *columns = &model->compiled.columns;
    if (!columns->positions) {
        const ds_status status = compile(model, columns);
        if (status != DS_OK) {
            ds_program_release(&columns->program);
            return ds_model_conclude(model, status);
        }
    }
    (void)ds_program_run(&columns->program, t, u, columns->results);
    memcpy(values, columns->results, count * sizeof *values);
    if (!value_bounds)
        return DS_OK;
    for (size_t i = 0; i < ds_model_size(model); i++)
        columns->box[i] = around(u[i], bounds ? bounds[i] : 0);
    ds_tape_run(&columns->tape, 0, columns->tape.count, ds_point(t), columns->box);
    for (size_t k = 0; k < count; k++) {
        const ds_interval range = columns->tape.steps[columns->positions[k]].value;
        const double bound =
            fmax(range.high - values[k], values[k] - range.low) + 2 * columns->results[count + k];
        value_bounds[k] = isnan(bound) ? INFINITY : bound;
    }
    return DS_OK;
}

/* The life of a model handle, and its plain properties. */
#include "model/expression/rounding.h"
#include "model/handle.h"

ds_status ds_model_begin(ds_model *model)
{
    if (!model || !model->valid)
        return DS_ERR_ARGUMENT;
    model->report.message.text[0] = '\0';
    return DS_OK;
}

ds_status ds_model_conclude(ds_model *model, ds_status status)
{
    if (status == DS_ERR_MEMORY || (status == DS_OK && model->report.strings.failed))
        return ds_fail(&model->report.message, DS_ERR_MEMORY, "out of memory");
    if (status == DS_ERR_INPUT && model->report.message.text[0] == '\0')
        return ds_reject(&model->report, (ds_place){0, 1, 1},
                         "with its derivatives, the model passes the limit of %d operations",
                         DS_NODE_LIMIT);
    return status;
}

static void release_compiled(ds_compiled *compiled)
{
    ds_program_release(&compiled->rhs);
    ds_program_release(&compiled->jacobian);
    ds_program_release(&compiled->columns.program);
    ds_problem_release(&compiled->problem);
    ds_release(compiled->initial_errors.items);
    ds_arena_release(&compiled->memory);
}

static void refresh_initial(const ds_system *system, ds_compiled *compiled)
{
    const size_t n = system->variables.count;
    for (size_t i = 0; i < n; i++) {
        compiled->initial[i] = ds_value(&system->graph, system->initial.items[i]);
        compiled->initial[n + i] = ds_value(&system->graph, compiled->initial_errors.items[i]);
    }
}

static ds_status compile(ds_system *system, ds_compiled *compiled)
{
    const size_t n = system->variables.count;
    compiled->initial = ds_arena_doubles(&compiled->memory, 2 * n);
    if (!compiled->initial)
        return DS_ERR_MEMORY;
    for (size_t i = 0; i < n; i++)
        DS_TRY(DS_APPEND(compiled->initial_errors, system->initial.items[i]));
    DS_TRY(ds_bound_rounding(&system->graph, compiled->initial_errors.items, n));
    refresh_initial(system, compiled);
    return ds_program_compile(&compiled->rhs, &system->graph, system->rhs.items, n, true);
}

/* Builds the model from its source. After a failure it is as it was. */
static ds_status build(ds_model *model)
{
    ds_system old_system = model->system;
    ds_compiled old_compiled = model->compiled;
    model->system = (ds_system){0};
    model->compiled = (ds_compiled){0};
    ds_status status = ds_system_build(&model->system, &model->source);
    if (status == DS_OK)
        status = compile(&model->system, &model->compiled);
    ds_system_release(status == DS_OK ? &old_system : &model->system);
    release_compiled(status == DS_OK ? &old_compiled : &model->compiled);
    if (status != DS_OK) {
        model->system = old_system;
        model->compiled = old_compiled;
    }
    return status;
}

static ds_status load(const char *name, const char *text, size_t length, bool given, ds_model **out)
{
    if (!out)
        return DS_ERR_ARGUMENT;
    ds_model *model = *out = ds_allocate(1, sizeof *model);
    if (!model)
        return DS_ERR_MEMORY;
    if (!name || !given)
        return ds_fail(&model->report.message, DS_ERR_ARGUMENT, "the model's name or text is NULL");
    ds_status status = ds_source_read(&model->source, &model->report, name, text, length);
    if (status == DS_OK)
        status = build(model);
    status = ds_model_conclude(model, status);
    model->valid = status == DS_OK;
    return status;
}

ds_status ds_model_read(const char *path, ds_model **out)
{
    return load(path, NULL, 0, true, out);
}

ds_status ds_model_parse(const char *name, const char *text, size_t length, ds_model **out)
{
    return load(name, text, length, text != NULL, out);
}

void ds_model_free(ds_model *model)
{
    if (!model)
        return;
    release_compiled(&model->compiled);
    ds_system_release(&model->system);
    ds_source_release(&model->source);
    ds_report_release(&model->report);
    ds_release(model->output_times.items);
    ds_release(model);
}

const char *ds_model_message(const ds_model *model)
{
    return model ? model->report.message.text : "there is no model: it is NULL, or memory ran out";
}

size_t ds_model_warning_count(const ds_model *model)
{
    return model ? model->report.warning_count : 0;
}

const char *ds_model_warning(const ds_model *model, size_t index)
{
    return index < ds_model_warning_count(model) ? model->report.warnings[index].text : NULL;
}

size_t ds_model_size(const ds_model *model)
{
    return model && model->valid ? model->system.variables.count : 0;
}

const char *ds_model_variable(const ds_model *model, size_t index)
{
    if (index >= ds_model_size(model))
        return NULL;
    return model->source.scope.symbols.items[model->system.variables.items[index]].name;
}

const double *ds_model_initial(const ds_model *model)
{
    return ds_model_size(model) > 0 ? model->compiled.initial : NULL;
}

const double *ds_model_initial_rounding(const ds_model *model)
{
    return ds_model_size(model) > 0 ? model->compiled.initial + ds_model_size(model) : NULL;
}

/* A parameter that shaped the graph takes a new graph. */
static ds_status reshape(ds_model *model, ds_symbol *symbol, double value)
{
    const ds_symbol before = *symbol;
    symbol->assigned = true;
    symbol->value = value;
    const ds_status status = ds_model_conclude(model, build(model));
    if (status != DS_OK)
        *symbol = before;
    return status;
}

ds_status ds_model_set(ds_model *model, const char *name, double value)
{
    DS_TRY(ds_model_begin(model));
    ds_message *message = &model->report.message;
    if (!name || isnan(value))
        return ds_fail(message, DS_ERR_ARGUMENT, "the name is NULL, or the value is NaN");
    ds_symbol *symbol = ds_scope_find(&model->source.scope, name, strlen(name));
    const ds_id node =
        symbol ? model->system.settable.items[symbol - model->source.scope.symbols.items] : DS_ZERO;
    if (node == DS_ZERO)
        return ds_fail(message, DS_ERR_ARGUMENT, "'%s' is neither a parameter nor a variable of %s",
                       name, model->report.files.items[0]);
    if (ds_has(&model->system.graph, node, DS_SHAPING))
        return reshape(model, symbol, value);
    symbol->assigned = true;
    symbol->value = value;
    ds_graph_assign(&model->system.graph, node, value);
    ds_graph_refresh(&model->system.graph);
    refresh_initial(&model->system, &model->compiled);
    ds_program_refresh(&model->compiled.rhs);
    ds_program_refresh(&model->compiled.jacobian);
    ds_program_refresh(&model->compiled.columns.program);
    ds_problem_refresh(&model->compiled.problem);
    return DS_OK;
}

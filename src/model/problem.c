#include "model/expression/rounding.h"
#include "model/handle.h"

typedef struct {
    ds_ids terms, watched;
} scratch;

static ds_status append_all(ds_ids *list, const ds_ids *more)
{
    for (size_t i = 0; i < more->count; i++)
        DS_TRY(DS_APPEND(*list, more->items[i]));
    return DS_OK;
}

static ds_status compile_events(ds_system *system, ds_model_problem *problem)
{
    const size_t count = system->events.count;
    ds_arena *memory = &problem->memory;
    problem->resets = ds_arena_take(memory, count, sizeof *problem->resets);
    problem->directions = ds_arena_take(memory, count, sizeof *problem->directions);
    problem->stops = ds_arena_take(memory, count, sizeof *problem->stops);
    problem->fired = ds_arena_take(memory, count, sizeof *problem->fired);
    problem->before = ds_arena_doubles(memory, count);
    problem->after = ds_arena_doubles(memory, count);
    problem->assigned = ds_arena_doubles(memory, system->reset_values.count);
    if (memory->failed)
        return DS_ERR_MEMORY;
    problem->event_count = count;
    for (size_t k = 0; k < count; k++) {
        const ds_system_event *event = &system->events.items[k];
        problem->directions[k] = event->direction;
        problem->stops[k] = event->stops;
        const ds_id *values =
            event->end > event->first ? &system->reset_values.items[event->first] : NULL;
        DS_TRY(ds_program_compile(&problem->resets[k], &system->graph, values,
                                  event->end - event->first, false));
    }
    return ds_program_compile(&problem->conditions, &system->graph, system->conditions.items, count,
                              false);
}

static ds_status compile(ds_system *system, double t0, ds_model_problem *problem, scratch *s)
{
    ds_graph *graph = &system->graph;
    DS_TRY(append_all(&s->terms, &system->rhs));
    DS_TRY(ds_bound_rounding_and_shifts(graph, s->terms.items, s->terms.count));
    DS_TRY(ds_program_compile(&problem->rounding, graph, s->terms.items, s->terms.count, false));

    const ds_ids *gaps = &problem->surfaces.gaps;
    DS_TRY(ds_find_switches(graph, &system->rhs, &problem->surfaces, &s->watched));
    DS_TRY(ds_program_compile(&problem->switches, graph, gaps->items, gaps->count, false));
    DS_TRY(compile_events(system, problem));

    s->terms.count = 0;
    DS_TRY(append_all(&s->terms, &system->rhs));
    DS_TRY(append_all(&s->terms, &system->conditions));
    DS_TRY(append_all(&s->watched, &system->conditions));
    const ds_probe_sources sources = {&s->terms, &s->watched, &system->initial, t0};
    return ds_find_probes(graph, sources, &problem->memory, &problem->breaks.probes);
}

ds_status ds_problem_prepare(ds_model *model)
{
    ds_model_problem *problem = &model->compiled.problem;
    if (problem->link)
        return DS_OK;
    DS_TRY(ds_model_compile_jacobian(model));
    scratch s = {0};
    ds_status status = compile(&model->system, ds_model_start_time(model), problem, &s);
    ds_release(s.terms.items);
    ds_release(s.watched.items);
    if (status == DS_OK) {
        problem->link = ds_arena_take(&model->report.strings, 1, sizeof *problem->link);
        status = problem->link ? DS_OK : DS_ERR_MEMORY;
    }
    if (status == DS_OK)
        problem->link->model = model;
    else
        ds_problem_release(problem);
    return status;
}

static void for_each_program(ds_model_problem *problem, void (*act)(ds_program *))
{
    act(&problem->rounding);
    act(&problem->switches);
    act(&problem->conditions);
    for (size_t k = 0; k < problem->event_count; k++)
        act(&problem->resets[k]);
}

void ds_problem_refresh(ds_model_problem *problem)
{
    for_each_program(problem, ds_program_refresh);
    problem->breaks.ready = false;
}

void ds_problem_release(ds_model_problem *problem)
{
    if (problem->link)
        problem->link->model = NULL;
    for_each_program(problem, ds_program_release);
    ds_release(problem->surfaces.gaps.items);
    ds_release(problem->surfaces.origins.items);
    ds_breakpoints_release(&problem->breaks);
    ds_arena_release(&problem->memory);
    *problem = (ds_model_problem){0};
}

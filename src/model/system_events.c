/* Turns `global` statements into conditions and resets. */
#include "model/system.h"

typedef struct {
    ds_system *system;
    const ds_source *source;
    ds_expander *expander;
    ds_ids values; /* Scratch. */
} builder;

/* A test such as x>1 rises when x - 1 does. */
static ds_id signed_condition(const builder *b, const ds_event_rule *rule, ds_id condition)
{
    const ds_node node = ds_node_at(&b->system->graph, condition);
    if (node.op != DS_OP_LESS && node.op != DS_OP_LESS_EQUAL)
        return condition;
    ds_warn(b->source->scope.report, rule->place,
            "the event fires when this test changes; XPPAUT needs a difference, such as x-1");
    return ds_subtract(&b->system->graph, node.operand[1], node.operand[0]);
}

/* Assignments run in sequence: each sees the variables that those before it set. Parameters and
 * quantities keep their values from before the event. */
static ds_status expand_resets(builder *b, const ds_event_rule *rule)
{
    ds_system *system = b->system;
    ds_binding *bindings = b->expander->bindings;
    const size_t first = system->reset_targets.count;
    for (size_t i = rule->first; i < rule->end; i++) {
        const ds_assignment *reset = &b->source->resets.items[i];
        const ds_symbol *symbol = &b->source->scope.symbols.items[reset->symbol];
        const bool is_state = symbol->kind == DS_SYMBOL_STATE;
        const uint32_t target =
            is_state ? symbol->rank
                     : (uint32_t)ds_value(&system->graph, bindings[reset->symbol].node);
        ds_id value = DS_ZERO;
        DS_TRY(ds_expand(b->expander, reset->formula, DS_ZERO, &value));
        DS_TRY(DS_APPEND(system->reset_targets, target));
        DS_TRY(DS_APPEND(system->reset_values, value));
        if (is_state)
            bindings[reset->symbol].node = value;
    }
    for (size_t i = first; i < system->reset_targets.count; i++) {
        const uint32_t target = system->reset_targets.items[i];
        bindings[system->variables.items[target]].node = ds_state(&system->graph, target);
    }
    return DS_OK;
}

/* An event of direction 0 changes the initial values if its condition is 0 there. */
static ds_status fire_at_start(builder *b, const ds_system_event *event, ds_id condition)
{
    ds_system *system = b->system;
    ds_graph *graph = &system->graph;
    b->values.count = 0;
    DS_TRY(DS_APPEND(b->values, ds_binary(graph, DS_OP_EQUAL, condition, DS_ZERO)));
    for (size_t i = event->first; i < event->end; i++)
        DS_TRY(DS_APPEND(b->values, system->reset_values.items[i]));
    DS_TRY(ds_graph_substitute(graph, ds_literal(graph, b->source->schedule.t0),
                               system->initial.items, b->values.items, b->values.count));
    for (size_t i = event->first; i < event->end; i++) {
        ds_id *initial = &system->initial.items[system->reset_targets.items[i]];
        *initial =
            ds_select(graph, b->values.items[0], b->values.items[1 + i - event->first], *initial);
    }
    return graph->status;
}

static ds_status build_event(builder *b, const ds_event_rule *rule)
{
    ds_system *system = b->system;
    ds_id condition = DS_ZERO;
    DS_TRY(ds_expand(b->expander, rule->condition, DS_ZERO, &condition));
    condition = signed_condition(b, rule, condition);
    ds_system_event event = {rule->direction, rule->stops, system->reset_targets.count, 0};
    DS_TRY(expand_resets(b, rule));
    event.end = system->reset_targets.count;
    if (rule->direction == 0)
        DS_TRY(fire_at_start(b, &event, condition));
    if (condition == DS_TIME && b->source->schedule.t0 == 0) {
        if (rule->direction != 0)
            ds_warn(
                b->source->scope.report, rule->place,
                "as in XPPAUT, this event never fires; to fire it at the start, write 'global 0'");
        return DS_OK;
    }
    if (rule->direction == 0)
        ds_warn(b->source->scope.report, rule->place,
                "this event fires on crossings in both directions, which XPPAUT would miss");
    DS_TRY(DS_APPEND(system->conditions, condition));
    return DS_APPEND(system->events, event);
}

ds_status ds_build_events(ds_system *system, const ds_source *source, ds_expander *expander)
{
    builder b = {.system = system, .source = source, .expander = expander};
    ds_status status = DS_OK;
    for (size_t i = 0; status == DS_OK && i < source->events.count; i++)
        status = build_event(&b, &source->events.items[i]);
    ds_release(b.values.items);
    return status == DS_OK ? system->graph.status : status;
}

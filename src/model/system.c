#include "model/system.h"

typedef struct {
    ds_system *system;
    const ds_source *source;
    const ds_scope *scope;
    ds_graph *graph;
    ds_expander expander;
    ds_ids cone;
} builder;

static const ds_symbol *symbol_at(const builder *b, uint32_t index)
{
    return &b->scope->symbols.items[index];
}

static ds_status add_variable(builder *b, uint32_t symbol)
{
    const ds_id node = ds_state(b->graph, b->system->variables.count);
    b->expander.bindings[symbol] = (ds_binding){.known = true, .node = node};
    return DS_APPEND(b->system->variables, symbol);
}

/* A parameter that an event assigns is a variable whose derivative is 0. */
static ds_status declare_variables(builder *b)
{
    for (size_t i = 0; i < b->scope->defined[DS_SYMBOL_STATE].count; i++)
        DS_TRY(add_variable(b, b->scope->defined[DS_SYMBOL_STATE].items[i]));
    for (size_t i = 0; i < b->source->resets.count; i++) {
        const ds_assignment *reset = &b->source->resets.items[i];
        if (b->expander.bindings[reset->symbol].known)
            continue;
        if (symbol_at(b, reset->symbol)->kind != DS_SYMBOL_PARAMETER)
            return ds_reject(b->scope->report, reset->place,
                             "an event can assign only a variable or a parameter, not '%s'",
                             symbol_at(b, reset->symbol)->name);
        DS_TRY(add_variable(b, reset->symbol));
    }
    return b->graph->status;
}

static ds_status expand_kind(builder *b, ds_symbol_kind kind)
{
    for (size_t i = 0; i < b->scope->defined[kind].count; i++)
        DS_TRY(ds_expand_symbol(&b->expander, b->scope->defined[kind].items[i]));
    return DS_OK;
}

static ds_status check_derived(builder *b, uint32_t index)
{
    const ds_id root = b->expander.bindings[index].node;
    DS_TRY(ds_graph_cone(b->graph, &root, 1, DS_VARYING, &b->cone));
    for (size_t i = 0; i < b->cone.count; i++) {
        const ds_node node = ds_node_at(b->graph, b->cone.items[i]);
        if (node.op == DS_OP_TIME ||
            (node.op == DS_OP_STATE &&
             (size_t)node.value < b->scope->defined[DS_SYMBOL_STATE].count))
            return ds_reject(
                b->scope->report, symbol_at(b, index)->place,
                "the derived parameter '%s' depends on t or on a variable; remove its '!'",
                symbol_at(b, index)->name);
    }
    return DS_OK;
}

/* XPPAUT evaluates derived parameters first, then quantities, each from top to bottom. */
static void warn_of_order(const builder *b, const ds_symbol *user)
{
    for (uint32_t i = user->formula.first; i < user->formula.end; i++) {
        const ds_token *token = &b->scope->tokens.items[i];
        if (token->kind != DS_TOKEN_SYMBOL)
            continue;
        const ds_symbol *used = symbol_at(b, token->index);
        if (used->kind == user->kind ? used->rank > user->rank : used->kind == DS_SYMBOL_QUANTITY)
            ds_warn(b->scope->report, token->place,
                    "'%s' is used before it is computed; XPPAUT would take its previous value",
                    used->name);
    }
}

static ds_status expand_definitions(builder *b)
{
    DS_TRY(expand_kind(b, DS_SYMBOL_PARAMETER));
    DS_TRY(expand_kind(b, DS_SYMBOL_DERIVED));
    DS_TRY(expand_kind(b, DS_SYMBOL_QUANTITY));
    for (uint32_t i = 0; i < b->scope->symbols.count; i++) {
        const ds_symbol *symbol = symbol_at(b, i);
        const bool is_parameter = symbol->kind == DS_SYMBOL_PARAMETER;
        DS_TRY(
            DS_APPEND(b->system->settable, is_parameter ? b->expander.bindings[i].node : DS_ZERO));
        if (symbol->kind == DS_SYMBOL_DERIVED)
            DS_TRY(check_derived(b, i));
        if (symbol->kind == DS_SYMBOL_DERIVED || symbol->kind == DS_SYMBOL_QUANTITY)
            warn_of_order(b, symbol);
    }
    return DS_OK;
}

static ds_status append_expansion(builder *b, ds_formula formula, ds_ids *list)
{
    ds_id node = DS_ZERO;
    DS_TRY(ds_expand(&b->expander, formula, DS_ZERO, &node));
    return DS_APPEND(*list, node);
}

/* Leaves in `given` the formulas of the initial values, which may still refer to variables. */
static ds_status expand_equations(builder *b)
{
    ds_system *system = b->system;
    for (size_t i = 0; i < system->variables.count; i++) {
        const ds_symbol *symbol = symbol_at(b, system->variables.items[i]);
        const bool is_state = symbol->kind == DS_SYMBOL_STATE;
        DS_TRY(append_expansion(b, symbol->formula, is_state ? &system->rhs : &system->given));
        DS_TRY(DS_APPEND(*(is_state ? &system->given : &system->rhs), DS_ZERO));
    }
    for (size_t i = 0; i < b->source->initials.count; i++) {
        const ds_assignment *initial = &b->source->initials.items[i];
        const ds_symbol *symbol = symbol_at(b, initial->symbol);
        if (symbol->kind != DS_SYMBOL_STATE)
            return ds_reject(b->scope->report, initial->place,
                             "'%s' is given an initial value, but has no differential equation",
                             symbol->name);
        DS_TRY(
            ds_expand(&b->expander, initial->formula, DS_ZERO, &system->given.items[symbol->rank]));
    }
    for (size_t i = 0; i < b->source->columns.count; i++)
        DS_TRY(append_expansion(b, b->source->columns.items[i].formula, &system->columns));
    return DS_OK;
}

/* Makes a parameter of each initial value that is constant by now, and counts the others. Until
 * then a variable stands for itself in `initial`. */
static size_t adopt_constant_initials(builder *b)
{
    ds_system *system = b->system;
    size_t open = 0;
    for (size_t i = 0; i < system->variables.count; i++) {
        const uint32_t index = system->variables.items[i];
        if (!ds_has(b->graph, system->initial.items[i], DS_VARYING))
            continue;
        if (ds_has(b->graph, system->given.items[i], DS_VARYING)) {
            open++;
            continue;
        }
        const ds_id value = ds_parameter(b->graph, system->given.items[i]);
        if (symbol_at(b, index)->assigned && b->graph->status == DS_OK)
            ds_graph_assign(b->graph, value, symbol_at(b, index)->value);
        system->given.items[i] = system->initial.items[i] = system->settable.items[index] = value;
    }
    return open;
}

/* An initial value may be a formula in t0 and in other initial values. */
static ds_status resolve_initials(builder *b)
{
    enum {
        ROUND_LIMIT = 100
    };
    ds_system *system = b->system;
    for (size_t i = 0; i < system->variables.count; i++)
        DS_TRY(DS_APPEND(system->initial, ds_state(b->graph, i)));
    const ds_id start = ds_literal(b->graph, b->source->schedule.t0);
    size_t open = adopt_constant_initials(b);
    for (size_t round = 0, before = SIZE_MAX; open > 0 && open < before && round < ROUND_LIMIT;
         round++) {
        DS_TRY(ds_graph_substitute(b->graph, start, system->initial.items, system->given.items,
                                   system->given.count));
        before = open;
        open = adopt_constant_initials(b);
    }
    for (size_t i = 0; i < system->variables.count; i++) {
        const ds_symbol *symbol = symbol_at(b, system->variables.items[i]);
        if (ds_has(b->graph, system->initial.items[i], DS_VARYING))
            return ds_reject(b->scope->report, symbol->place,
                             "the initial value of '%s' depends on itself, or on a chain of more "
                             "than %d others",
                             symbol->name, ROUND_LIMIT);
    }
    return b->graph->status;
}

static ds_status build(builder *b)
{
    DS_TRY(ds_graph_init(b->graph));
    DS_TRY(ds_expander_init(&b->expander, b->scope, b->graph));
    DS_TRY(declare_variables(b));
    DS_TRY(ds_build_tables(b->source, &b->expander));
    DS_TRY(expand_definitions(b));
    DS_TRY(expand_equations(b));
    DS_TRY(resolve_initials(b));
    return ds_build_events(b->system, b->source, &b->expander);
}

ds_status ds_system_build(ds_system *system, const ds_source *source)
{
    builder b = {
        .system = system, .source = source, .scope = &source->scope, .graph = &system->graph};
    const ds_status status = build(&b);
    ds_expander_release(&b.expander);
    ds_release(b.cone.items);
    return status;
}

void ds_system_release(ds_system *system)
{
    ds_graph_release(&system->graph);
    ds_release(system->variables.items);
    ds_release(system->rhs.items);
    ds_release(system->given.items);
    ds_release(system->initial.items);
    ds_release(system->settable.items);
    ds_release(system->columns.items);
    ds_release(system->events.items);
    ds_release(system->conditions.items);
    ds_release(system->reset_targets.items);
    ds_release(system->reset_values.items);
    *system = (ds_system){0};
}

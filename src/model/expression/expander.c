/* A stack machine whose values are nodes. Its stacks are on the heap, so depth is no danger. */
#include "model/expression/expander.h"

enum {
    XPPAUT_NAME_LENGTH = 10
};

static const uint32_t NO_SYMBOL = UINT32_MAX;

/* A formula being expanded, whose arguments start at `base` among the values. */
struct ds_frame {
    uint32_t next, end, symbol;
    size_t base;
};

struct ds_loop {
    double index, last;
    uint32_t start;
};

ds_status ds_expander_init(ds_expander *expander, const ds_scope *scope, ds_graph *graph)
{
    *expander = (ds_expander){.scope = scope, .graph = graph};
    expander->bindings = ds_allocate(scope->symbols.count, sizeof *expander->bindings);
    return expander->bindings ? DS_OK : DS_ERR_MEMORY;
}

void ds_expander_release(ds_expander *expander)
{
    ds_release(expander->bindings);
    ds_release(expander->tables.items);
    ds_release(expander->values.items);
    ds_release(expander->frames.items);
    ds_release(expander->loops.items);
}

static ds_id pop(ds_expander *e)
{
    return e->values.items[--e->values.count];
}

static ds_status push(ds_expander *e, ds_id value)
{
    return DS_APPEND(e->values, value);
}

/* ---- Names ---- */

static ds_status enter(ds_expander *e, uint32_t index)
{
    const ds_symbol *symbol = &e->scope->symbols.items[index];
    e->bindings[index].calls++;
    return DS_APPEND(e->frames, (struct ds_frame){symbol->formula.first, symbol->formula.end, index,
                                                  e->values.count - symbol->arity});
}

static ds_status leave(ds_expander *e)
{
    const struct ds_frame frame = e->frames.items[--e->frames.count];
    ds_id result = pop(e);
    e->values.count = frame.base;
    if (frame.symbol == NO_SYMBOL)
        return push(e, result);
    const ds_symbol *symbol = &e->scope->symbols.items[frame.symbol];
    if (symbol->kind == DS_SYMBOL_PARAMETER) {
        if (ds_has(e->graph, result, DS_VARYING))
            return ds_reject(e->scope->report, symbol->place,
                             "the value of the parameter '%s' is not constant", symbol->name);
        result = ds_parameter(e->graph, result);
        DS_TRY(e->graph->status);
        if (symbol->assigned)
            ds_graph_assign(e->graph, result, symbol->value);
    }
    ds_binding *binding = &e->bindings[frame.symbol];
    *binding = (ds_binding){symbol->kind != DS_SYMBOL_FUNCTION, result, binding->calls - 1};
    return push(e, result);
}

static ds_status reject_unknown(const ds_expander *e, const ds_token *token, ds_span name)
{
    static const struct {
        const char *name, *feature;
    } unsupported[] = {{"delay", "a delay"},
                       {"del_shft", "a delay"},
                       {"ran", "noise"},
                       {"normal", "noise"},
                       {"poisson", "noise"}};
    for (size_t i = 0; token->count > 0 && i < sizeof unsupported / sizeof *unsupported; i++)
        if (ds_spells(name, unsupported[i].name))
            return ds_reject(e->scope->report, token->place,
                             "%s ('%s') is not part of an ODE system, and is not supported",
                             unsupported[i].feature, unsupported[i].name);
    return ds_reject(e->scope->report, token->place, "unknown %s '%.*s'%s",
                     token->count > 0 ? "function" : "name", DS_QUOTED(name),
                     ds_is_digit(name.text[0]) ? "; a product needs '*'" : "");
}

/* XPPAUT cuts names short where they are defined, so its users write the short form. */
static ds_status resolve(ds_expander *e, const ds_token *token, uint32_t *index)
{
    const ds_symbol *symbols = e->scope->symbols.items;
    *index = token->index;
    if (symbols[*index].kind != DS_SYMBOL_UNDEFINED)
        return DS_OK;
    const ds_span name = {.text = symbols[*index].name, .length = strlen(symbols[*index].name)};
    size_t matches = 0;
    for (uint32_t i = 0; name.length == XPPAUT_NAME_LENGTH && i < e->scope->symbols.count; i++) {
        const ds_span other = {.text = symbols[i].name, .length = strlen(symbols[i].name)};
        e->steps++;
        if (symbols[i].kind != DS_SYMBOL_UNDEFINED && ds_starts_with(other, name.text)) {
            *index = i;
            matches++;
        }
    }
    return matches == 1 ? DS_OK : reject_unknown(e, token, name);
}

static ds_status use_symbol(ds_expander *e, uint32_t index, uint32_t count, ds_place place)
{
    ds_report *report = e->scope->report;
    const ds_symbol *symbol = &e->scope->symbols.items[index];
    const ds_binding binding = e->bindings[index];
    if (symbol->of_time && count == 0)
        DS_TRY(push(e, DS_TIME));
    else if (symbol->arity == 0 && count > 0)
        return ds_reject(report, place, "'%s' is not a function; a product needs '*'",
                         symbol->name);
    else if (count != symbol->arity)
        return ds_reject(report, place, "'%s' takes %u argument%s, not %u", symbol->name,
                         (unsigned)symbol->arity, symbol->arity == 1 ? "" : "s", (unsigned)count);
    if (symbol->kind == DS_SYMBOL_TABLE && !binding.known)
        return ds_reject(report, place,
                         "the table '%s' must be defined above the tables that use it",
                         symbol->name);
    if (symbol->kind == DS_SYMBOL_TABLE)
        return push(e, ds_build_lookup(e->graph, &e->tables.items[binding.node], pop(e)));
    if (binding.known)
        return push(e, binding.node);
    if (symbol->kind != DS_SYMBOL_FUNCTION && binding.calls > 0)
        return ds_reject(report, place, "'%s' is defined in terms of itself", symbol->name);
    if (binding.calls == DS_RECURSION_LIMIT)
        return ds_reject(report, place,
                         "'%s' calls itself beyond the limit of %d levels; a recursion must end on "
                         "a condition in numbers and parameters",
                         symbol->name, DS_RECURSION_LIMIT);
    return enter(e, index);
}

static ds_status pop_integer(ds_expander *e, const ds_token *token, double *value)
{
    const ds_id id = pop(e);
    *value = ds_has(e->graph, id, DS_VARYING) ? NAN : trunc(ds_graph_settle(e->graph, id));
    if (fabs(*value) <= INT32_MAX)
        return DS_OK;
    return ds_reject(e->scope->report, token->place,
                     "the limits of a sum and the offset of a shift must be constant integers");
}

static ds_status shift(ds_expander *e, const ds_token *token)
{
    uint32_t index = 0;
    double offset = 0;
    DS_TRY(resolve(e, token, &index));
    DS_TRY(pop_integer(e, token, &offset));
    const ds_symbol *from = &e->scope->symbols.items[index];
    const double rank = from->rank + offset;
    if (rank < 0 || rank >= (double)e->scope->defined[from->kind].count)
        return ds_reject(e->scope->report, token->place,
                         "nothing of its kind is defined %.0f places after '%s'", offset,
                         from->name);
    return use_symbol(e, e->scope->defined[from->kind].items[(size_t)rank], 0, token->place);
}

/* ---- Control ---- */

/* A condition that is known now skips the other branch. Inside a recursion, which must end, so
 * does one that depends on parameters. */
static ds_status begin_branches(ds_expander *e, const ds_token *token, struct ds_frame *frame)
{
    ds_id *condition = &DS_LAST(e->values);
    const bool recursing = frame->symbol != NO_SYMBOL && e->bindings[frame->symbol].calls > 1;
    if (ds_is(e->graph, *condition, DS_OP_LITERAL) ||
        (recursing && !ds_has(e->graph, *condition, DS_VARYING)))
        *condition = ds_graph_settle(e->graph, *condition) != 0 ? DS_ONE : DS_ZERO;
    if (*condition != DS_ZERO)
        return DS_OK;
    frame->next = token->index + 1;
    return push(e, DS_ZERO);
}

static ds_status begin_sum(ds_expander *e, const ds_token *token, struct ds_frame *frame)
{
    struct ds_loop loop = {.start = frame->next};
    DS_TRY(pop_integer(e, token, &loop.last));
    DS_TRY(pop_integer(e, token, &loop.index));
    if (loop.index > loop.last)
        frame->next = token->index + 1;
    else
        DS_TRY(DS_APPEND(e->loops, loop));
    return push(e, DS_ZERO);
}

static void add_term(ds_expander *e, struct ds_frame *frame)
{
    const ds_id term = pop(e);
    DS_LAST(e->values) = ds_add(e->graph, DS_LAST(e->values), term);
    struct ds_loop *loop = &DS_LAST(e->loops);
    loop->index++;
    if (loop->index <= loop->last)
        frame->next = loop->start;
    else
        e->loops.count--;
}

static ds_status execute(ds_expander *e, const ds_token *token, struct ds_frame *frame)
{
    uint32_t index = 0;
    ds_id b = DS_ZERO;
    ds_id c = DS_ZERO;
    switch (token->kind) {
    case DS_TOKEN_NUMBER:
        return push(e, ds_literal(e->graph, token->number));
    case DS_TOKEN_TIME:
        return push(e, DS_TIME);
    case DS_TOKEN_ARGUMENT:
        return push(e, e->values.items[frame->base + token->index]);
    case DS_TOKEN_SYMBOL:
        DS_TRY(resolve(e, token, &index));
        return use_symbol(e, index, token->count, token->place);
    case DS_TOKEN_BUILTIN:
        b = token->count == 2 ? pop(e) : DS_ZERO;
        return push(e, ds_builtin_apply(e->graph, token->index, pop(e), b));
    case DS_TOKEN_SHIFT:
        return shift(e, token);
    case DS_TOKEN_THEN:
        return begin_branches(e, token, frame);
    case DS_TOKEN_ELSE:
        if (e->values.items[e->values.count - 2] != DS_ONE)
            return DS_OK;
        frame->next = token->index;
        return push(e, DS_ZERO);
    case DS_TOKEN_END_IF:
        c = pop(e);
        b = pop(e);
        return push(e, ds_select(e->graph, pop(e), b, c));
    case DS_TOKEN_SUM:
        return begin_sum(e, token, frame);
    case DS_TOKEN_END_SUM:
        add_term(e, frame);
        return DS_OK;
    default:
        if (e->loops.count == 0)
            return ds_reject(e->scope->report, token->place, "i' has a meaning only inside a sum");
        return push(e, ds_literal(e->graph, DS_LAST(e->loops).index));
    }
}

static ds_status run(ds_expander *e, ds_id *result)
{
    while (e->frames.count > 0) {
        struct ds_frame *frame = &DS_LAST(e->frames);
        if (frame->next == frame->end) {
            DS_TRY(leave(e));
            continue;
        }
        e->graph->origin = frame->next++;
        const ds_token *token = &e->scope->tokens.items[e->graph->origin];
        if (++e->steps > DS_EXPANSION_LIMIT || e->graph->nodes.count > DS_FORMULA_NODE_LIMIT)
            return ds_reject(e->scope->report, token->place,
                             "written out, the formulas pass the limit of %d operations, or of %d "
                             "distinct ones",
                             DS_EXPANSION_LIMIT, DS_FORMULA_NODE_LIMIT);
        DS_TRY(execute(e, token, frame));
        DS_TRY(e->graph->status);
    }
    *result = pop(e);
    return DS_OK;
}

ds_status ds_expand(ds_expander *expander, ds_formula formula, ds_id argument, ds_id *result)
{
    DS_TRY(DS_APPEND(expander->frames, (struct ds_frame){formula.first, formula.end, NO_SYMBOL,
                                                         expander->values.count}));
    DS_TRY(push(expander, argument));
    return run(expander, result);
}

ds_status ds_expand_symbol(ds_expander *expander, uint32_t symbol)
{
    ds_id result = DS_ZERO;
    if (expander->bindings[symbol].known)
        return DS_OK;
    DS_TRY(enter(expander, symbol));
    return run(expander, &result);
}

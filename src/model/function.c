/* Formulas in x, y, t and u, as functions for the finite elements. */
#include "model/expression/expander.h"
#include "model/expression/interval.h"
#include "model/expression/program.h"
#include "model/features/survey.h"

#include "core/numbers.h"

#include <dualstep/pde.h>
#include <stdio.h>

enum {
    SPATIAL = 3, /* The states x, y and u. The others are the parts that depend on t alone. */
    MOST_CLOCK_PARTS = 16,
    BATCH = 64,
    LONGEST_TEXT = 1 << 20
};

struct ds_expression {
    ds_surveyable methods; /* First. */
    ds_message message;
    ds_graph graph;
    ds_id root;
    size_t evaluations;
    ds_arena arena;
    ds_tape tape; /* Of the whole formula. */
    ds_function function;
    /* Calls repeat their times over many places, so what depends on t alone is kept. */
    ds_program clock;
    ds_program program;
    size_t clock_parts;
    double times[DS_PROGRAM_LANES];
    double parts[MOST_CLOCK_PARTS][DS_PROGRAM_LANES];
};

typedef struct {
    ds_report report;
    ds_scope scope;
    ds_expander expander;
    ds_buffer buffer;
    ds_ids cone;
    ds_ids copies;
} translation;

static ds_status check_names(translation *t, const char *variables, ds_graph *graph)
{
    for (size_t i = 0; i < t->scope.tokens.count; i++) {
        const ds_token *token = &t->scope.tokens.items[i];
        if (token->kind != DS_TOKEN_TIME && token->kind != DS_TOKEN_SYMBOL)
            continue;
        ds_symbol *symbol =
            token->kind == DS_TOKEN_SYMBOL ? &t->scope.symbols.items[token->index] : NULL;
        const char *name = symbol ? symbol->name : "t";
        const char letter = ds_lower(name[0]);
        if (name[1] != '\0' || !strchr(variables, letter) || !strchr("xytu", letter)) {
            char list[32] = "";
            for (size_t v = 0; variables[v] && v < 4; v++)
                (void)snprintf(list + 3 * v, sizeof list - 3 * v, "%c, ", variables[v]);
            return ds_reject(&t->report, token->place,
                             "'%.80s' is unknown here; use %spi, numbers and built-in functions",
                             name, list);
        }
        if (symbol) {
            symbol->kind = DS_SYMBOL_STATE;
            t->expander.bindings[token->index] = (ds_binding){
                .known = true, .node = ds_state(graph, letter == 'u' ? 2 : (size_t)(letter - 'x'))};
        }
    }
    return DS_OK;
}

static ds_status translate(translation *t, const char *name, const char *text,
                           const char *variables, ds_graph *graph, ds_id *root)
{
    ds_place place;
    DS_TRY(ds_report_add_file(&t->report, name, &place));
    if (strlen(text) > LONGEST_TEXT)
        return ds_reject(&t->report, place, "the formula is longer than %d bytes; shorten it",
                         LONGEST_TEXT);
    for (const char *c = text; *c; c++, place.column++)
        DS_TRY(ds_buffer_put(&t->buffer, strchr("\t\r\n", *c) ? (char)' ' : *c, place));
    ds_span span;
    ds_formula formula;
    DS_TRY(ds_buffer_take(&t->buffer, place, &span));
    DS_TRY(ds_parse_formula(&t->scope, ds_trim(span), NULL, 0, &formula));
    DS_TRY(ds_graph_init(graph));
    DS_TRY(ds_expander_init(&t->expander, &t->scope, graph));
    DS_TRY(check_names(t, variables, graph));
    DS_TRY(ds_expand(&t->expander, formula, DS_ZERO, root));
    return graph->status;
}

/* Copies the formula with a state in place of each call that depends on t alone. */
static ds_status split_off_clock(ds_expression *e, translation *t, ds_id *root, ds_id *parts)
{
    ds_graph *graph = &e->graph;
    DS_TRY(ds_graph_cone(graph, root, 1, DS_VARYING, &t->cone));
    for (size_t i = 0; i < t->cone.count; i++) {
        ds_id id = t->cone.items[i];
        ds_node node = ds_node_at(graph, id);
        if (node.op == DS_OP_STATE && node.value == 2)
            e->function.flags |= DS_USES_U;
        if (node.op >= DS_OP_FLOOR && (node.flags & DS_VARYING) == DS_ON_TIME &&
            e->clock_parts < MOST_CLOCK_PARTS) {
            parts[e->clock_parts] = id;
            id = ds_state(graph, SPATIAL + e->clock_parts++);
        } else if (node.op > DS_OP_STATE && (node.flags & DS_VARYING)) {
            for (size_t k = 0; k < DS_OPERANDS; k++)
                if (ds_has(graph, node.operand[k], DS_VARYING))
                    node.operand[k] = t->copies.items[ds_position(graph, node.operand[k])];
            id = ds_operate(graph, (ds_op)node.op, node.operand[0], node.operand[1],
                            node.operand[2]);
        }
        DS_TRY(DS_APPEND(t->copies, id));
    }
    *root = t->copies.items[ds_position(graph, *root)];
    return graph->status;
}

static void evaluate_batch(ds_expression *e, const ds_points *points, size_t first, size_t count,
                           double *values)
{
    const size_t lanes = (count + DS_PROGRAM_LANES - 1) / DS_PROGRAM_LANES * DS_PROGRAM_LANES;
    const double *const given[] = {points->x, points->y, points->u, points->t};
    _Alignas(64) double states[(SPATIAL + MOST_CLOCK_PARTS) * BATCH];
    _Alignas(64) double t[BATCH];
    _Alignas(64) double out[BATCH];
    for (size_t i = 0; i <= SPATIAL; i++) {
        double *row = i < SPATIAL ? states + i * lanes : t;
        if (!given[i])
            continue;
        memcpy(row, given[i] + first, count * sizeof *row);
        for (size_t p = count; p < lanes; p++)
            row[p] = row[0];
    }
    for (size_t p = 0; e->clock_parts > 0 && p < lanes; p += DS_PROGRAM_LANES) {
        bool same = true;
        for (size_t l = 0; l < DS_PROGRAM_LANES; l++)
            same &= e->times[l] == t[p + l];
        if (!same) {
            memcpy(e->times, t + p, sizeof e->times);
            ds_program_run_lanes(&e->clock, DS_PROGRAM_LANES, e->times, NULL, e->parts[0]);
        }
        for (size_t i = 0; i < e->clock_parts; i++)
            memcpy(states + (SPATIAL + i) * lanes + p, e->parts[i], sizeof e->parts[i]);
    }
    ds_program_run_lanes(&e->program, lanes, t, states, out);
    memcpy(values + first, out, count * sizeof *out);
}

static int evaluate(const ds_points *points, double *values, void *user)
{
    ((ds_expression *)user)->evaluations += points->count;
    for (size_t first = 0; first < points->count; first += BATCH)
        evaluate_batch(user, points, first, ds_smaller(BATCH, points->count - first), values);
    return 0;
}

static bool survey(void *user, bool inverted, const ds_box *region, ds_spots *spots)
{
    ds_expression *e = user;
    const ds_id root = inverted ? ds_divide(&e->graph, DS_ONE, e->root) : e->root;
    return e->graph.status == DS_OK && ds_survey_formula(&e->graph, root, region, spots);
}

static bool may_jump(void *user, const ds_box *box)
{
    return ds_enclose_in_box(&((ds_expression *)user)->tape, box->low, box->high).broken;
}

static ds_status prepare_survey(ds_expression *e, ds_id root)
{
    e->methods = (ds_surveyable){evaluate, survey, NULL};
    e->root = root;
    DS_TRY(ds_tape_record(&e->tape, &e->graph, &root, 1, &e->arena));
    for (size_t i = 0; i < e->tape.count; i++) {
        const ds_node node = ds_node_at(&e->graph, e->tape.steps[i].node);
        if ((node.flags & DS_ON_STATE) && (ds_is_stepwise((ds_op)node.op) || node.op == DS_OP_MOD))
            e->methods.may_jump = may_jump;
    }
    return DS_OK;
}

static ds_status compile(ds_expression *e, translation *t, ds_id root)
{
    if (!ds_has(&e->graph, root, DS_VARYING)) {
        e->function = ds_constant(ds_value(&e->graph, root));
        return DS_OK;
    }
    DS_TRY(prepare_survey(e, root));
    e->function =
        ds_callback(ds_surveyable_evaluate, e, ds_has(&e->graph, root, DS_ON_TIME) ? 0 : DS_STEADY);
    e->times[0] = NAN;
    ds_id parts[MOST_CLOCK_PARTS];
    DS_TRY(split_off_clock(e, t, &root, parts));
    if (e->clock_parts > 0)
        DS_TRY(ds_program_compile(&e->clock, &e->graph, parts, e->clock_parts, true));
    return ds_program_compile(&e->program, &e->graph, &root, 1, true);
}

ds_status ds_expression_parse(const char *name, const char *text, const char *variables,
                              ds_expression **out)
{
    if (!out)
        return DS_ERR_ARGUMENT;
    ds_expression *e = *out = ds_allocate(1, sizeof *e);
    if (!e)
        return DS_ERR_MEMORY;
    e->function = ds_constant(NAN);
    if (!name || !text || !variables)
        return ds_fail(&e->message, DS_ERR_ARGUMENT,
                       "the name, text or variables are NULL; pass strings");
    translation t = {0};
    t.scope.report = &t.report;
    ds_id root = DS_ZERO;
    ds_status status = translate(&t, name, text, variables, &e->graph, &root);
    if (status == DS_OK)
        status = compile(e, &t, root);
    if (status != DS_OK)
        e->function = ds_constant(NAN);
    if (status == DS_ERR_MEMORY)
        (void)ds_fail(&e->message, status, "%s: out of memory for the formula; free some", name);
    else if (status != DS_OK || t.report.warning_count > 0)
        (void)ds_fail(&e->message, status, "%s",
                      status == DS_OK ? t.report.warnings[0].text : t.report.message.text);
    ds_release(t.cone.items);
    ds_release(t.copies.items);
    ds_buffer_release(&t.buffer);
    ds_expander_release(&t.expander);
    ds_scope_release(&t.scope);
    ds_report_release(&t.report);
    return status;
}

void ds_expression_free(ds_expression *expression)
{
    if (!expression)
        return;
    ds_program_release(&expression->clock);
    ds_program_release(&expression->program);
    ds_arena_release(&expression->arena);
    ds_graph_release(&expression->graph);
    ds_release(expression);
}

const char *ds_expression_message(const ds_expression *expression)
{
    return expression ? expression->message.text : "out of memory for the formula; free some";
}

ds_function ds_expression_function(ds_expression *expression)
{
    return expression ? expression->function : ds_constant(NAN);
}

size_t ds_expression_evaluations(const ds_expression *expression)
{
    return expression ? expression->evaluations : 0;
}

/* Chooses the probes for a model. A narrow feature in t arises only where a nonlinear function
 * meets an argument that varies, so each such node is examined by itself: a pulse is then found
 * however small it is beside the terms it is added to, and whatever it is multiplied by. */
#include "core/message.h"
#include "model/expression/derivative.h"
#include "model/expression/rounding.h"
#include "model/features/gate.h"
#include "model/features/probe.h"
#include "model/features/surface.h"

enum {
    /* By the inequalities of Bernstein and Markov, a polynomial of no higher degree in t and in
     * sines has no narrow peak. */
    HARMLESS_DEGREE = 8,
    TAPE_BYTE_LIMIT = 1 << 30
};

typedef struct {
    ds_graph *graph;
    ds_arena *arena;
    ds_probes *probes;
    ds_ids cone;
    ds_id *gates;  /* For the cone of the terms. */
    ds_ids frozen; /* The terms and then the watched expressions, with a typical state put in. */
    ds_ids typical;
    ds_ids sharp; /* Nodes that may form a pulse or a front. */
    DS_LIST(unsigned) degrees;
} chooser;

static ds_status add_probe(chooser *c, ds_probe_kind kind, ds_surface surface, ds_id height,
                           ds_id rate)
{
    ds_probe probe = {.kind = kind, .origin = c->graph->origin};
    if (!ds_has(c->graph, surface.branch, DS_ON_TIME))
        return DS_OK;
    probe.root[DS_ROOT_BRANCH] = surface.branch;
    probe.root[DS_ROOT_ARGUMENT] = surface.argument;
    probe.root[DS_ROOT_GAP] = surface.gap;
    probe.root[DS_ROOT_HEIGHT] = height;
    probe.root[DS_ROOT_SLOPE] = ds_time_derivative(c->graph, surface.argument);
    probe.root[DS_ROOT_RATE] = rate;
    DS_TRY(ds_tape_record(&probe.tape, c->graph, probe.root, DS_ROOTS, c->arena));
    return c->arena->bytes > TAPE_BYTE_LIMIT ? DS_ERR_INPUT : DS_APPEND(*c->probes, probe);
}

/* The edge of a root's domain counts as a kink. A closed gate counts as a branch of its own. */
static ds_status add_jump(chooser *c, ds_id id, ds_id gate)
{
    ds_surface surface;
    if (ds_is(c->graph, id, DS_OP_SQRT) && ds_has(c->graph, id, DS_SLIDING))
        surface = ds_crossing(c->graph, ds_node_at(c->graph, id).operand[0], DS_ZERO);
    else if (!ds_surface_of(c->graph, id, &surface))
        return DS_OK;
    if (ds_has(c->graph, surface.branch, DS_ON_STATE))
        return DS_OK;
    c->graph->origin = ds_node_at(c->graph, id).origin;
    ds_id error = DS_ZERO;
    if (ds_is_stepwise(ds_node_at(c->graph, id).op) || ds_is(c->graph, id, DS_OP_MOD)) {
        error = surface.argument;
        DS_TRY(ds_bound_rounding(c->graph, &error, 1));
    }
    if (ds_is(c->graph, id, DS_OP_MOD))
        surface.gap = id; /* Which is 0 only at an exact multiple. */
    surface.branch = ds_select(c->graph, gate, surface.branch, ds_literal(c->graph, 0.5));
    surface.argument = ds_select(c->graph, gate, surface.argument, DS_ZERO);
    return add_probe(c, DS_PROBE_JUMP, surface, error, DS_ZERO);
}

/* A height that is a monotone function of x has its extrema where x has. Unlike the height, x does
 * not underflow far from them. `scale` times x' is the rate. */
static ds_status add_extrema(chooser *c, ds_probe_kind kind, ds_id height, ds_id x, ds_id scale,
                             ds_id *rate)
{
    const ds_id slope = ds_time_derivative(c->graph, x);
    *rate = ds_binary(c->graph, DS_OP_CHAIN, scale, slope);
    return add_probe(c, kind, ds_crossing(c->graph, DS_ZERO, slope), height, *rate);
}

static ds_status add_front(chooser *c, ds_id height, ds_id x, ds_id level, ds_id rate)
{
    return add_probe(c, DS_PROBE_FRONT, ds_crossing(c->graph, x, level), height, rate);
}

/* exp(x) fades out where x passes -1 and -8; the second catches pulses such as t^9 exp(-t). */
static ds_status examine_exponential(chooser *c, ds_id id, ds_id x)
{
    ds_id rate = DS_ZERO;
    DS_TRY(add_extrema(c, DS_PROBE_PEAK, id, x, DS_ONE, &rate));
    DS_TRY(add_front(c, id, x, ds_literal(c->graph, -1), rate));
    return add_front(c, id, x, ds_literal(c->graph, -8), rate);
}

/* tanh(x) and its like change their manner where |x| passes 1. */
static ds_status examine_saturation(chooser *c, ds_id id, ds_id x)
{
    ds_id rate = DS_ZERO;
    DS_TRY(add_extrema(c, DS_PROBE_PEAK, id, x, DS_ONE, &rate));
    return add_front(c, id, ds_unary(c->graph, DS_OP_ABS, x), DS_ONE, rate);
}

/* 1 / (p + q) has a front where p and q change places in size. */
static ds_status examine_denominator(chooser *c, ds_id x)
{
    ds_graph *graph = c->graph;
    const ds_id height = ds_divide(graph, DS_ONE, x);
    const ds_node sum = ds_node_at(graph, x);
    ds_id rate = DS_ZERO;
    DS_TRY(add_extrema(c, DS_PROBE_PEAK, height, x, height, &rate));
    if (sum.op != DS_OP_ADD)
        return DS_OK;
    return add_front(c, height, ds_unary(graph, DS_OP_ABS, sum.operand[0]),
                     ds_unary(graph, DS_OP_ABS, sum.operand[1]), rate);
}

/* A high power has a front where its size passes 1/e. */
static ds_status examine_power(chooser *c, ds_id id, ds_id x, ds_id exponent)
{
    ds_graph *graph = c->graph;
    if (ds_has(graph, exponent, DS_SLIDING))
        return examine_exponential(c, id,
                                   ds_product(graph, exponent, ds_unary(graph, DS_OP_LOG, x)));
    ds_id rate = DS_ZERO;
    DS_TRY(add_extrema(c, DS_PROBE_PEAK, id, x, ds_divide(graph, exponent, x), &rate));
    const ds_id size = ds_unary(graph, DS_OP_ABS, exponent);
    const ds_id is_high = ds_binary(graph, DS_OP_LESS, ds_literal(graph, HARMLESS_DEGREE), size);
    const ds_id level =
        ds_unary(graph, DS_OP_EXP, ds_divide(graph, ds_literal(graph, -1), exponent));
    return add_front(c, id, ds_unary(graph, DS_OP_ABS, x), level,
                     ds_select(graph, is_high, rate, DS_ZERO));
}

static ds_status examine(chooser *c, ds_id id)
{
    ds_graph *graph = c->graph;
    const ds_node node = ds_node_at(graph, id);
    const ds_id a = node.operand[0];
    ds_id rate = DS_ZERO;
    graph->origin = node.origin;
    switch (node.op) {
    case DS_OP_EXP:
        return examine_exponential(c, id, a);
    case DS_OP_DIVIDE:
        return examine_denominator(c, node.operand[1]);
    case DS_OP_POWER:
        return examine_power(c, id, a, node.operand[1]);
    case DS_OP_MULTIPLY:
    case DS_OP_CHAIN:
        return add_extrema(c, DS_PROBE_PEAK, id, id, ds_divide(graph, DS_ONE, id), &rate);
    case DS_OP_LOG:
    case DS_OP_LOG10:
        return add_extrema(c, DS_PROBE_PEAK, id, a, ds_divide(graph, DS_ONE, a), &rate);
    case DS_OP_ATAN2:
        return examine_saturation(c, id, ds_divide(graph, a, node.operand[1]));
    default:
        return examine_saturation(c, id, a);
    }
}

/* Whether the node needs examining, and its degree as a polynomial in t and in functions. */
static bool is_sharp(const chooser *c, ds_node node, unsigned *degree)
{
    *degree = (node.flags & DS_SLIDING) != 0;
    if (*degree == 0 || node.op == DS_OP_TIME)
        return false;
    unsigned of[DS_OPERANDS];
    for (int k = 0; k < DS_OPERANDS; k++) {
        of[k] = c->degrees.items[ds_position(c->graph, node.operand[k])];
        if (node.op <= DS_OP_SELECT && of[k] > *degree)
            *degree = of[k];
    }
    switch (node.op) {
    case DS_OP_MULTIPLY:
    case DS_OP_CHAIN:
        *degree = of[0] + of[1] > HARMLESS_DEGREE ? HARMLESS_DEGREE + 1 : of[0] + of[1];
        return *degree > HARMLESS_DEGREE && of[0] > 0 && of[1] > 0;
    case DS_OP_DIVIDE:
        return of[1] > 0;
    case DS_OP_POWER:
    case DS_OP_EXP:
    case DS_OP_LOG:
    case DS_OP_LOG10:
    case DS_OP_ATAN:
    case DS_OP_ATAN2:
    case DS_OP_SINH:
    case DS_OP_COSH:
    case DS_OP_TANH:
    case DS_OP_ERF:
    case DS_OP_ERFC:
    case DS_OP_BERNOULLI:
        return true;
    default:
        return false;
    }
}

/* A variable with a constant derivative is a clock, and is known. The others are held near their
 * initial values: shifted unevenly, and off 0, so that no term vanishes by coincidence. */
static ds_id typical_value(ds_graph *graph, const ds_probe_sources *sources, size_t i)
{
    const double golden = 0.6180339887498949;
    const ds_id initial = sources->initial->items[i];
    const ds_id rate = sources->terms->items[i];
    if (rate != DS_ZERO && !ds_has(graph, rate, DS_VARYING))
        return ds_add(graph, initial,
                      ds_product(graph, rate, ds_plus(graph, DS_TIME, -sources->t0)));
    return ds_times(graph, 1 + 0.01 * fmod((double)(i + 1) * golden, 1),
                    ds_select(graph, initial, initial, DS_ONE));
}

/* With a typical state in place, terms that mix t with the state are functions of t too. */
static ds_status freeze(chooser *c, ds_probe_sources sources)
{
    ds_graph *graph = c->graph;
    unsigned moving = DS_ON_TIME;
    for (size_t i = 0; i < sources.initial->count; i++) {
        DS_TRY(DS_APPEND(c->typical, typical_value(graph, &sources, i)));
        if (ds_has(graph, DS_LAST(c->typical), DS_ON_TIME))
            moving = DS_VARYING;
    }
    for (size_t i = 0; i < sources.terms->count + sources.watched->count; i++) {
        const ds_id root = i < sources.terms->count
                               ? sources.terms->items[i]
                               : sources.watched->items[i - sources.terms->count];
        DS_TRY(DS_APPEND(c->frozen, ds_has(graph, root, moving) ? root : DS_ZERO));
    }
    return ds_graph_substitute(graph, DS_TIME, c->typical.items, c->frozen.items, c->frozen.count);
}

static ds_status choose(chooser *c, ds_probe_sources sources)
{
    ds_graph *graph = c->graph;
    DS_TRY(ds_graph_cone(graph, sources.terms->items, sources.terms->count, DS_ON_TIME, &c->cone));
    c->gates = ds_allocate(c->cone.count, sizeof *c->gates);
    DS_TRY(c->gates ? ds_find_gates(graph, sources.terms, &c->cone, c->gates) : DS_ERR_MEMORY);
    for (size_t i = 0; i < c->cone.count; i++)
        if (ds_has(graph, c->cone.items[i], DS_ON_TIME))
            DS_TRY(add_jump(c, c->cone.items[i], c->gates[i]));

    DS_TRY(freeze(c, sources));
    DS_TRY(ds_graph_cone(graph, c->frozen.items, sources.terms->count, DS_ON_TIME, &c->cone));
    for (size_t i = 0; i < c->cone.count; i++) {
        unsigned degree = 0;
        if (is_sharp(c, ds_node_at(graph, c->cone.items[i]), &degree))
            DS_TRY(DS_APPEND(c->sharp, c->cone.items[i]));
        DS_TRY(DS_APPEND(c->degrees, degree));
    }
    for (size_t i = 0; i < c->sharp.count; i++)
        DS_TRY(examine(c, c->sharp.items[i]));
    for (size_t i = sources.terms->count; i < c->frozen.count; i++) {
        const ds_id watched = c->frozen.items[i];
        ds_id rate = DS_ZERO;
        graph->origin = ds_node_at(graph, watched).origin;
        DS_TRY(add_extrema(c, DS_PROBE_TURN, watched, watched, ds_divide(graph, DS_ONE, watched),
                           &rate));
    }
    return graph->status;
}

ds_status ds_find_probes(ds_graph *graph, ds_probe_sources sources, ds_arena *arena,
                         ds_probes *probes)
{
    chooser c = {.graph = graph, .arena = arena, .probes = probes};
    const ds_status status = choose(&c, sources);
    ds_release(c.cone.items);
    ds_release(c.gates);
    ds_release(c.frozen.items);
    ds_release(c.typical.items);
    ds_release(c.sharp.items);
    ds_release(c.degrees.items);
    return status;
}

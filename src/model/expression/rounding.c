/* For r = op(a, b):  error(r) = |dr/da| error(a) + |dr/db| error(b) + the operation's own error. */
#include "model/expression/rounding.h"

#include "model/expression/derivative.h"

#include <float.h>

/* The error of each operation in units in the last place: a half where IEEE 754 prescribes it, and
 * otherwise what common C libraries attain. */
static const double ULPS[DS_OP_COUNT] = {
    [DS_OP_ADD] = 0.5,     [DS_OP_SUBTRACT] = 0.5, [DS_OP_MULTIPLY] = 0.5, [DS_OP_DIVIDE] = 0.5,
    [DS_OP_CHAIN] = 0.5,   [DS_OP_SQRT] = 0.5,     [DS_OP_MOD] = 0.5,      [DS_OP_POWER] = 1,
    [DS_OP_EXP] = 1,       [DS_OP_LOG] = 1,        [DS_OP_LOG10] = 2,      [DS_OP_SIN] = 1,
    [DS_OP_COS] = 1,       [DS_OP_TAN] = 1,        [DS_OP_ASIN] = 1,       [DS_OP_ACOS] = 1,
    [DS_OP_ATAN] = 1,      [DS_OP_ATAN2] = 1,      [DS_OP_SINH] = 2,       [DS_OP_COSH] = 2,
    [DS_OP_TANH] = 2.5,    [DS_OP_ERF] = 1,        [DS_OP_ERFC] = 5,       [DS_OP_LGAMMA] = 8,
    [DS_OP_BESSEL_J] = 16, [DS_OP_BESSEL_Y] = 16,  [DS_OP_BESSEL_I] = 4,   [DS_OP_BERNOULLI] = 5,
};

/* Whether a product with this node is exact: it is 0, or plus or minus a power of two. */
static bool scales_exactly(const ds_graph *graph, ds_id id)
{
    const ds_node node = ds_node_at(graph, id);
    if (node.op == DS_OP_LITERAL)
        return fabs(node.value) == ds_binade(node.value);
    return node.op >= DS_OP_LESS && node.op <= DS_OP_SIGN;
}

/* The size against which an operation's error is counted. */
static ds_id magnitude(ds_graph *graph, ds_id id)
{
    const ds_node node = ds_node_at(graph, id);
    const ds_id a = node.operand[0];
    const ds_id b = node.operand[1];
    switch (node.op) {
    case DS_OP_MOD: /* Exact, unless b is added. */
        return ds_select(graph, ds_binary(graph, DS_OP_LESS, a, DS_ZERO), id, DS_ZERO);
    case DS_OP_LGAMMA: /* Near their zeros these keep only absolute accuracy. */
    case DS_OP_BESSEL_J:
    case DS_OP_BESSEL_Y:
        return ds_binary(graph, DS_OP_MAX, ds_unary(graph, DS_OP_ABS, id), DS_ONE);
    case DS_OP_BESSEL_I: /* The error grows with the number of factors in the largest term. */
        return ds_product(
            graph, id,
            ds_plus(graph,
                    ds_add(graph, ds_unary(graph, DS_OP_ABS, a), ds_unary(graph, DS_OP_ABS, b)),
                    4));
    default:
        return id;
    }
}

static ds_id own_error(ds_graph *graph, ds_id id)
{
    const ds_node node = ds_node_at(graph, id);
    const ds_id a = node.operand[0];
    const ds_id b = node.operand[1];
    if (node.op == DS_OP_SAMPLE)
        return b;
    if (ULPS[node.op] == 0 ||
        (ds_is_product(node.op) && (scales_exactly(graph, a) || scales_exactly(graph, b))))
        return DS_ZERO;
    /* A constant is rounded the same way every time, so its actual error is the bound. */
    if (!(node.flags & DS_VARYING) && node.op <= DS_OP_DIVIDE) {
        if (node.op <= DS_OP_SUBTRACT)
            return ds_binary(graph, DS_OP_ADD_ERROR, a,
                             node.op == DS_OP_ADD ? b : ds_negate(graph, b));
        return ds_binary(graph, node.op == DS_OP_DIVIDE ? DS_OP_DIVIDE_ERROR : DS_OP_MULTIPLY_ERROR,
                         a, b);
    }
    return ds_binary(graph, DS_OP_SCALE, magnitude(graph, id),
                     ds_literal(graph, ULPS[node.op] * DBL_EPSILON));
}

/* The partial derivative, kept finite where a root has a vertical tangent: within the operand's
 * error e of that point, the slope of a chord of length e stands in. */
static ds_id sensitivity(ds_graph *graph, ds_id id, int k, ds_id e)
{
    const ds_node node = ds_node_at(graph, id);
    const bool is_root = node.op == DS_OP_SQRT || node.op == DS_OP_ASIN || node.op == DS_OP_ACOS;
    if (node.op == DS_OP_ABS)
        return DS_ONE;
    if (node.op == DS_OP_POWER && k == 0) {
        const ds_id size = ds_unary(graph, DS_OP_ABS, node.operand[0]);
        const ds_id exponent = node.operand[1];
        const ds_id factor = ds_select(graph, ds_binary(graph, DS_OP_LESS, size, e),
                                       ds_binary(graph, DS_OP_MAX, exponent, DS_ONE), exponent);
        return ds_product(graph, factor,
                          ds_binary(graph, DS_OP_POWER, ds_binary(graph, DS_OP_MAX, size, e),
                                    ds_plus(graph, exponent, -1)));
    }
    const ds_id partial = ds_partial(graph, id, k);
    if (!is_root)
        return partial;
    const ds_id chord = ds_divide(graph, ds_literal(graph, 1.5), ds_unary(graph, DS_OP_SQRT, e));
    return ds_binary(graph, DS_OP_MIN, ds_unary(graph, DS_OP_ABS, partial), chord);
}

/* The height of the node's jump where its operands' errors leave the side in doubt, else 0. */
static ds_id doubtful_jump(ds_graph *graph, ds_node node, const ds_id of[DS_OPERANDS])
{
    const ds_id a = node.operand[0];
    const ds_id b = node.operand[1];
    if (node.op == DS_OP_SELECT && !ds_has(graph, a, DS_SLIDING) && of[0] != DS_ZERO)
        return ds_binary(graph, DS_OP_CARRY, ds_subtract(graph, b, node.operand[2]), of[0]);
    if ((node.flags & DS_ON_STATE) || (of[0] == DS_ZERO && of[1] == DS_ZERO) ||
        !(ds_has(graph, a, DS_SLIDING) || ds_has(graph, b, DS_SLIDING)))
        return DS_ZERO;
    ds_id distance = DS_ZERO;
    ds_id error = of[1];
    ds_id height = DS_ONE;
    switch (node.op) {
    case DS_OP_LESS:
    case DS_OP_LESS_EQUAL:
    case DS_OP_SIGN:
        distance = ds_subtract(graph, a, b);
        break;
    case DS_OP_FLOOR:
    case DS_OP_MOD: {
        height = node.op == DS_OP_MOD ? ds_unary(graph, DS_OP_ABS, b) : DS_ONE;
        const ds_id cycles = ds_divide(graph, a, height);
        distance = ds_product(graph, ds_times(graph, 1 / DS_PI, height),
                              ds_unary(graph, DS_OP_SIN_PI, cycles));
        error = ds_binary(graph, DS_OP_CARRY, cycles, of[1]);
        break;
    }
    default:
        return DS_ZERO;
    }
    const ds_id reach = ds_times(graph, DS_DOUBT, ds_add(graph, of[0], error));
    return ds_select(graph,
                     ds_binary(graph, DS_OP_LESS, ds_unary(graph, DS_OP_ABS, distance), reach),
                     height, DS_ZERO);
}

/* `errors` holds those of the operands, by position. */
static ds_id error_of(ds_graph *graph, ds_id id, const ds_id *errors, bool with_shifts)
{
    const ds_node node = ds_node_at(graph, id);
    if (node.op == DS_OP_LITERAL || node.op == DS_OP_TIME || node.op == DS_OP_STATE)
        return DS_ZERO;
    graph->origin = node.origin;
    ds_id of[DS_OPERANDS];
    for (int k = 0; k < DS_OPERANDS; k++)
        of[k] = errors[ds_position(graph, node.operand[k])];
    if (node.op == DS_OP_PARAMETER)
        return of[0] == DS_ZERO
                   ? DS_ZERO
                   : ds_select(graph, ds_binary(graph, DS_OP_EQUAL, id, node.operand[0]), of[0],
                               DS_ZERO);
    ds_id error = with_shifts ? doubtful_jump(graph, node, of) : DS_ZERO;
    if (node.op == DS_OP_SELECT)
        return ds_add(graph, error, ds_select(graph, node.operand[0], of[1], of[2]));
    error = ds_add(graph, error, own_error(graph, id));
    for (int k = 0; k < 2; k++)
        if (of[k] != DS_ZERO)
            error = ds_add(graph, error,
                           ds_binary(graph, DS_OP_CARRY, sensitivity(graph, id, k, of[k]), of[k]));
    return error;
}

static ds_status bound(ds_graph *graph, ds_id *roots, size_t count, bool with_shifts)
{
    ds_ids cone = {0};
    const ds_status status = ds_graph_cone(graph, roots, count, DS_ANY_NODE, &cone);
    if (status == DS_OK) {
        /* Each entry of the cone gives way to its error. */
        for (size_t i = 0; i < cone.count; i++)
            cone.items[i] = error_of(graph, cone.items[i], cone.items, with_shifts);
        for (size_t i = 0; i < count; i++)
            roots[i] = cone.items[ds_position(graph, roots[i])];
    }
    ds_release(cone.items);
    return status == DS_OK ? graph->status : status;
}

ds_status ds_bound_rounding(ds_graph *graph, ds_id *roots, size_t count)
{
    return bound(graph, roots, count, false);
}

ds_status ds_bound_rounding_and_shifts(ds_graph *graph, ds_id *roots, size_t count)
{
    return bound(graph, roots, count, true);
}

#include "model/expression/interval.h"

static const ds_interval EVERYTHING = {-INFINITY, INFINITY, true};
/* Below pi: a shorter interval holds at most one extremum of sin, or one pole of tan. */
static const double SHORT_ARC = 3;

static ds_interval including(ds_interval x, double value)
{
    if (value < x.low || isnan(x.low))
        x.low = value;
    if (value > x.high || isnan(x.high))
        x.high = value;
    return x;
}

static bool holds_zero(ds_interval x)
{
    return x.low <= 0 && x.high >= 0;
}

static ds_interval magnitude(ds_interval x)
{
    const ds_interval size = including(ds_point(fabs(x.low)), fabs(x.high));
    return holds_zero(x) ? including(size, 0) : size;
}

static ds_interval clipped(ds_interval x, double low, double high)
{
    if (!(x.high >= low && x.low <= high))
        return ds_point(NAN);
    return (ds_interval){x.low > low ? x.low : low, x.high < high ? x.high : high, false};
}

/* For an operation that is monotone in each operand. */
static ds_interval at_corners(ds_op op, ds_interval a, ds_interval b)
{
    ds_interval result = ds_point(ds_apply(op, a.low, b.low, 0));
    if (!ds_is_point(a))
        result = including(result, ds_apply(op, a.high, b.low, 0));
    if (!ds_is_point(b))
        result = including(result, ds_apply(op, a.low, b.high, 0));
    if (!ds_is_point(a) && !ds_is_point(b))
        result = including(result, ds_apply(op, a.high, b.high, 0));
    return result;
}

static ds_interval quotient(ds_interval a, ds_interval b)
{
    if (b.low < 0 && b.high > 0)
        return EVERYTHING;
    const ds_interval signed_ends = {b.low == 0 ? 0.0 : b.low, b.high == 0 ? -0.0 : b.high, false};
    ds_interval result = at_corners(DS_OP_DIVIDE, a, ds_is_point(b) ? b : signed_ends);
    result.broken = holds_zero(b);
    return result;
}

static ds_interval power(ds_interval a, ds_interval b)
{
    if (!ds_is_point(b) || b.low != floor(b.low))
        return at_corners(DS_OP_POWER, clipped(a, 0, INFINITY), b);
    if (b.low < 0 && holds_zero(a))
        return EVERYTHING;
    return at_corners(DS_OP_POWER, fmod(b.low, 2) == 0 ? magnitude(a) : a, b);
}

static ds_interval wave(ds_op op, ds_interval a)
{
    if (!(a.high - a.low < SHORT_ARC))
        return (ds_interval){-1, 1, false};
    const double first_slope = op == DS_OP_SIN ? cos(a.low) : -sin(a.low);
    const double last_slope = op == DS_OP_SIN ? cos(a.high) : -sin(a.high);
    const ds_interval ends = at_corners(op, a, ds_point(0));
    return (first_slope > 0) == (last_slope > 0) ? ends : including(ends, first_slope > 0 ? 1 : -1);
}

static ds_interval tangent(ds_interval a)
{
    const ds_interval ends = {tan(a.low), tan(a.high), false};
    return a.high - a.low < SHORT_ARC && ends.low <= ends.high ? ends : EVERYTHING;
}

/* With a negative divisor, each negative multiple of it is an isolated zero of mod. */
static ds_interval remainder_or_quotient(ds_op op, ds_interval a, ds_interval b)
{
    if (holds_zero(b))
        return EVERYTHING;
    const ds_interval size = magnitude(b);
    const ds_interval cells = at_corners(DS_OP_QUOTIENT, a, size);
    if (ds_is_point(cells) && !(b.low < 0 && a.low < 0 && fmod(a.low, b.low) == 0))
        return at_corners(op, a, b);
    if (op == DS_OP_MOD)
        return (ds_interval){b.low < 0 ? 2 * b.low : 0, size.high, true};
    return b.low > 0 ? cells : EVERYTHING;
}

static ds_interval around_middle(ds_op op, ds_interval x, double order, double largest_slope)
{
    const double middle = 0.5 * x.low + 0.5 * x.high;
    const double value = op == DS_OP_LGAMMA ? ds_call(op, middle, 0) : ds_call(op, order, middle);
    const double radius = 0.5 * (x.high - x.low) * largest_slope;
    return isfinite(value + radius) ? (ds_interval){value - radius, value + radius, false}
                                    : EVERYTHING;
}

/* |J_n'| <= 1. |Y_n'| is at most the modulus of order |n| + 1, which falls with x. */
static ds_interval bessel(ds_op op, ds_interval order, ds_interval x)
{
    const double n = order.low;
    if (!ds_is_point(order) || (op == DS_OP_BESSEL_Y && x.low <= 0))
        return EVERYTHING;
    if (op == DS_OP_BESSEL_I)
        return at_corners(op, order, fmod(n, 2) == 0 ? magnitude(x) : x);
    if (op == DS_OP_BESSEL_J)
        return around_middle(op, x, n, 1);
    return around_middle(
        op, x, n,
        hypot(ds_call(DS_OP_BESSEL_J, fabs(n) + 1, x.low), ds_call(op, fabs(n) + 1, x.low)));
}

/* The digamma function rises between its poles. */
static ds_interval gamma_family(ds_op op, ds_interval a)
{
    if (a.low <= 0 && ceil(a.low) <= a.high)
        return EVERYTHING;
    const ds_interval slopes = at_corners(DS_OP_DIGAMMA, a, ds_point(0));
    return op == DS_OP_DIGAMMA ? slopes : around_middle(op, a, 0, magnitude(slopes).high);
}

static ds_interval samples(const ds_graph *graph, ds_interval index)
{
    const ds_interval valid = clipped(index, 0, (double)graph->samples.count - 1);
    ds_interval result = ds_point(NAN);
    if (valid.high - valid.low > 64)
        return EVERYTHING;
    for (double k = valid.low; k <= valid.high; k++)
        result = including(result, ds_sample(graph, k));
    return result;
}

/* For operands that are neither all points nor NaN. */
static ds_interval enclose_range(const ds_graph *graph, ds_op op, ds_interval a, ds_interval b)
{
    switch (op) {
    case DS_OP_MULTIPLY:
        return at_corners(DS_OP_CHAIN, a, b);
    case DS_OP_DIVIDE:
        return quotient(a, b);
    case DS_OP_POWER:
        return power(a, b);
    case DS_OP_ABS:
    case DS_OP_COSH:
        return at_corners(op, magnitude(a), b);
    case DS_OP_SQRT:
    case DS_OP_LOG:
    case DS_OP_LOG10:
        return at_corners(op, clipped(a, 0, INFINITY), b);
    case DS_OP_ASIN:
    case DS_OP_ACOS:
        return at_corners(op, clipped(a, -1, 1), b);
    case DS_OP_SIN:
    case DS_OP_COS:
        return wave(op, a);
    case DS_OP_SIN_PI:
        return (ds_interval){-1, 1, false};
    case DS_OP_TAN:
        return tangent(a);
    case DS_OP_ATAN2:
        return holds_zero(a) && b.low <= 0 ? (ds_interval){-DS_PI, DS_PI, true}
                                           : at_corners(op, a, b);
    case DS_OP_EQUAL:
        return (ds_interval){0, a.low <= b.high && b.low <= a.high, false};
    case DS_OP_MOD:
    case DS_OP_QUOTIENT:
        return remainder_or_quotient(op, a, b);
    case DS_OP_LGAMMA:
    case DS_OP_DIGAMMA:
        return gamma_family(op, a);
    case DS_OP_BESSEL_J:
    case DS_OP_BESSEL_Y:
    case DS_OP_BESSEL_I:
        return bessel(op, a, b);
    case DS_OP_SAMPLE:
        return samples(graph, a);
    default:
        return at_corners(op, a, b);
    }
}

ds_interval ds_enclose(const ds_graph *graph, ds_op op, ds_interval a, ds_interval b, ds_interval c)
{
    if (op == DS_OP_SELECT) {
        if (ds_is_point(a) || !holds_zero(a))
            return holds_zero(a) ? c : b;
        b = including(including(b, c.low), c.high);
        b.broken = !ds_is_point(b);
        return b;
    }
    if (ds_is_point(a) && ds_is_point(b))
        return ds_point(ds_graph_apply(graph, op, a.low, b.low, 0));
    ds_interval result =
        isnan(a.low) || isnan(b.low) ? at_corners(op, a, b) : enclose_range(graph, op, a, b);
    result.broken =
        !ds_is_point(result) && (result.broken || a.broken || b.broken || ds_is_stepwise(op));
    return result;
}

ds_status ds_tape_record(ds_tape *tape, ds_graph *graph, ds_id *roots, size_t count,
                         ds_arena *arena)
{
    ds_ids cone = {0};
    ds_status status = ds_graph_cone(graph, roots, count, DS_VARYING, &cone);
    *tape = (ds_tape){graph, ds_arena_take(arena, cone.count, sizeof *tape->steps), cone.count};
    if (status == DS_OK && !tape->steps)
        status = DS_ERR_MEMORY;
    for (size_t i = 0; status == DS_OK && i < cone.count; i++) {
        tape->steps[i].node = cone.items[i];
        for (int k = 0; k < DS_OPERANDS; k++)
            tape->steps[i].operand[k] =
                ds_position(graph, ds_node_at(graph, cone.items[i]).operand[k]);
    }
    for (size_t i = 0; i < count; i++)
        roots[i] = ds_position(graph, roots[i]);
    ds_release(cone.items);
    return status;
}

void ds_tape_run(const ds_tape *tape, size_t first, size_t end, ds_interval time,
                 const ds_interval *states)
{
    ds_tape_step *steps = tape->steps;
    for (ds_tape_step *step = steps + first; step < steps + end; step++) {
        const ds_node *node = &tape->graph->nodes.items[step->node];
        if (!(node->flags & DS_VARYING)) {
            step->value = ds_point(node->value);
        } else if (node->op == DS_OP_TIME) {
            step->value = time;
        } else if (node->op == DS_OP_STATE) {
            step->value = states[(size_t)node->value];
        } else {
            const ds_interval a = steps[step->operand[0]].value;
            step->value = ds_enclose(tape->graph, node->op, a, steps[step->operand[1]].value,
                                     steps[step->operand[2]].value);
            if (ds_is_product(node->op) && step->operand[0] == step->operand[1])
                step->value.low = magnitude(a).low * magnitude(a).low;
        }
    }
}

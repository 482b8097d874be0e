/* The rules of differentiation. */
#include "model/expression/derivative.h"

static const double TWO_OVER_ROOT_PI = 1.12837916709551257390;
static const double LOG10_OF_E = 0.43429448190325182765;

static ds_id square(ds_graph *graph, ds_id a)
{
    return ds_product(graph, a, a);
}

static ds_id reciprocal(ds_graph *graph, ds_id a)
{
    return ds_divide(graph, DS_ONE, a);
}

/* The derivative of r = op(a). */
static ds_id of_function(ds_graph *graph, ds_op op, ds_id a, ds_id r)
{
    switch (op) {
    case DS_OP_NEGATE:
        return ds_literal(graph, -1);
    case DS_OP_ABS:
        return ds_unary(graph, DS_OP_SIGN, a);
    case DS_OP_SQRT:
        return ds_divide(graph, ds_literal(graph, 0.5), r);
    case DS_OP_EXP:
        return r;
    case DS_OP_LOG:
        return reciprocal(graph, a);
    case DS_OP_LOG10:
        return ds_divide(graph, ds_literal(graph, LOG10_OF_E), a);
    case DS_OP_SIN:
        return ds_unary(graph, DS_OP_COS, a);
    case DS_OP_COS:
        return ds_negate(graph, ds_unary(graph, DS_OP_SIN, a));
    case DS_OP_TAN:
        return ds_plus(graph, square(graph, r), 1);
    case DS_OP_ASIN:
    case DS_OP_ACOS:
        return ds_divide(graph, ds_literal(graph, op == DS_OP_ASIN ? 1 : -1),
                         ds_unary(graph, DS_OP_SQRT, ds_subtract(graph, DS_ONE, square(graph, a))));
    case DS_OP_ATAN:
        return reciprocal(graph, ds_plus(graph, square(graph, a), 1));
    case DS_OP_SINH:
        return ds_unary(graph, DS_OP_COSH, a);
    case DS_OP_COSH:
        return ds_unary(graph, DS_OP_SINH, a);
    case DS_OP_TANH:
        return ds_subtract(graph, DS_ONE, square(graph, r));
    case DS_OP_ERF:
    case DS_OP_ERFC:
        return ds_times(graph, op == DS_OP_ERF ? TWO_OVER_ROOT_PI : -TWO_OVER_ROOT_PI,
                        ds_unary(graph, DS_OP_EXP, ds_negate(graph, square(graph, a))));
    case DS_OP_LGAMMA:
        return ds_unary(graph, DS_OP_DIGAMMA, a);
    case DS_OP_BERNOULLI:
        return ds_unary(graph, DS_OP_BERNOULLI_SLOPE, a);
    case DS_OP_DIGAMMA:
    case DS_OP_BERNOULLI_SLOPE:
        /* These occur only in derivatives. Their own are unknown, which NaN stands for. */
        return ds_literal(graph, NAN);
    default:
        return DS_ZERO;
    }
}

/* 2 C_n' = C_{n-1} - C_{n+1} for J and Y, and 2 I_n' = I_{n-1} + I_{n+1}. */
static ds_id of_bessel(ds_graph *graph, ds_op op, ds_id order, ds_id x)
{
    const ds_id below = ds_binary(graph, op, ds_plus(graph, order, -1), x);
    const ds_id above = ds_binary(graph, op, ds_plus(graph, order, 1), x);
    const ds_op combine = op == DS_OP_BESSEL_I ? DS_OP_ADD : DS_OP_SUBTRACT;
    return ds_times(graph, 0.5, ds_binary(graph, combine, below, above));
}

static ds_id of_power(ds_graph *graph, ds_id a, ds_id b, ds_id r, bool by_base)
{
    if (by_base)
        return ds_binary(graph, DS_OP_CHAIN, b,
                         ds_binary(graph, DS_OP_POWER, a, ds_plus(graph, b, -1)));
    return ds_binary(graph, DS_OP_CHAIN, r,
                     ds_unary(graph, DS_OP_LOG, ds_unary(graph, DS_OP_ABS, a)));
}

/* 1 where the condition is `wanted`, else 0. */
static ds_id indicator(ds_graph *graph, ds_id condition, bool wanted)
{
    return ds_select(graph, condition, wanted ? DS_ONE : DS_ZERO, wanted ? DS_ZERO : DS_ONE);
}

ds_id ds_partial(ds_graph *graph, ds_id id, int k)
{
    const ds_node node = ds_node_at(graph, id);
    const ds_id a = node.operand[0];
    const ds_id b = node.operand[1];
    const bool first = k == 0;
    if (node.op == DS_OP_SELECT)
        return first ? DS_ZERO : indicator(graph, a, k == 1);
    if (k == 2)
        return DS_ZERO;
    switch (node.op) {
    case DS_OP_ADD:
        return DS_ONE;
    case DS_OP_SUBTRACT:
        return ds_literal(graph, first ? 1 : -1);
    case DS_OP_MULTIPLY:
    case DS_OP_CHAIN:
        return first ? b : a;
    case DS_OP_DIVIDE:
        return first ? reciprocal(graph, b)
                     : ds_negate(graph, ds_product(graph, id, reciprocal(graph, b)));
    case DS_OP_MIN:
        return indicator(graph, ds_binary(graph, DS_OP_LESS, a, b), first);
    case DS_OP_MAX:
        return indicator(graph, ds_binary(graph, DS_OP_LESS, b, a), first);
    case DS_OP_MOD:
        return first ? DS_ONE : ds_negate(graph, ds_binary(graph, DS_OP_QUOTIENT, a, b));
    case DS_OP_POWER:
        return of_power(graph, a, b, id, first);
    case DS_OP_ATAN2:
        return ds_divide(graph, first ? b : ds_negate(graph, a),
                         ds_add(graph, square(graph, a), square(graph, b)));
    case DS_OP_BESSEL_J:
    case DS_OP_BESSEL_Y:
    case DS_OP_BESSEL_I:
        return first ? DS_ZERO : of_bessel(graph, node.op, a, b);
    default:
        return first ? of_function(graph, node.op, a, id) : DS_ZERO;
    }
}

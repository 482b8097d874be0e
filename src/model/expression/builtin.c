#include "model/expression/builtin.h"

enum {
    LARGEST_EXPANDED_POWER = 8
};

const ds_builtin *ds_find_function(ds_span name)
{
    static const ds_builtin functions[] = {
        {"sin", DS_OP_SIN, 1},          {"cos", DS_OP_COS, 1},
        {"tan", DS_OP_TAN, 1},          {"asin", DS_OP_ASIN, 1},
        {"acos", DS_OP_ACOS, 1},        {"atan", DS_OP_ATAN, 1},
        {"atan2", DS_OP_ATAN2, 2},      {"sinh", DS_OP_SINH, 1},
        {"cosh", DS_OP_COSH, 1},        {"tanh", DS_OP_TANH, 1},
        {"exp", DS_OP_EXP, 1},          {"ln", DS_OP_LOG, 1},
        {"log", DS_OP_LOG, 1},          {"log10", DS_OP_LOG10, 1},
        {"sqrt", DS_OP_SQRT, 1},        {"abs", DS_OP_ABS, 1},
        {"heav", DS_BUILTIN_HEAV, 1},   {"sign", DS_OP_SIGN, 1},
        {"flr", DS_OP_FLOOR, 1},        {"mod", DS_OP_MOD, 2},
        {"max", DS_OP_MAX, 2},          {"min", DS_OP_MIN, 2},
        {"erf", DS_OP_ERF, 1},          {"erfc", DS_OP_ERFC, 1},
        {"lgamma", DS_OP_LGAMMA, 1},    {"besselj", DS_OP_BESSEL_J, 2},
        {"bessely", DS_OP_BESSEL_Y, 2}, {"besseli", DS_OP_BESSEL_I, 2},
    };
    for (size_t i = 0; i < sizeof functions / sizeof *functions; i++)
        if (ds_lower(ds_at(name, 0)) == functions[i].name[0] && ds_spells(name, functions[i].name))
            return &functions[i];
    return NULL;
}

bool ds_is_reserved(ds_span name)
{
    return ds_spells(name, "t") || ds_spells(name, "pi") || ds_spells(name, "if") ||
           ds_spells(name, "not") || ds_find_function(name);
}

/* Small whole and half powers by repeated squaring and a square root. */
static ds_id build_power(ds_graph *graph, ds_id base, ds_id exponent)
{
    const double size = fabs(ds_value(graph, exponent));
    if (!ds_is(graph, exponent, DS_OP_LITERAL) || !(size <= LARGEST_EXPANDED_POWER) ||
        2 * size != floor(2 * size))
        return ds_binary(graph, DS_OP_POWER, base, exponent);
    ds_id power = size == floor(size) ? DS_ONE : ds_unary(graph, DS_OP_SQRT, base);
    for (unsigned bits = (unsigned)size; bits != 0; bits >>= 1) {
        if (bits & 1)
            power = ds_product(graph, power, base);
        if (bits > 1)
            base = ds_product(graph, base, base);
    }
    return ds_value(graph, exponent) < 0 ? ds_divide(graph, DS_ONE, power) : power;
}

static ds_id truth(ds_graph *graph, ds_id a)
{
    return ds_select(graph, a, DS_ONE, DS_ZERO);
}

static ds_id falsity(ds_graph *graph, ds_id a)
{
    return ds_select(graph, a, DS_ZERO, DS_ONE);
}

static ds_id toward_zero(ds_graph *graph, ds_id a)
{
    return ds_product(graph, ds_unary(graph, DS_OP_SIGN, a),
                      ds_unary(graph, DS_OP_FLOOR, ds_unary(graph, DS_OP_ABS, a)));
}

ds_id ds_builtin_apply(ds_graph *graph, uint32_t builtin, ds_id a, ds_id b)
{
    switch (builtin) {
    case DS_OP_POWER:
        return build_power(graph, a, b);
    case DS_OP_MULTIPLY: /* heav(s) exp(-s/tau) is 0 for s < 0, even where the other factor
                            overflows. */
        return ds_binary(graph,
                         ds_has(graph, a, DS_MASKED) || ds_has(graph, b, DS_MASKED)
                             ? DS_OP_CHAIN
                             : DS_OP_MULTIPLY,
                         a, b);
    case DS_OP_DIVIDE:
        return ds_build_quotient(graph, a, b);
    case DS_OP_BESSEL_J:
    case DS_OP_BESSEL_Y:
    case DS_OP_BESSEL_I:
        return ds_binary(graph, (ds_op)builtin, toward_zero(graph, a), b);
    case DS_BUILTIN_GREATER:
        return ds_binary(graph, DS_OP_LESS, b, a);
    case DS_BUILTIN_GREATER_EQUAL:
    case DS_BUILTIN_HEAV:
        return ds_binary(graph, DS_OP_LESS_EQUAL, b, a);
    case DS_BUILTIN_NOT_EQUAL:
        return falsity(graph, ds_binary(graph, DS_OP_EQUAL, a, b));
    case DS_BUILTIN_AND:
        return ds_select(graph, a, truth(graph, b), DS_ZERO);
    case DS_BUILTIN_OR:
        return ds_select(graph, a, DS_ONE, truth(graph, b));
    case DS_BUILTIN_NOT:
        return falsity(graph, a);
    default:
        return ds_binary(graph, (ds_op)builtin, a, b);
    }
}

static ds_id sample(ds_graph *graph, const ds_lookup_table *table, ds_id cell, int offset)
{
    return ds_binary(graph, DS_OP_SAMPLE, ds_plus(graph, cell, (double)table->first + offset),
                     ds_literal(graph, table->error));
}

static ds_id within(ds_graph *graph, ds_id x, double low, double high)
{
    return ds_select(graph, ds_binary(graph, DS_OP_LESS_EQUAL, ds_literal(graph, low), x),
                     ds_binary(graph, DS_OP_LESS, x, ds_literal(graph, high)), DS_ZERO);
}

/* With x in cell k, at the fraction s of it, the line is y_k + s (y_{k+1} - y_k). The cubic through
 * y_{k-1} ... y_{k+2} adds s (s - 1) ((2 - s) d_k + (1 + s) d_{k+1}) / 6, d being second
 * differences. The kinks come from the floor, and are found like any others. */
ds_id ds_build_lookup(ds_graph *graph, const ds_lookup_table *table, ds_id x)
{
    const double cells = (double)(table->count - 1);
    const ds_id low = ds_literal(graph, table->low);
    const ds_id spacing = ds_divide(graph, ds_subtract(graph, ds_literal(graph, table->high), low),
                                    ds_literal(graph, cells));
    const ds_id at = ds_divide(graph, ds_subtract(graph, x, low), spacing);
    const ds_id inside = ds_binary(graph, DS_OP_MIN, ds_literal(graph, cells - 0.5),
                                   ds_binary(graph, DS_OP_MAX, ds_literal(graph, 0.5), at));
    const ds_id cell = ds_unary(graph, DS_OP_FLOOR, inside);
    const ds_id s = ds_subtract(graph, at, cell);
    const ds_id left = sample(graph, table, cell, 0);
    const ds_id right = sample(graph, table, cell, 1);
    const ds_id rise = ds_subtract(graph, right, left);
    const ds_id line = ds_add(graph, left, ds_product(graph, s, rise));
    if (table->interpolation == DS_TABLE_LINEAR)
        return line;
    if (table->interpolation == DS_TABLE_STEPWISE)
        return ds_select(graph, within(graph, at, 0, cells), left, line);

    const ds_id before = ds_subtract(graph, left, sample(graph, table, cell, -1));
    const ds_id after = ds_subtract(graph, sample(graph, table, cell, 2), right);
    const ds_id bend =
        ds_add(graph, ds_product(graph, ds_plus(graph, s, -2), ds_subtract(graph, before, rise)),
               ds_product(graph, ds_plus(graph, s, 1), ds_subtract(graph, after, rise)));
    const ds_id bubble =
        ds_divide(graph, ds_product(graph, s, ds_plus(graph, s, -1)), ds_literal(graph, 6));
    return ds_select(graph, within(graph, cell, 1, cells - 1),
                     ds_add(graph, line, ds_product(graph, bubble, bend)), line);
}

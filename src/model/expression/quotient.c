/* Removes the singularity from quotients of the form  k s / (c (exp(m s) - 1)),  which equal
 * k B(m s) / (c m)  with the Bernoulli function B(x) = x / (exp(x) - 1). */
#include "model/expression/builtin.h"

enum {
    FACTOR_LIMIT = 16
};

/* Plus or minus a product of factors, each above or below the line. */
typedef struct {
    ds_id factor[FACTOR_LIMIT];
    bool below[FACTOR_LIMIT];
    int count;
    bool negative;
} product;

static product factorise(const ds_graph *graph, ds_id id)
{
    product p = {.factor = {id}, .count = 1};
    for (int i = 0; i < p.count;) {
        const ds_node node = ds_node_at(graph, p.factor[i]);
        if (node.op == DS_OP_NEGATE) {
            p.negative = !p.negative;
        } else if ((node.op == DS_OP_MULTIPLY || node.op == DS_OP_DIVIDE) &&
                   p.count < FACTOR_LIMIT) {
            p.factor[p.count] = node.operand[1];
            p.below[p.count++] = p.below[i] != (node.op == DS_OP_DIVIDE);
        } else {
            i++;
            continue;
        }
        p.factor[i] = node.operand[0];
    }
    return p;
}

/* The product without one factor. Constants come first, so that they combine only once. */
static ds_id rest_of(ds_graph *graph, const product *p, int omitted)
{
    ds_id result = ds_literal(graph, p->negative ? -1 : 1);
    for (int varying = 0; varying < 2; varying++)
        for (int i = 0; i < p->count; i++)
            if (i != omitted && ds_has(graph, p->factor[i], DS_VARYING) == varying)
                result = ds_binary(graph, p->below[i] ? DS_OP_DIVIDE : DS_OP_MULTIPLY, result,
                                   p->factor[i]);
    return result;
}

/* Writes a sum or difference as two terms. */
static bool split_sum(ds_graph *graph, ds_id id, bool negated, ds_id terms[2])
{
    const ds_node node = ds_node_at(graph, id);
    if (node.op != DS_OP_ADD && node.op != DS_OP_SUBTRACT)
        return false;
    terms[0] = negated ? ds_negate(graph, node.operand[0]) : node.operand[0];
    terms[1] = negated != (node.op == DS_OP_SUBTRACT) ? ds_negate(graph, node.operand[1])
                                                      : node.operand[1];
    return true;
}

/* 1 if a and b are the same, -1 if they are opposite, and otherwise 0. */
static int likeness(ds_graph *graph, ds_id a, ds_id b)
{
    if (ds_is(graph, a, DS_OP_LITERAL))
        return 0;
    if (a == b)
        return 1;
    for (int sign = 1; sign >= -1; sign -= 2) {
        ds_id of_a[2];
        ds_id of_b[2];
        if (split_sum(graph, a, false, of_a) && split_sum(graph, b, sign < 0, of_b) &&
            ((of_a[0] == of_b[0] && of_a[1] == of_b[1]) ||
             (of_a[0] == of_b[1] && of_a[1] == of_b[0])))
            return sign;
    }
    return 0;
}

/* 1 for exp(x) - 1, -1 for 1 - exp(x), and otherwise 0. */
static int match_exponential(ds_graph *graph, ds_id id, ds_id *x)
{
    const ds_node node = ds_node_at(graph, id);
    for (int k = 0; k < 2 && node.op == DS_OP_SUBTRACT; k++) {
        if (ds_is(graph, node.operand[k], DS_OP_EXP) && node.operand[1 - k] == DS_ONE) {
            *x = ds_node_at(graph, node.operand[k]).operand[0];
            return k == 0 ? 1 : -1;
        }
    }
    return 0;
}

/* Rewrites a / (exp(x) - 1), if a and x share a factor: a varying one, unless x is constant. */
static bool cancel(ds_graph *graph, ds_id a, ds_id x, ds_id *result)
{
    const product top = factorise(graph, a);
    const product exponent = factorise(graph, x);
    for (int i = 0; i < top.count; i++) {
        if (top.below[i] ||
            ds_has(graph, top.factor[i], DS_VARYING) != ds_has(graph, x, DS_VARYING))
            continue;
        for (int j = exponent.count - 1; j >= 0; j--) {
            const int sign = likeness(graph, top.factor[i], exponent.factor[j]);
            if (exponent.below[j] || sign == 0)
                continue;
            const ds_id ratio =
                ds_divide(graph, rest_of(graph, &top, i), rest_of(graph, &exponent, j));
            *result = ds_product(graph, ds_times(graph, sign, ratio),
                                 ds_unary(graph, DS_OP_BERNOULLI, x));
            return true;
        }
    }
    return false;
}

ds_id ds_build_quotient(ds_graph *graph, ds_id a, ds_id b)
{
    const product bottom = factorise(graph, b);
    for (int i = 0; i < bottom.count; i++) {
        ds_id x = DS_ZERO;
        ds_id result = DS_ZERO;
        const int sign = bottom.below[i] ? 0 : match_exponential(graph, bottom.factor[i], &x);
        if (sign != 0 && cancel(graph, a, x, &result))
            return ds_divide(graph, ds_times(graph, sign, result), rest_of(graph, &bottom, i));
    }
    return ds_divide(graph, a, b);
}

/* The operations that expressions are made of, and their values in floating point. Every evaluator
 * takes them from here and none fuses a product with a sum, so all agree to the last bit. */
#ifndef DS_MODEL_OPERATION_H
#define DS_MODEL_OPERATION_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#define DS_PI 3.14159265358979323846

/* The operands are called a, b and c. */
typedef enum {
    DS_OP_LITERAL,
    DS_OP_PARAMETER, /* a, until it is given a value of its own. */
    DS_OP_TIME,
    DS_OP_STATE,

    DS_OP_ADD,
    DS_OP_SUBTRACT,
    DS_OP_MULTIPLY,
    DS_OP_DIVIDE,
    DS_OP_CHAIN, /* a b, where 0 times anything is 0: an overflow in a dead term does no harm. */
    DS_OP_CARRY, /* The size of that product. */
    DS_OP_SCALE, /* b times the largest power of two that is at most |a|. */
    DS_OP_NEGATE,
    DS_OP_ABS,
    DS_OP_SQRT,
    DS_OP_MIN,
    DS_OP_MAX,
    DS_OP_LESS,
    DS_OP_LESS_EQUAL,
    DS_OP_EQUAL,
    DS_OP_SIGN,
    DS_OP_SELECT, /* b if a is not 0, else c. */

    /* From here on, each is a call. */
    DS_OP_FLOOR,
    DS_OP_MOD,      /* fmod(a, b), plus b if that is negative. */
    DS_OP_QUOTIENT, /* The integer (a - mod(a, b)) / b. */
    DS_OP_POWER,
    DS_OP_EXP,
    DS_OP_LOG,
    DS_OP_LOG10,
    DS_OP_SIN,
    DS_OP_COS,
    DS_OP_TAN,
    DS_OP_ASIN,
    DS_OP_ACOS,
    DS_OP_ATAN,
    DS_OP_ATAN2,
    DS_OP_SINH,
    DS_OP_COSH,
    DS_OP_TANH,
    DS_OP_ERF,
    DS_OP_ERFC,
    DS_OP_LGAMMA,
    DS_OP_DIGAMMA,
    DS_OP_BESSEL_J, /* Of the integer order a, at b. */
    DS_OP_BESSEL_Y,
    DS_OP_BESSEL_I,
    DS_OP_BERNOULLI,       /* a / (exp(a) - 1), and 1 at 0. */
    DS_OP_BERNOULLI_SLOPE, /* Its derivative. */
    DS_OP_SIN_PI,          /* sin(pi a), whose sign changes exactly at the integers. */
    DS_OP_ADD_ERROR,       /* The size of the actual rounding error in a + b, a b and a / b. */
    DS_OP_MULTIPLY_ERROR,
    DS_OP_DIVIDE_ERROR,
    DS_OP_SAMPLE, /* Table entry number a of the graph, which is within b of its true value. */
    DS_OP_COUNT
} ds_op;

/* The value of an operation from DS_OP_FLOOR to DS_OP_DIVIDE_ERROR. */
double ds_call(ds_op op, double a, double b);

/* Whether the result changes only by jumps. */
static inline bool ds_is_stepwise(ds_op op)
{
    return op == DS_OP_LESS || op == DS_OP_LESS_EQUAL || op == DS_OP_EQUAL || op == DS_OP_SIGN ||
           op == DS_OP_FLOOR || op == DS_OP_QUOTIENT || op == DS_OP_SAMPLE;
}

static inline bool ds_is_product(ds_op op)
{
    return op == DS_OP_MULTIPLY || op == DS_OP_CHAIN;
}

static inline double ds_binade(double x)
{
    uint64_t bits = 0;
    memcpy(&bits, &x, sizeof bits);
    bits &= UINT64_C(0x7ff0000000000000);
    memcpy(&x, &bits, sizeof x);
    return x;
}

static inline double ds_chain(double a, double b)
{
    return (a == 0 ? 0 : b) * (b == 0 ? 0 : a);
}

/* The value of an operation from DS_OP_ADD to DS_OP_DIVIDE_ERROR. */
static inline __attribute__((always_inline)) double ds_apply(ds_op op, double a, double b, double c)
{
    switch (op) {
    case DS_OP_ADD:
        return a + b;
    case DS_OP_SUBTRACT:
        return a - b;
    case DS_OP_MULTIPLY:
        return a * b;
    case DS_OP_DIVIDE:
        return a / b;
    case DS_OP_CHAIN:
        return ds_chain(a, b);
    case DS_OP_CARRY:
        return fabs(ds_chain(a, b));
    case DS_OP_SCALE:
        return ds_binade(a) * b;
    case DS_OP_NEGATE:
        return -a;
    case DS_OP_ABS:
        return fabs(a);
    case DS_OP_SQRT:
        return sqrt(a);
    case DS_OP_MIN:
        return a < b ? a : b;
    case DS_OP_MAX:
        return b < a ? a : b;
    case DS_OP_LESS:
        return a < b ? 1.0 : 0.0;
    case DS_OP_LESS_EQUAL:
        return a <= b ? 1.0 : 0.0;
    case DS_OP_EQUAL:
        return a == b ? 1.0 : 0.0;
    case DS_OP_SIGN:
        return (a > 0 ? 1.0 : 0.0) - (a < 0 ? 1.0 : 0.0);
    case DS_OP_SELECT:
        return a != 0 ? b : c;
    default:
        return ds_call(op, a, b);
    }
}

#endif

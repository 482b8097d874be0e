#include "model/expression/operation.h"

#include <float.h>

enum {
    LARGEST_BESSEL_ORDER = 1000
};

static double modulo(double a, double b)
{
    const double remainder = fmod(a, b);
    return remainder < 0 ? remainder + b : remainder;
}

/* The reentrant form, as lgamma writes a global variable. */
static double log_gamma(double x)
{
    int sign = 0;
    return lgamma_r(x, &sign);
}

/* psi(x) = psi(1 - x) - pi cot(pi x), psi(x) = psi(x + 1) - 1/x, and for x >= 16 the series
 * psi(x) = ln x - 1/(2x) - sum B_2k / (2k x^2k). */
static double digamma(double x)
{
    double sum = 0;
    if (x < 0) {
        sum = -DS_PI / tan(DS_PI * (x - round(x)));
        x = 1 - x;
    }
    while (x < 16) {
        sum -= 1 / x;
        x += 1;
    }
    const double s = 1 / (x * x);
    return sum + log(x) - 0.5 / x -
           s * (1.0 / 12 - s * (1.0 / 120 - s * (1.0 / 252 - s * (1.0 / 240 - s / 132))));
}

/* I_n(x) = sum_k (x/2)^(2k+n) / (k! (k+n)!). The terms have one sign, so nothing cancels. */
static double bessel_i(int order, double x)
{
    double term = 1;
    for (int k = 1; k <= order; k++)
        term *= 0.5 * x / k;
    double sum = term;
    for (int k = 1; fabs(term) > 0.125 * DBL_EPSILON * fabs(sum); k++) {
        term *= 0.5 * x / k * (0.5 * x / (k + order));
        sum += term;
    }
    return sum;
}

static double bessel(ds_op op, double order, double x)
{
    if (!(fabs(order) <= LARGEST_BESSEL_ORDER))
        return NAN;
    if (op == DS_OP_BESSEL_I)
        return bessel_i((int)fabs(order), x);
    return op == DS_OP_BESSEL_J ? jn((int)order, x) : yn((int)order, x);
}

/* Away from 0 little cancels in exp(x) - 1, which is faster than expm1. */
static double bernoulli(double x)
{
    if (x == 0 || x == INFINITY)
        return x == 0 ? 1 : 0;
    return x / (fabs(x) < 1 ? expm1(x) : exp(x) - 1);
}

/* B'(x) = B (1 - B - x) / x, or near 0 its Taylor series. */
static double bernoulli_slope(double x)
{
    if (fabs(x) < 0.03125)
        return -0.5 + x * (1.0 / 6 - x * x * (1.0 / 180 - x * x / 5040));
    if (fabs(x) > 1000)
        return x < 0 ? -1 : 0;
    const double b = bernoulli(x);
    return b * (1 - (b + x)) / x;
}

static double sin_pi(double x)
{
    const double nearest = round(x);
    const double sine = sin(DS_PI * (x - nearest));
    return fmod(nearest, 2) == 0 ? sine : -sine;
}

/* Knuth's two-sum. */
static double add_error(double a, double b)
{
    const double sum = a + b;
    const double b_part = sum - a;
    return fabs((a - (sum - b_part)) + (b - b_part));
}

static double rounding_error(ds_op op, double a, double b)
{
    if (isinf(a) || isinf(b))
        return 0;
    if (op == DS_OP_ADD_ERROR)
        return add_error(a, b);
    if (op == DS_OP_MULTIPLY_ERROR)
        return fabs(fma(a, b, -(a * b)));
    return b == 0 ? 0 : fabs(fma(a / b, b, -a) / b);
}

double ds_call(ds_op op, double a, double b)
{
    static double (*const of_one[DS_OP_COUNT])(double) = {
        [DS_OP_FLOOR] = floor,
        [DS_OP_EXP] = exp,
        [DS_OP_LOG] = log,
        [DS_OP_LOG10] = log10,
        [DS_OP_SIN] = sin,
        [DS_OP_COS] = cos,
        [DS_OP_TAN] = tan,
        [DS_OP_ASIN] = asin,
        [DS_OP_ACOS] = acos,
        [DS_OP_ATAN] = atan,
        [DS_OP_SINH] = sinh,
        [DS_OP_COSH] = cosh,
        [DS_OP_TANH] = tanh,
        [DS_OP_ERF] = erf,
        [DS_OP_ERFC] = erfc,
        [DS_OP_LGAMMA] = log_gamma,
        [DS_OP_DIGAMMA] = digamma,
        [DS_OP_BERNOULLI] = bernoulli,
        [DS_OP_BERNOULLI_SLOPE] = bernoulli_slope,
        [DS_OP_SIN_PI] = sin_pi,
    };
    if (of_one[op])
        return of_one[op](a);
    switch (op) {
    case DS_OP_POWER:
        return pow(a, b);
    case DS_OP_MOD:
        return modulo(a, b);
    case DS_OP_QUOTIENT:
        return round((a - modulo(a, b)) / b);
    case DS_OP_ATAN2:
        return atan2(a, b);
    case DS_OP_BESSEL_J:
    case DS_OP_BESSEL_Y:
    case DS_OP_BESSEL_I:
        return bessel(op, a, b);
    default:
        return rounding_error(op, a, b);
    }
}

/* Small pieces of floating-point arithmetic. */
#ifndef DS_CORE_NUMBERS_H
#define DS_CORE_NUMBERS_H

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* The largest relative error of one rounding. */
#define DS_ROUNDOFF (DBL_EPSILON / 2)
/* Sizes below this count as zero; its reciprocal leaves room to spare. */
#define DS_TINY 1e-290

/* Unlike fmax and fmin these are single instructions, and they pass on a NaN in b. */
static inline double ds_max(double a, double b)
{
    return a > b ? a : b;
}

static inline double ds_min(double a, double b)
{
    return a < b ? a : b;
}

static inline double ds_clamp(double x, double low, double high)
{
    return ds_min(high, ds_max(low, x));
}

static inline size_t ds_smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline size_t ds_larger(size_t a, size_t b)
{
    return a > b ? a : b;
}

/* The room that `count` numbers need if they are taken four at a time. */
static inline size_t ds_padded(size_t count)
{
    return (count + 3) & ~(size_t)3;
}

/* log2 of a positive x, to 0.01, and its inverse to 0.3%: quick, and enough to steer by. */
static inline double ds_rough_log2(double x)
{
    uint64_t bits = 0;
    memcpy(&bits, &x, sizeof bits);
    const double exponent = (double)((int64_t)(bits >> 52) - 1023);
    bits = (bits & 0xfffffffffffffU) | 0x3ff0000000000000U;
    memcpy(&x, &bits, sizeof x);
    return exponent + (x - 1) * (1.6932 - 0.3466 * x);
}

static inline double ds_rough_exp2(double y)
{
    const double shifted = ds_clamp(y, -1022, 1023) + 1023;
    const int64_t whole = (int64_t)shifted;
    const double part = shifted - (double)whole;
    const uint64_t bits = (uint64_t)whole << 52;
    double power = 0;
    memcpy(&power, &bits, sizeof power);
    return power * (1 + part * (0.6602 + 0.3398 * part));
}

static inline double ds_rough_power(double x, double y)
{
    return ds_rough_exp2(y * ds_rough_log2(x));
}

/* Returns fl(a + b), and in *error exactly what the rounding lost. */
static inline double ds_two_sum(double a, double b, double *error)
{
    const double sum = a + b;
    const double b_part = sum - a;
    *error = (a - (sum - b_part)) + (b - b_part);
    return sum;
}

/* The index of the first value that is NaN or infinite, or count. */
static inline size_t ds_first_not_finite(const double *values, size_t count)
{
    size_t i = 0;
    while (i < count && isfinite(values[i]))
        i++;
    return i;
}

static inline bool ds_all_finite(const double *values, size_t count)
{
    return ds_first_not_finite(values, count) == count;
}

static inline double ds_dot(const double *a, const double *b, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

/* The Euclidean norm, safe from overflow and underflow. */
static inline double ds_length(const double *x, size_t count)
{
    double largest = DBL_MIN;
    for (size_t i = 0; i < count; i++)
        largest = ds_max(largest, fabs(x[i]));
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += (x[i] / largest) * (x[i] / largest);
    return isinf(largest) ? largest : largest * sqrt(sum);
}

/* 64 pseudo-random bits: a counter, scrambled by two multiplications. */
static inline uint64_t ds_random_bits(uint64_t *state)
{
    uint64_t bits = *state += 0x9e3779b97f4a7c15U;
    bits = (bits ^ (bits >> 31)) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ (bits >> 29)) * 0x94d049bb133111ebU;
    return bits ^ (bits >> 32);
}

/* A number of random sign and of size between 1/2 and 1. */
static inline double ds_random_signed(uint64_t *state)
{
    const uint64_t bits = ds_random_bits(state);
    return (0.5 + (double)(bits >> 48) * 0x1p-17) * (1 - 2 * (double)(bits & 1));
}

/* Orders of doubles, for qsort. */
static inline int ds_rising(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static inline int ds_falling(const void *a, const void *b)
{
    return ds_rising(b, a);
}

#endif

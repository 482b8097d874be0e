/* Numbers that read back exactly. Printing and reading back each candidate takes microseconds,
 * which for long output is more than the solve. So extended precision decides the clear cases. */
#include "text.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    LARGEST_POWER = 300
};

/* Covers the rounding of a power of ten, and of one product with it. */
#define DOUBT (4 * LDBL_EPSILON)

static number_text by_trial(double x)
{
    number_text number = {"nan"};
    for (int digits = DBL_DIG; digits <= DBL_DECIMAL_DIG && !isnan(x); digits++) {
        snprintf(number.text, sizeof number.text, "%.*g", digits, x);
        if (strtod(number.text, NULL) == x)
            break;
    }
    return number;
}

static long double power_of_ten(int exponent)
{
    static long double known[2 * LARGEST_POWER + 1];
    long double *power = &known[exponent + LARGEST_POWER];
    if (*power == 0) {
        char text[16];
        snprintf(text, sizeof text, "1e%d", exponent);
        *power = strtold(text, NULL);
    }
    return *power;
}

/* As "%.*g" writes the number d.dd...d times 10^exponent, whose `count` digits are `whole`. */
static number_text spell(bool negative, uint64_t whole, int count, int exponent)
{
    char digits[DBL_DECIMAL_DIG];
    for (int i = count; i-- > 0; whole /= 10)
        digits[i] = (char)('0' + whole % 10);
    const bool fixed = exponent >= -4 && exponent < count;
    const int point = fixed ? exponent + 1 : 1; /* The digits before it. */
    while (count > 1 && count > point && digits[count - 1] == '0')
        count--;
    number_text number = {"-"};
    char *next = number.text + negative;
    for (int i = point > 0 ? 0 : point - 1; i < count; i++) {
        if (i == point)
            *next++ = '.';
        *next++ = (char)(i < 0 ? '0' : digits[i]);
    }
    if (fixed)
        return number;
    *next++ = 'e';
    *next++ = exponent < 0 ? '-' : '+';
    for (int size = abs(exponent), unit = size < 100 ? 10 : 100; unit > 0; unit /= 10)
        *next++ = (char)('0' + size / unit % 10);
    return number;
}

/* A decimal reads back as x if it is nearer than half the way to the next double. */
number_text exact_number(double x)
{
    int unused = 0;
    const double size = fabs(x), mantissa = frexp(size, &unused);
    if (x == 0)
        return spell(signbit(x), 0, 1, 0);
    /* Below a power of two, the doubles lie closer. */
    if (!(size > 1e-280 && size < 1e280) || mantissa == 0.5)
        return by_trial(x);
    const int exponent = (int)floor(log10(size));
    for (int digits = DBL_DIG; digits <= DBL_DECIMAL_DIG; digits++) {
        const long double scaled = size * power_of_ten(digits - 1 - exponent);
        const uint64_t whole = (uint64_t)(scaled + 0.5L);
        const long double miss = fabsl(scaled - (long double)whole), doubt = DOUBT * scaled;
        const long double reach = scaled * (DBL_EPSILON / 4 / mantissa);
        if (scaled < power_of_ten(digits - 1) || (long double)whole >= power_of_ten(digits) ||
            fabsl(miss - reach) <= doubt)
            break;
        if (miss < reach)
            return spell(x < 0, whole, digits, exponent);
    }
    return by_trial(x);
}

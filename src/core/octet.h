/* Eight doubles, held in as many registers as the instruction set of this translation unit needs.
 */
#ifndef DS_CORE_OCTET_H
#define DS_CORE_OCTET_H

#include "core/variant.h"

#include <stdint.h>
#include <string.h>

#if defined(__AVX512F__)
#include <immintrin.h>
#define NATIVE 8
#define PAIRS(a, b) a, b, (a) + 2, (b) + 2, (a) + 4, (b) + 4, (a) + 6, (b) + 6
#define REPEAT(a, b) a, b, a, b, a, b, a, b
#define NATIVE_MAX _mm512_max_pd
#define NATIVE_FMA _mm512_fmadd_pd
#elif defined(__AVX2__)
#include <immintrin.h>
#define NATIVE 4
#define PAIRS(a, b) a, b, (a) + 2, (b) + 2
#define REPEAT(a, b) a, b, a, b
#define NATIVE_MAX _mm256_max_pd
#define NATIVE_FMA _mm256_fmadd_pd
#else
#define NATIVE 2
#define PAIRS(a, b) a, b
#define REPEAT(a, b) a, b
#ifdef __SSE2__
#include <emmintrin.h>
#define NATIVE_MAX _mm_max_pd
#endif
#endif

#define PARTS (8 / NATIVE)

typedef double native __attribute__((vector_size(NATIVE * 8)));
typedef int64_t native_bits __attribute__((vector_size(NATIVE * 8)));

#if defined(__clang__)
#define SHUFFLE(x, ...) __builtin_shufflevector(x, x, __VA_ARGS__)
#else
#define SHUFFLE(x, ...) __builtin_shuffle(x, (native_bits){__VA_ARGS__})
#endif

typedef struct {
    native part[PARTS];
} octet;

/* Returns the octet whose part p is `expression`. */
#define RETURN_PARTS(expression)                                                                   \
    octet result;                                                                                  \
    _Pragma("GCC unroll 4") for (int p = 0; p < PARTS; p++) result.part[p] = (expression);         \
    return result

INLINE native native_max(native a, native b)
{
#ifdef NATIVE_MAX
    return NATIVE_MAX(a, b);
#else
    const native_bits first = (native_bits)(a > b);
    return (native)(((native_bits)a & first) | ((native_bits)b & ~first));
#endif
}

/* The larger of two sizes. If either is not finite, nor is the result. */
INLINE native native_larger_size(native a, native b)
{
#if NATIVE == 8
    return (native)_mm512_max_epi64((__m512i)a, (__m512i)b);
#else
    /* The maximum passes on a NaN in its second place. */
    return native_max(b, a) + 0 * b;
#endif
}

INLINE octet load(const double *from)
{
    RETURN_PARTS(((const native *)from)[p]);
}

/* The address need not exist. An offset may wrap around to go backward. */
INLINE void prefetch(const double *from, size_t bytes)
{
    __builtin_prefetch(
        (const void *)((uintptr_t)from + bytes)); // NOLINT(performance-no-int-to-ptr)
}

INLINE void store(double *to, octet a)
{
#pragma GCC unroll 4
    for (int p = 0; p < PARTS; p++)
        ((native *)to)[p] = a.part[p];
}

INLINE octet pairs(double real, double imaginary)
{
    RETURN_PARTS(((native){REPEAT(real, imaginary)}));
}

INLINE octet spread(double x)
{
    return pairs(x, x);
}

INLINE octet plus(octet a, octet b)
{
    RETURN_PARTS(a.part[p] + b.part[p]);
}

INLINE octet minus(octet a, octet b)
{
    RETURN_PARTS(a.part[p] - b.part[p]);
}

INLINE octet times(octet a, octet b)
{
    RETURN_PARTS(a.part[p] * b.part[p]);
}

INLINE octet over(octet a, octet b)
{
    RETURN_PARTS(a.part[p] / b.part[p]);
}

INLINE octet times_plus(octet a, octet b, octet c)
{
#ifdef NATIVE_FMA
    RETURN_PARTS(NATIVE_FMA(a.part[p], b.part[p], c.part[p]));
#else
    RETURN_PARTS(a.part[p] * b.part[p] + c.part[p]);
#endif
}

INLINE octet absolute(octet a)
{
    RETURN_PARTS((native)((native_bits)a.part[p] & INT64_MAX));
}

INLINE octet larger(octet a, octet b)
{
    RETURN_PARTS(native_max(a.part[p], b.part[p]));
}

INLINE octet larger_size(octet a, octet b)
{
    RETURN_PARTS(native_larger_size(a.part[p], b.part[p]));
}

/* The bits that are set in either. */
INLINE octet either(octet a, octet b)
{
    RETURN_PARTS((native)((native_bits)a.part[p] | (native_bits)b.part[p]));
}

/* The lanes as four complex numbers. */

INLINE octet real_parts(octet a)
{
    RETURN_PARTS(SHUFFLE(a.part[p], PAIRS(0, 0)));
}

INLINE octet imaginary_parts(octet a)
{
    RETURN_PARTS(SHUFFLE(a.part[p], PAIRS(1, 1)));
}

INLINE octet swapped(octet a)
{
    RETURN_PARTS(SHUFFLE(a.part[p], PAIRS(1, 0)));
}

INLINE octet times_i(octet a)
{
    return times(swapped(a), pairs(-1, 1));
}

INLINE octet complex_times(octet a, octet b)
{
    return times_plus(real_parts(a), b, times(imaginary_parts(a), times_i(b)));
}

/* 1/a = conj(a)/|a|^2, scaled first so that the square stays in range. */
INLINE octet complex_inverse(octet a)
{
    const octet scale = over(spread(1), plus(absolute(a), swapped(absolute(a))));
    const octet unit = times(a, scale);
    const octet square = times(unit, unit);
    return over(times(unit, times(scale, pairs(1, -1))), plus(square, swapped(square)));
}

/* Reductions over the eight lanes. */

INLINE native native_plus(native a, native b)
{
    return a + b;
}

INLINE double fold(octet a, native (*combine)(native, native))
{
    native x = a.part[0];
#pragma GCC unroll 4
    for (int p = 1; p < PARTS; p++)
        x = combine(x, a.part[p]);
#if NATIVE == 8
    x = combine(x, SHUFFLE(x, 4, 5, 6, 7, 0, 1, 2, 3));
    x = combine(x, SHUFFLE(x, 2, 3, 0, 1, 6, 7, 4, 5));
#elif NATIVE == 4
    x = combine(x, SHUFFLE(x, 2, 3, 0, 1));
#endif
    return combine(x, SHUFFLE(x, PAIRS(1, 0)))[0];
}

INLINE double sum_of(octet a)
{
    return fold(a, native_plus);
}

INLINE double largest_of(octet a)
{
    return fold(a, native_max);
}

#endif

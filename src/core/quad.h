/* Arithmetic on four components at a time.
 *
 * The arrays that it is used on have room for a whole number of quads; see ds_padded. The last
 * quad's spare entries hold anything, so whatever gathers over the components takes `left`, the
 * number of them from this quad on. */
#ifndef DS_CORE_QUAD_H
#define DS_CORE_QUAD_H

#include "core/numbers.h"
#include "core/variant.h"

#ifdef __AVX2__
#include <immintrin.h>
#endif

/* No quad crosses a call, so the way that it would be passed is of no account. */
#pragma GCC diagnostic ignored "-Wpsabi"

typedef double quad __attribute__((vector_size(32), aligned(8)));
/* What comparing quads gives: all bits or none. */
typedef int64_t quad_mask __attribute__((vector_size(32), aligned(8)));

#define QUAD(array, i) (*(quad *)((array) + (i)))
#define EACH_QUAD(i, n) for (size_t i = 0; (i) < (n); (i) += 4)

#ifdef __clang__
#define QUAD_SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define QUAD_SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (quad_mask){__VA_ARGS__})
#endif

INLINE quad quad_of(double x)
{
    return (quad){x, x, x, x};
}

INLINE quad quad_if(quad_mask condition, quad x)
{
    return (quad)((quad_mask)x & condition);
}

/* 1 in entry `index`, if there is one, and 0 elsewhere. */
INLINE quad quad_unit(size_t index)
{
    return quad_if((quad_mask)((quad_mask){0, 1, 2, 3} == (int64_t)index), quad_of(1));
}

INLINE quad quad_pick(quad_mask condition, quad yes, quad no)
{
    return (quad)(((quad_mask)yes & condition) | ((quad_mask)no & ~condition));
}

INLINE quad quad_abs(quad x)
{
    return (quad)((quad_mask)x & INT64_MAX);
}

/* The largest power of two that is at most |x|. */
INLINE quad quad_binade(quad x)
{
    return (quad)((quad_mask)x & 0x7ff0000000000000);
}

/* `size`, which is not negative, with the sign of x. */
INLINE quad quad_signed(quad size, quad x)
{
    return (quad)((quad_mask)size | ((quad_mask)x & INT64_MIN));
}

INLINE quad_mask quad_above(quad a, quad b)
{
    return (quad_mask)(a > b);
}

INLINE quad_mask quad_is_zero(quad x)
{
    return (quad_mask)(x == 0);
}

INLINE quad_mask quad_is_finite(quad x)
{
    return (quad_mask)(quad_abs(x) <= DBL_MAX);
}

/* As ds_max and ds_min. */
INLINE quad quad_max(quad a, quad b)
{
#ifdef __AVX2__
    return _mm256_max_pd(a, b);
#else
    return (quad){ds_max(a[0], b[0]), ds_max(a[1], b[1]), ds_max(a[2], b[2]), ds_max(a[3], b[3])};
#endif
}

INLINE quad quad_min(quad a, quad b)
{
#ifdef __AVX2__
    return _mm256_min_pd(a, b);
#else
    return (quad){ds_min(a[0], b[0]), ds_min(a[1], b[1]), ds_min(a[2], b[2]), ds_min(a[3], b[3])};
#endif
}

INLINE quad quad_positive(quad x)
{
    return quad_max(quad_of(0), x);
}

INLINE quad quad_sqrt(quad x)
{
#ifdef __AVX2__
    return _mm256_sqrt_pd(x);
#else
    return (quad){sqrt(x[0]), sqrt(x[1]), sqrt(x[2]), sqrt(x[3])};
#endif
}

/* As ds_random_signed, each from 16 bits of one word. */
INLINE quad quad_random_signed(uint64_t *state)
{
    const uint64_t bits = ds_random_bits(state);
    const quad_mask words = {(int64_t)bits, (int64_t)(bits << 16), (int64_t)(bits << 32),
                             (int64_t)(bits << 48)};
    return (quad)((words & INT64_MIN) | (words >> 11 & 0xfffe000000000) | 0x3fe0000000000000);
}

/* As ds_two_sum. */
INLINE quad quad_two_sum(quad a, quad b, quad *error)
{
    const quad sum = a + b;
    const quad b_part = sum - a;
    *error = (a - (sum - b_part)) + (b - b_part);
    return sum;
}

/* Gathering over the components. */

INLINE quad_mask quad_live(size_t left)
{
    return (quad_mask)((quad_mask){0, 1, 2, 3} < (int64_t)left);
}

INLINE quad quad_own(quad x, size_t left)
{
    return quad_if(quad_live(left), x);
}

INLINE bool quad_any(quad_mask condition, size_t left)
{
    const quad_mask own = condition & quad_live(left);
#ifdef __AVX2__
    return _mm256_movemask_pd((quad)own) != 0;
#else
    return (own[0] | own[1] | own[2] | own[3]) != 0;
#endif
}

/* The larger of two sizes. Their bits are compared, by which a NaN is the largest. */
INLINE quad quad_larger(quad a, quad b)
{
#ifdef __AVX512VL__
    return (quad)_mm256_max_epi64((__m256i)a, (__m256i)b);
#else
    return quad_pick((quad_mask)((quad_mask)a > (quad_mask)b), a, b);
#endif
}

/* Raises `largest` to the sizes of x. */
INLINE void quad_note(quad *largest, quad x, size_t left)
{
    *largest = quad_larger(*largest, quad_if(quad_live(left) & INT64_MAX, x));
}

INLINE double quad_largest(quad sizes)
{
    sizes = quad_larger(sizes, QUAD_SHUFFLE(sizes, sizes, 2, 3, 0, 1));
    return quad_larger(sizes, QUAD_SHUFFLE(sizes, sizes, 1, 0, 3, 2))[0];
}

INLINE double quad_sum(quad x)
{
    x += QUAD_SHUFFLE(x, x, 2, 3, 0, 1);
    return x[0] + x[1];
}

INLINE quad quad_plus(quad a, quad b)
{
    return a + b;
}

/* Entry r combines the entries of x[r]. */
INLINE quad quad_fold(const quad *x, quad (*join)(quad, quad))
{
    const quad low =
        join(QUAD_SHUFFLE(x[0], x[1], 0, 4, 2, 6), QUAD_SHUFFLE(x[0], x[1], 1, 5, 3, 7));
    const quad high =
        join(QUAD_SHUFFLE(x[2], x[3], 0, 4, 2, 6), QUAD_SHUFFLE(x[2], x[3], 1, 5, 3, 7));
    return join(QUAD_SHUFFLE(low, high, 0, 1, 6, 7), QUAD_SHUFFLE(low, high, 2, 3, 4, 5));
}

/* Four rows that lie `stride` apart, and have `width` entries, a multiple of 4. */

#define EACH_OF_FOUR(r) _Pragma("GCC unroll 4") for (size_t r = 0; (r) < 4; (r)++)

INLINE quad quad_column(const double *rows, size_t stride)
{
    return (quad){rows[0], rows[stride], rows[2 * stride], rows[3 * stride]};
}

/* The first four columns. */
INLINE void quad_columns(const double *rows, size_t stride, quad *columns)
{
    quad pairs[4];
    EACH_OF_FOUR (r) {
        const quad a = QUAD(rows, (r & 2) * stride);
        const quad b = QUAD(rows, (r | 1) * stride);
        pairs[r] = r % 2 == 0 ? QUAD_SHUFFLE(a, b, 0, 4, 2, 6) : QUAD_SHUFFLE(a, b, 1, 5, 3, 7);
    }
    EACH_OF_FOUR (c)
        columns[c] = c < 2 ? QUAD_SHUFFLE(pairs[c % 2], pairs[c % 2 + 2], 0, 1, 4, 5)
                           : QUAD_SHUFFLE(pairs[c % 2], pairs[c % 2 + 2], 2, 3, 6, 7);
}

INLINE void quad_transpose(const double *rows, size_t stride, double *out, size_t out_stride)
{
    quad columns[4];
    quad_columns(rows, stride, columns);
    EACH_OF_FOUR (c)
        QUAD(out, c * out_stride) = columns[c];
}

/* Each row's sum of its entries times `weights`. Here the width is 8 at least. */
INLINE quad quad_dots(const double *rows, size_t stride, size_t width, const double *weights)
{
    quad sums[4];
    EACH_OF_FOUR (r)
        sums[r] = QUAD(rows, r * stride) * QUAD(weights, 0) +
                  QUAD(rows, r * stride + 4) * QUAD(weights, 4);
    for (size_t lane = 8; lane < width; lane += 4)
        EACH_OF_FOUR (r)
            sums[r] += QUAD(rows, r * stride + lane) * QUAD(weights, lane);
    return quad_fold(sums, quad_plus);
}

/* Joins the sizes of each row's entries. The rows are as far apart as they are wide. */
INLINE quad quad_join_sizes(const double *rows, size_t width, quad (*join)(quad, quad))
{
    quad sizes[4];
    EACH_OF_FOUR (r)
        sizes[r] = quad_abs(QUAD(rows, r * width));
    if (width > 4)
        EACH_OF_FOUR (r)
            sizes[r] = join(sizes[r], quad_abs(QUAD(rows, r * width + 4)));
    for (size_t lane = 8; lane < width; lane += 4)
        EACH_OF_FOUR (r)
            sizes[r] = join(sizes[r], quad_abs(QUAD(rows, r * width + lane)));
    return quad_fold(sizes, join);
}

INLINE quad quad_peaks(const double *rows, size_t width)
{
    return quad_join_sizes(rows, width, quad_max);
}

/* For an array without room to spare. */
INLINE void quad_store_own(double *to, quad x, size_t left)
{
#ifdef __AVX512VL__
    _mm256_mask_storeu_pd(to, (__mmask8)(left < 4 ? (1U << left) - 1 : 15U), x);
#else
    EACH_OF_FOUR (r)
        if (r < left)
            to[r] = x[r];
#endif
}

#endif

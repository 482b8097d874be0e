/* The kernels that factor shift M - J for a row of shifts, and solve with the factors. Part of
 * lanes_kernels.h. */
#ifndef DS_CORE_ELIMINATION_KERNELS_H
#define DS_CORE_ELIMINATION_KERNELS_H

#include "core/column_groups.h"
#include "core/lanes.h"

#include <math.h>

enum {
    AHEAD = 5120,   /* Bytes of the factors that a triangular solve asks for early, */
    ROWS_AHEAD = 48 /* and rows of the vectors, whose order need not be that of memory. */
};

/* Writes row i of shift M - J into the zeroed rows of `work`. */
INLINE void scatter_row(const ds_pencil *pencil, size_t i, octet shift, double *work)
{
    const ds_lines *rows = pencil->rows;
    const size_t width = pencil->width;
    for (size_t e = rows->starts[i], end = rows->starts[i + 1]; e < end; e++)
        store(work + rows->index[e] * width,
              times(spread(pencil->jacobian[rows->slot[e] * pencil->stride]), pairs(-1, 0)));
    rows = pencil->mass_rows;
    if (!rows) {
        store(work + i * width, plus(load(work + i * width), shift));
        return;
    }
    for (size_t e = rows->starts[i], end = rows->starts[i + 1]; e < end; e++) {
        double *entry = work + rows->index[e] * width;
        store(entry, times_plus(shift, spread(pencil->mass[rows->slot[e]]), load(entry)));
    }
}

INLINE octet take(double *entry)
{
    const octet value = load(entry);
    store(entry, spread(0));
    return value;
}

/* Row by row: l_ik = a_ik / u_kk, then a_ij -= l_ik u_kj. */
static bool factor_lanes(ds_elimination lu, const ds_pencil *pencil, octet shift, double *factors,
                         double *work, bool *tame)
{
    const size_t width = pencil->width;
    octet check = spread(0);
    octet wildness = spread(-1);
    for (size_t k = 0; k < lu.count; k++) {
        scatter_row(pencil, lu.order[k], shift, work);
        const octet diagonal = load(work + lu.order[k] * width);
        const size_t pivot = lu.pivots[k];
        for (size_t e = lu.starts[k], last = lu.starts[k + 1]; e < last; e++) {
            const size_t earlier = lu.rank[lu.index[e]];
            const size_t its_pivot = lu.pivots[earlier];
            const octet multiplier =
                complex_times(take(work + lu.index[e] * width), load(factors + its_pivot * width));
            store(factors + e * width, multiplier);
            const octet real = times(real_parts(multiplier), spread(-1));
            const octet imaginary = times(imaginary_parts(multiplier), pairs(1, -1));
            for (size_t u = its_pivot + 1, end = lu.pivots[earlier + 1]; u < end; u++) {
                double *entry = work + lu.index[u] * width;
                const octet above = load(factors + u * width);
                store(entry,
                      times_plus(imaginary, swapped(above), times_plus(real, above, load(entry))));
            }
        }
        const octet inverse = complex_inverse(take(work + lu.order[k] * width));
        store(factors + pivot * width, inverse);
        check = plus(check, inverse);
        const octet growth = minus(spread(0.55), real_parts(complex_times(diagonal, inverse)));
        const octet reversal = times(real_parts(times(diagonal, shift)), spread(-1));
        wildness = larger(wildness, larger(growth, reversal));
        for (size_t u = pivot + 1, end = lu.pivots[k + 1]; u < end; u++)
            store(factors + u * width, take(work + lu.index[u] * width));
    }
    *tame &= largest_of(wildness) <= 0;
    return isfinite(sum_of(check));
}

static bool kernel_factor(const ds_elimination *pattern, const ds_pencil *pencil, double *factors,
                          double *work, bool *tame)
{
    *tame = true;
    for (size_t lane = 0; lane < pencil->width; lane += 8)
        if (!factor_lanes(*pattern, pencil, load(pencil->shifts + lane), factors + lane,
                          work + lane, tame))
            return false;
    return true;
}

/* result_c = x_c[own] - sum of factors[e] x_c[index[e]] over `count` entries from `e`, by `step`.
 * The entry that depends on the latest result comes last. */
INLINE void eliminate(const uint32_t *index, const double *factors, size_t e, size_t count,
                      size_t step, size_t width, size_t stride, const double *x, size_t own,
                      size_t size, octet *result)
{
    octet crossed[GROUP];
    EACH_COLUMN
    {
        result[c] = load(x + own * stride + c * width);
        crossed[c] = spread(0);
    }
    for (; count > 0; count--, e += step) {
        prefetch(factors + e * width, step * AHEAD);
        const octet entry = load(factors + e * width);
        const octet real = minus(spread(0), real_parts(entry));
        const octet imaginary = imaginary_parts(entry);
        const double *known = x + index[e] * stride;
        EACH_COLUMN
        {
            const octet value = load(known + c * width);
            result[c] = times_plus(real, value, result[c]);
            crossed[c] = times_plus(imaginary, value, crossed[c]);
        }
    }
    EACH_COLUMN result[c] = minus(result[c], times_i(crossed[c]));
}

INLINE void solve_group(ds_elimination lu, const double *factors, size_t width, size_t stride,
                        double *all, size_t size, size_t first)
{
    double *x = all + first * width;
    octet result[GROUP];
    for (size_t k = 0; k < lu.count; k++) {
        const size_t own = lu.order[k];
        const double *soon = x + lu.order[ds_smaller(k + ROWS_AHEAD, lu.count - 1)] * stride;
        EACH_COLUMN prefetch(soon + c * width, 0);
        eliminate(lu.index, factors, lu.starts[k], lu.starts[k + 1] - lu.starts[k], 1, width,
                  stride, x, own, size, result);
        EACH_COLUMN store(x + own * stride + c * width, result[c]);
    }
    for (size_t k = lu.count; k-- > 0;) {
        const size_t own = lu.order[k];
        const double *soon = x + lu.order[k - ds_smaller(k, ROWS_AHEAD)] * stride;
        EACH_COLUMN prefetch(soon + c * width, 0);
        const size_t last = lu.pivots[k + 1] - 1;
        eliminate(lu.index, factors, last, last - lu.pivots[k], SIZE_MAX, width, stride, x, own,
                  size, result);
        prefetch(factors + lu.pivots[k] * width, -(size_t)AHEAD);
        const octet inverse = load(factors + lu.pivots[k] * width);
        EACH_COLUMN store(x + own * stride + c * width, complex_times(inverse, result[c]));
    }
}

static void kernel_solve(const ds_elimination *pattern, const double *factors, size_t width,
                         size_t columns, double *x)
{
    for (size_t lane = 0; lane < width; lane += 8)
        IN_GROUPS(columns, solve_group, *pattern, factors + lane, width, columns * width, x + lane)
}

static void kernel_invert(const ds_elimination *pattern, const double *factors, double *inverse)
{
    const size_t n = pattern->count;
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++)
            store(inverse + 8 * (i * n + j), pairs(i == j, 0));
    kernel_solve(pattern, factors, 8, n, inverse);
}

#define EACH_UNKNOWN(j, n) _Pragma("GCC unroll 8") for (size_t j = 0; (j) < (n); (j)++)

INLINE void apply_inverse_of(size_t n, const double *inverse, size_t columns, double *all)
{
    for (double *x = all; x < all + 8 * columns; x += 8) {
        octet real[DS_LARGEST_INVERTED];
        octet imaginary[DS_LARGEST_INVERTED];
        EACH_UNKNOWN (j, n) {
            real[j] = real_parts(load(x + 8 * j * columns));
            imaginary[j] = imaginary_parts(load(x + 8 * j * columns));
        }
        for (size_t i = 0; i < n; i++) {
            const double *row = inverse + 8 * i * n;
            octet straight = times(load(row), real[0]);
            octet crossed = times(load(row), imaginary[0]);
            EACH_UNKNOWN (j, n - 1) {
                straight = times_plus(load(row + 8 * (j + 1)), real[j + 1], straight);
                crossed = times_plus(load(row + 8 * (j + 1)), imaginary[j + 1], crossed);
            }
            store(x + 8 * i * columns, times_plus(swapped(crossed), pairs(-1, 1), straight));
        }
    }
}

static void kernel_apply_inverse(size_t n, const double *inverse, size_t columns, double *x)
{
    switch (n) {
    case 1:
        apply_inverse_of(1, inverse, columns, x);
        break;
    case 2:
        apply_inverse_of(2, inverse, columns, x);
        break;
    case 3:
        apply_inverse_of(3, inverse, columns, x);
        break;
    case 4:
        apply_inverse_of(4, inverse, columns, x);
        break;
    case 5:
        apply_inverse_of(5, inverse, columns, x);
        break;
    case 6:
        apply_inverse_of(6, inverse, columns, x);
        break;
    case 7:
        apply_inverse_of(7, inverse, columns, x);
        break;
    default:
        apply_inverse_of(DS_LARGEST_INVERTED, inverse, columns, x);
    }
}

/* x[index[e]] -= factors[e] known, for the entries from `begin` to before `end`. */
INLINE void distribute(const uint32_t *index, const double *factors, size_t begin, size_t end,
                       size_t width, size_t stride, octet known, double *x)
{
    for (size_t e = begin; e < end; e++) {
        double *entry = x + index[e] * stride;
        store(entry, minus(load(entry), complex_times(load(factors + e * width), known)));
    }
}

static void kernel_solve_transposed(const ds_elimination *lu, const double *factors, size_t width,
                                    size_t columns, double *all)
{
    const size_t stride = columns * width;
    for (size_t offset = 0; offset < stride; offset += 8) {
        const double *lanes = factors + offset % width;
        double *x = all + offset;
        for (size_t k = 0; k < lu->count; k++) {
            double *own = x + lu->order[k] * stride;
            const octet known = complex_times(load(lanes + lu->pivots[k] * width), load(own));
            store(own, known);
            distribute(lu->index, lanes, lu->pivots[k] + 1, lu->pivots[k + 1], width, stride, known,
                       x);
        }
        for (size_t k = lu->count; k-- > 0;)
            distribute(lu->index, lanes, lu->starts[k], lu->starts[k + 1], width, stride,
                       load(x + lu->order[k] * stride), x);
    }
}

#endif

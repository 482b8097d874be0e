/* The kernels of lanes.h. This file is compiled once for each instruction set, with
 * DS_KERNEL_SET naming the table that results. */
#include "core/lanes.h"
#include "core/octet.h"

#include <math.h>

/* Vectors are taken this many at a time, so that a matrix entry is loaded once for all of them. */
enum {
    GROUP = NATIVE == 8 ? 4 : NATIVE / 2,
    AHEAD = 5120 /* Bytes that a triangular solve asks for early. */
};

/* Calls `routine(..., size, first)` on groups that cover `columns`, with a constant size. */
#define IN_GROUPS(columns, routine, ...)                                                           \
    for (size_t first = 0; first < (columns); first += GROUP) {                                    \
        const size_t left = (columns)-first;                                                       \
        if (left >= GROUP)                                                                         \
            routine(__VA_ARGS__, GROUP, first);                                                    \
        else if (GROUP > 3 && left == 3)                                                           \
            routine(__VA_ARGS__, GROUP > 3 ? 3 : 1, first);                                        \
        else if (GROUP > 2 && left == 2)                                                           \
            routine(__VA_ARGS__, GROUP > 2 ? 2 : 1, first);                                        \
        else                                                                                       \
            routine(__VA_ARGS__, 1, first);                                                        \
    }

#define EACH_COLUMN _Pragma("GCC unroll 4") for (size_t c = 0; c < size; c++)

/* The sum over j of x[j * stride] times row j of the map, in two chains. */
INLINE octet combine(const double *restrict map, size_t terms, size_t width, const double *x,
                     size_t stride)
{
    octet even = times(load(map), spread(x[0]));
    octet odd = spread(0);
#pragma GCC unroll 4
    for (size_t j = 1; j < terms; j += 2) {
        odd = times_plus(load(map + j * width), spread(x[j * stride]), odd);
        if (j + 1 < terms)
            even = times_plus(load(map + (j + 1) * width), spread(x[(j + 1) * stride]), even);
    }
    return plus(even, odd);
}

INLINE void mix_rows(const double *restrict map, size_t terms, size_t width, ds_view in,
                     size_t rows, double scale, const double *added, double keep, double *out)
{
    for (size_t r = 0; r < rows; r++)
        for (size_t lane = 0; lane < width; lane += 8) {
            const size_t at = r * width + lane;
            const octet sum =
                combine(map + lane, terms, width, in.data + r * in.row_stride, in.term_stride);
            store(out + at,
                  added ? times_plus(sum, spread(scale), times(spread(keep), load(added + at)))
                        : times(sum, spread(scale)));
        }
}

static void mix(const ds_map *map, const ds_view *in, size_t rows, double scale,
                const double *added, double keep, double *out)
{
    const ds_view lanes = {in->data, 8, 1};
    if (map->width != 8)
        mix_rows(map->rows, map->terms, map->width, *in, rows, scale, added, keep, out);
    else if (map->terms == 8 && in->row_stride == 8 && in->term_stride == 1)
        mix_rows(map->rows, 8, 8, lanes, rows, scale, added, keep, out);
    else if (map->terms == 8)
        mix_rows(map->rows, 8, 8, *in, rows, scale, added, keep, out);
    else if (map->terms == 6)
        mix_rows(map->rows, 6, 8, *in, rows, scale, added, keep, out);
    else
        mix_rows(map->rows, map->terms, 8, *in, rows, scale, added, keep, out);
}

INLINE octet state(octet z, const double *high, const double *low, size_t r)
{
    return plus(spread(high[r]), low ? plus(spread(low[r]), z) : z);
}

static void place(size_t rows, size_t width, const double *z, const double *high, const double *low,
                  double *y)
{
    for (size_t lane = 0; lane < width; lane += 8)
        for (size_t r = 0; r < rows; r++)
            store(y + r * width + lane, state(load(z + r * width + lane), high, low, r));
}

/* The largest weighted change, and a sum of the changes that catches what the maximum drops. */
typedef struct {
    octet largest;
    octet total;
} tally;

INLINE void count_change(tally *t, octet change, double weight)
{
    t->largest = larger(t->largest, times(absolute(change), spread(weight)));
    t->total = plus(t->total, change);
}

INLINE double norm_of(tally t)
{
    return isfinite(sum_of(t.total)) ? largest_of(t.largest) : (double)NAN;
}

static double update(size_t rows, size_t width, const double *delta, const double *weight,
                     double *z, const double *high, const double *low, double *y)
{
    tally t = {spread(0), spread(0)};
    for (size_t lane = 0; lane < width; lane += 8)
        for (size_t r = 0; r < rows; r++) {
            const size_t at = r * width + lane;
            const octet change = load(delta + at);
            const octet sum = plus(load(z + at), change);
            store(z + at, sum);
            store(y + at, state(sum, high, low, r));
            count_change(&t, change, weight[r]);
        }
    return norm_of(t);
}

INLINE void move_row(const ds_relaxation *job, size_t r, octet z, octet change, const double *low,
                     tally *t)
{
    store(job->y + 8 * r, state(z, job->high, low, r));
    store(job->z + 8 * r, z);
    store(job->change + 8 * r, change);
    count_change(t, change, job->weight[r]);
}

INLINE void relax_row(const ds_relaxation *job, size_t r, octet sum, const double *low, tally *t)
{
    const octet z = times(sum, spread(job->k));
    move_row(job, r, z, minus(z, load(job->z + 8 * r)), low, t);
}

/* Loads take a lane for less than shuffles do, hence the volatile. */
INLINE void copy_to_points(const ds_relaxation *job, size_t r, size_t count)
{
    const volatile double *y = job->y + 8 * r;
    if (!job->points)
        return;
#pragma GCC unroll 8
    for (size_t p = 0; p < count; p++)
        job->points[p * job->point_stride + r] = y[p];
}

INLINE octet weighted_f(const ds_relaxation *job, const double *matrix, size_t terms, size_t r)
{
    return combine(matrix, terms, 8, job->f.data + r * job->f.row_stride, job->f.term_stride);
}

/* Calls `routine(*job, terms)`, with a constant for the usual numbers of terms. */
#define WITH_TERMS(count, routine, job)                                                            \
    ((count) == 8 ? routine(*(job), 8) : (count) == 6 ? routine(*(job), 6) : routine(*(job), count))

INLINE double relax_rows(ds_relaxation job, size_t terms)
{
    const double *restrict matrix = job.matrix->rows;
    tally t = {spread(0), spread(0)};
    for (size_t r = 0; r < job.rows; r++) {
        relax_row(&job, r, weighted_f(&job, matrix, terms, r), job.low, &t);
        copy_to_points(&job, r, terms);
    }
    return norm_of(t);
}

static double relax(const ds_relaxation *job)
{
    return WITH_TERMS(job->matrix->terms, relax_rows, job);
}

INLINE void begin_rows(ds_relaxation job, size_t terms)
{
    const double *restrict matrix = job.matrix->rows;
    const double *restrict to_modes = job.to_modes->rows;
    const octet inverse = spread(1 / job.k);
    for (size_t r = 0; r < job.rows; r++) {
        _Alignas(64) double residual[8];
        store(residual,
              minus(times(weighted_f(&job, matrix, terms, r), spread(job.k)), load(job.z + 8 * r)));
        __asm__("" : "+m"(residual));
        store(job.modes + 8 * r, times(combine(to_modes, terms, 8, residual, 1), inverse));
    }
}

static void begin_newton(const ds_relaxation *job)
{
    WITH_TERMS(job->matrix->terms, begin_rows, job);
}

INLINE double end_rows(ds_relaxation job, size_t terms)
{
    const double *restrict from_modes = job.from_modes->rows;
    tally t = {spread(0), spread(0)};
    for (size_t r = 0; r < job.rows; r++) {
        const octet change = combine(from_modes, terms, 8, job.modes + 8 * r, 1);
        move_row(&job, r, plus(load(job.z + 8 * r), change), change, job.low, &t);
        copy_to_points(&job, r, 8);
    }
    return norm_of(t);
}

static double end_newton(const ds_relaxation *job)
{
    return WITH_TERMS(job->from_modes->terms, end_rows, job);
}

static void add(size_t count, const double *a, double scale, const double *b, double *out)
{
    for (size_t i = 0; i < count; i += 8)
        store(out + i, times_plus(spread(scale), load(b + i), load(a + i)));
}

static void magnitude(size_t count, const double *in, double *out)
{
    for (size_t i = 0; i < count; i += 8)
        store(out + i, absolute(load(in + i)));
}

static void peak(size_t rows, size_t width, const double *in, double *out)
{
    for (size_t r = 0; r < rows; r++) {
        octet largest = absolute(load(in + r * width));
        for (size_t lane = 8; lane < width; lane += 8)
            largest = larger(largest, absolute(load(in + r * width + lane)));
        out[r] = largest_of(largest);
    }
}

static void dot(size_t rows, size_t width, const double *in, const double *weights, double *out)
{
    for (size_t r = 0; r < rows; r++) {
        octet sum = times(load(in + r * width), load(weights));
        for (size_t lane = 8; lane < width; lane += 8)
            sum = times_plus(load(in + r * width + lane), load(weights + lane), sum);
        out[r] = sum_of(sum);
    }
}

static size_t nonzeros(size_t count, const double *in)
{
    octet sum = spread(0);
    for (size_t i = 0; i < count; i += 8)
        sum = plus(sum, is_nonzero(load(in + i)));
    return (size_t)sum_of(sum);
}

INLINE void product_row(const ds_lines *lines, size_t i, const double *values, size_t width,
                        size_t stride, const double *in, size_t size, octet *sum)
{
    EACH_COLUMN sum[c] = spread(0);
    for (size_t e = lines->starts[i], end = lines->starts[i + 1]; e < end; e++) {
        const octet entry = load(values + lines->slot[e] * width);
        const double *x = in + lines->index[e] * stride;
        EACH_COLUMN sum[c] = times_plus(entry, load(x + c * width), sum[c]);
    }
}

INLINE void product_group(ds_lines lines, const double *values, size_t width, size_t stride,
                          const double *in, double *out, size_t size, size_t first)
{
    for (size_t i = 0; i < lines.count; i++) {
        octet sum[GROUP];
        product_row(&lines, i, values, width, stride, in + first * width, size, sum);
        EACH_COLUMN store(out + i * stride + (first + c) * width, sum[c]);
    }
}

INLINE void relax_group(ds_relaxation job, size_t terms, tally *t, size_t size, size_t first)
{
    const ds_lines lines = *job.lines;
    const double *restrict matrix = job.matrix->rows;
    for (size_t i = 0; i < lines.count; i++) {
        const size_t row = i * job.columns + first;
        octet sum[GROUP];
        _Alignas(64) double f[GROUP * 8];
        product_row(&lines, i, job.jacobian, 8, 8 * job.columns, job.y + 8 * first, size, sum);
        EACH_COLUMN store(f + 8 * c, job.forcing ? times_plus(spread(job.forcing[row + c]),
                                                              load(job.shape), sum[c])
                                                 : sum[c]);
        /* Loads spread a lane for less than shuffles do. */
        __asm__("" : "+m"(f));
        EACH_COLUMN relax_row(&job, row + c, combine(matrix, terms, 8, f + 8 * c, 1), NULL, t);
    }
}

static double relax_linear(const ds_relaxation *job)
{
    tally t = {spread(0), spread(0)};
    if (job->matrix->terms == 8) {
        IN_GROUPS(job->columns, relax_group, *job, 8, &t)
    } else {
        IN_GROUPS(job->columns, relax_group, *job, job->matrix->terms, &t)
    }
    return norm_of(t);
}

static void product(const ds_lines *lines, const double *values, size_t width, size_t columns,
                    const double *in, double *out)
{
    for (size_t lane = 0; lane < width; lane += 8)
        IN_GROUPS(columns, product_group, *lines, values + lane, width, columns * width, in + lane,
                  out + lane)
}

static void product_magnitude(const ds_lines *lines, const double *values, size_t width,
                              const double *in, double *out)
{
    for (size_t lane = 0; lane < width; lane += 8)
        for (size_t i = 0; i < lines->count; i++) {
            octet sum = spread(0);
            for (size_t e = lines->starts[i], end = lines->starts[i + 1]; e < end; e++)
                sum = plus(sum, absolute(times(load(values + lines->slot[e] * width + lane),
                                               load(in + lines->index[e] * width + lane))));
            store(out + i * width + lane, sum);
        }
}

static void subtract_product(const ds_lines *lines, const double *values, size_t width,
                             const double *in, double *out)
{
    for (size_t i = 0; i < lines->count; i++)
        for (size_t lane = 0; lane < width; lane += 8) {
            octet sum = load(out + i * width + lane);
            for (size_t e = lines->starts[i], end = lines->starts[i + 1]; e < end; e++)
                sum = times_plus(spread(-values[lines->slot[e]]),
                                 load(in + lines->index[e] * width + lane), sum);
            store(out + i * width + lane, sum);
        }
}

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
        for (size_t e = lu.starts[k]; e < pivot; e++) {
            const size_t earlier = lu.rank[lu.index[e]];
            const size_t its_pivot = lu.pivots[earlier];
            const octet multiplier =
                complex_times(take(work + lu.index[e] * width), load(factors + its_pivot * width));
            store(factors + e * width, multiplier);
            const octet real = times(real_parts(multiplier), spread(-1));
            const octet imaginary = times(imaginary_parts(multiplier), pairs(1, -1));
            for (size_t u = its_pivot + 1, end = lu.starts[earlier + 1]; u < end; u++) {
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
        for (size_t u = pivot + 1, end = lu.starts[k + 1]; u < end; u++)
            store(factors + u * width, take(work + lu.index[u] * width));
    }
    *tame &= largest_of(wildness) <= 0;
    return isfinite(sum_of(check));
}

static bool factor(const ds_elimination *pattern, const ds_pencil *pencil, double *factors,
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
        prefetch(x + own * stride + c * width, step * AHEAD);
        result[c] = load(x + own * stride + c * width);
        crossed[c] = spread(0);
    }
    for (; count > 0; count--, e += step) {
        prefetch(factors + e * width, step * AHEAD);
        const octet entry = load(factors + e * width);
        const octet real = real_parts(entry);
        const octet imaginary = imaginary_parts(entry);
        const double *known = x + index[e] * stride;
        EACH_COLUMN
        {
            const octet value = load(known + c * width);
            result[c] = minus(result[c], times(real, value));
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
        eliminate(lu.index, factors, lu.starts[k], lu.pivots[k] - lu.starts[k], 1, width, stride, x,
                  own, size, result);
        EACH_COLUMN store(x + own * stride + c * width, result[c]);
    }
    for (size_t k = lu.count; k-- > 0;) {
        const size_t own = lu.order[k];
        const size_t last = lu.starts[k + 1] - 1;
        eliminate(lu.index, factors, last, last - lu.pivots[k], SIZE_MAX, width, stride, x, own,
                  size, result);
        prefetch(factors + lu.pivots[k] * width, -(size_t)AHEAD);
        const octet inverse = load(factors + lu.pivots[k] * width);
        EACH_COLUMN store(x + own * stride + c * width, complex_times(inverse, result[c]));
    }
}

static void solve(const ds_elimination *pattern, const double *factors, size_t width,
                  size_t columns, double *x)
{
    for (size_t lane = 0; lane < width; lane += 8)
        IN_GROUPS(columns, solve_group, *pattern, factors + lane, width, columns * width, x + lane)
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

static void solve_transposed(const ds_elimination *lu, const double *factors, size_t width,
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
            distribute(lu->index, lanes, lu->pivots[k] + 1, lu->starts[k + 1], width, stride, known,
                       x);
        }
        for (size_t k = lu->count; k-- > 0;)
            distribute(lu->index, lanes, lu->starts[k], lu->pivots[k], width, stride,
                       load(x + lu->order[k] * stride), x);
    }
}

#define TEXT(name) #name
#define NAME(name) TEXT(name)

const ds_kernels DS_KERNEL_SET = {
    .name = NAME(DS_KERNEL_SET),
    .mix = mix,
    .place = place,
    .update = update,
    .relax = relax,
    .begin_newton = begin_newton,
    .end_newton = end_newton,
    .relax_linear = relax_linear,
    .add = add,
    .magnitude = magnitude,
    .peak = peak,
    .dot = dot,
    .nonzeros = nonzeros,
    .product = product,
    .product_magnitude = product_magnitude,
    .subtract_product = subtract_product,
    .factor = factor,
    .solve = solve,
    .solve_transposed = solve_transposed,
};

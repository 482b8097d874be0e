/* The kernels of lanes.h. This file is compiled once for each instruction set, with
 * DS_KERNEL_SET naming the table that results. */
#include "core/column_groups.h"
#include "core/elimination_kernels.h"
#include "core/lanes.h"

#include <math.h>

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

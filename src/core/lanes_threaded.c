/* The kernels that work row by row, shared among OpenMP's threads. The triangular solves and the
 * factorisation are recurrences, and stay on one. */
#include "core/lanes.h"

#ifdef _OPENMP
#include <math.h>

/* Fewer rows than this do not repay waking the threads. */
enum {
    FEWEST_ROWS = 4096,
    SHARES = 48
};

typedef struct {
    size_t first;
    size_t count;
} share;

static share share_of(size_t rows, size_t k)
{
    return (share){rows * k / SHARES, rows * (k + 1) / SHARES - rows * k / SHARES};
}

static const double *skip(const double *array, size_t count)
{
    return array ? array + count : NULL;
}

static void mix(const ds_map *map, const ds_view *in, size_t rows, double scale,
                const double *added, double keep, double *out)
{
#pragma omp parallel for if (rows >= FEWEST_ROWS)
    for (size_t k = 0; k < SHARES; k++) {
        const share s = share_of(rows, k);
        const ds_view part = {in->data + s.first * in->row_stride, in->row_stride, in->term_stride};
        ds_kernels_best()->mix(map, &part, s.count, scale, skip(added, s.first * map->width), keep,
                               out + s.first * map->width);
    }
}

static void place(size_t rows, size_t width, const double *z, const double *high, const double *low,
                  double *y)
{
#pragma omp parallel for if (rows >= FEWEST_ROWS)
    for (size_t k = 0; k < SHARES; k++) {
        const share s = share_of(rows, k);
        ds_kernels_best()->place(s.count, width, z + s.first * width, high + s.first,
                                 skip(low, s.first), y + s.first * width);
    }
}

static void product(const ds_lines *lines, const double *values, size_t width, size_t columns,
                    const double *in, double *out)
{
#pragma omp parallel for if (lines->count >= FEWEST_ROWS)
    for (size_t k = 0; k < SHARES; k++) {
        const share s = share_of(lines->count, k);
        const ds_lines part = {s.count, lines->starts + s.first, lines->index, lines->slot};
        ds_kernels_best()->product(&part, values, width, columns, in,
                                   out + s.first * columns * width);
    }
}

static ds_relaxation own_rows(const ds_relaxation *job, size_t k)
{
    const share s = share_of(job->rows, k);
    ds_relaxation part = *job;
    part.rows = s.count;
    part.high += s.first;
    part.low = skip(job->low, s.first);
    part.weight += s.first;
    part.z += DS_LANES * s.first;
    part.y += DS_LANES * s.first;
    part.change += DS_LANES * s.first;
    part.modes += DS_LANES * s.first;
    part.f.data += s.first * job->f.row_stride;
    return part;
}

static double largest_change(double (*kernel)(const ds_relaxation *), const ds_relaxation *job)
{
    double largest = 0;
    double total = 0;
#pragma omp parallel for if (job->rows >= FEWEST_ROWS) reduction(max : largest) reduction(+ : total)
    for (size_t k = 0; k < SHARES; k++) {
        const ds_relaxation part = own_rows(job, k);
        const double norm = kernel(&part);
        largest = norm > largest ? norm : largest;
        total += norm;
    }
    return isnan(total) ? total : largest;
}

static double relax(const ds_relaxation *job)
{
    return largest_change(ds_kernels_best()->relax, job);
}

static double end_newton(const ds_relaxation *job)
{
    return largest_change(ds_kernels_best()->end_newton, job);
}

static void begin_newton(const ds_relaxation *job)
{
#pragma omp parallel for if (job->rows >= FEWEST_ROWS)
    for (size_t k = 0; k < SHARES; k++) {
        const ds_relaxation part = own_rows(job, k);
        ds_kernels_best()->begin_newton(&part);
    }
}

static void begin_linear(const ds_linear_relaxation *job, size_t from, size_t to)
{
#pragma omp parallel for if ((to - from) * job->columns >= FEWEST_ROWS)
    for (size_t k = 0; k < SHARES; k++) {
        const share s = share_of(to - from, k);
        ds_kernels_best()->begin_linear(job, from + s.first, from + s.first + s.count);
    }
}

static double end_linear(const ds_linear_relaxation *job, size_t from, size_t to)
{
    double largest = 0;
    double total = 0;
#pragma omp parallel for if ((to - from) * job->columns >= FEWEST_ROWS) reduction(max : largest) reduction(+ : total)
    for (size_t k = 0; k < SHARES; k++) {
        const share s = share_of(to - from, k);
        const double norm =
            ds_kernels_best()->end_linear(job, from + s.first, from + s.first + s.count);
        largest = norm > largest ? norm : largest;
        total += norm;
    }
    return isnan(total) ? total : largest;
}

bool ds_kernels_threaded(ds_kernels *kernels)
{
    *kernels = *ds_kernels_best();
    kernels->begin_linear = begin_linear;
    kernels->end_linear = end_linear;
    kernels->mix = mix;
    kernels->place = place;
    kernels->product = product;
    kernels->relax = relax;
    kernels->begin_newton = begin_newton;
    kernels->end_newton = end_newton;
    return true;
}
#else
bool ds_kernels_threaded(ds_kernels *kernels)
{
    *kernels = *ds_kernels_best();
    return false;
}
#endif

/* The kernels that iterate on the stage equations. Part of lanes_kernels.h. */
#ifndef DS_CORE_RELAXATION_KERNELS_H
#define DS_CORE_RELAXATION_KERNELS_H

#include "core/row_kernels.h"

INLINE octet state_of(octet z, const double *high, const double *low, size_t r)
{
    return plus(spread(high[r]), low ? plus(spread(low[r]), z) : z);
}

INLINE void kernel_place(size_t rows, size_t width, const double *z, const double *high,
                         const double *low, double *y)
{
    for (size_t lane = 0; lane < width; lane += 8)
        for (size_t r = 0; r < rows; r++)
            store(y + r * width + lane, state_of(load(z + r * width + lane), high, low, r));
}

INLINE void count_change(octet *largest, octet change, double weight)
{
    *largest = larger_size(*largest, absolute(times(change, spread(weight))));
}

INLINE double norm_of(octet largest)
{
    return fold(largest, native_larger_size);
}

static double kernel_update(size_t rows, size_t width, const double *delta, const double *weight,
                            double *z, const double *high, const double *low, double *y)
{
    octet largest = spread(0);
    for (size_t lane = 0; lane < width; lane += 8)
        for (size_t r = 0; r < rows; r++) {
            const size_t at = r * width + lane;
            const octet change = load(delta + at);
            const octet sum = plus(load(z + at), change);
            store(z + at, sum);
            store(y + at, state_of(sum, high, low, r));
            count_change(&largest, change, weight[r]);
        }
    return norm_of(largest);
}

INLINE void move_row(const ds_relaxation *job, size_t r, octet z, octet change, octet *largest)
{
    store(job->y + 8 * r, state_of(z, job->high, job->low, r));
    store(job->z + 8 * r, z);
    store(job->change + 8 * r, change);
    count_change(largest, change, job->weight[r]);
}

/* Calls `routine(*job, terms)`, with a constant for the usual numbers of terms. */
#define WITH_TERMS(count, routine, job)                                                            \
    ((count) == 8 ? routine(*(job), 8) : (count) == 6 ? routine(*(job), 6) : routine(*(job), count))

INLINE octet weighted_f(const ds_relaxation *job, const held_map *matrix, size_t terms, size_t r)
{
    return combine(matrix, terms, job->f.data + r * job->f.row_stride, job->f.term_stride, NULL);
}

INLINE double relax_rows(ds_relaxation job, size_t terms)
{
    const held_map matrix = hold(job.matrix->rows, terms, 1);
    octet largest = spread(0);
    for (size_t r = 0; r < job.rows; r++) {
        const octet z = times(weighted_f(&job, &matrix, terms, r), spread(job.k));
        move_row(&job, r, z, minus(z, load(job.z + 8 * r)), &largest);
    }
    return norm_of(largest);
}

INLINE double kernel_relax(const ds_relaxation *job)
{
    return WITH_TERMS(job->matrix->terms, relax_rows, job);
}

INLINE double follow_rows(ds_relaxation job, ds_links links, size_t terms)
{
    const held_map matrix = hold(job.matrix->rows, terms, 1);
    octet largest = spread(0);
    for (const ds_link *link = links.items; link < links.items + links.count; link++) {
        const size_t r = link->row;
        const octet change =
            times(combine(&matrix, terms, job.change + 8 * (size_t)link->source, 1, NULL),
                  spread(job.k * link->factor));
        move_row(&job, r, plus(load(job.z + 8 * r), change), change, &largest);
    }
    return norm_of(largest);
}

INLINE double kernel_follow_links(const ds_relaxation *job, const ds_links *links)
{
    const size_t terms = job->matrix->terms;
    return terms == 6 ? follow_rows(*job, *links, 6) : follow_rows(*job, *links, terms);
}

/* The map applied to the lanes of x. Loads spread a lane for less than shuffles do. */
INLINE octet combine_lanes(const held_map *map, size_t terms, octet x, const octet *added)
{
    _Alignas(64) double lanes[8];
    store(lanes, x);
    __asm__("" : "+m"(lanes));
    return combine(map, terms, lanes, 1, added);
}

INLINE void begin_rows(ds_relaxation job, size_t terms)
{
    const held_map matrix = hold(job.matrix->rows, terms, 1);
    const held_map to_modes = hold(job.to_modes->rows, terms, -1 / job.k);
    for (size_t r = 0; r < job.rows; r++) {
        const octet excess =
            times_plus(weighted_f(&job, &matrix, terms, r), spread(-job.k), load(job.z + 8 * r));
        store(job.modes + 8 * r, combine_lanes(&to_modes, terms, excess, NULL));
    }
}

INLINE void kernel_begin_newton(const ds_relaxation *job)
{
    WITH_TERMS(job->matrix->terms, begin_rows, job);
}

INLINE double end_rows(ds_relaxation job, size_t terms)
{
    const held_map from_modes = hold(job.from_modes->rows, terms, 1);
    octet largest = spread(0);
    for (size_t r = 0; r < job.rows; r++) {
        const octet change = combine(&from_modes, terms, job.modes + 8 * r, 1, NULL);
        move_row(&job, r, plus(load(job.z + 8 * r), change), change, &largest);
    }
    return norm_of(largest);
}

INLINE double kernel_end_newton(const ds_relaxation *job)
{
    return WITH_TERMS(job->from_modes->terms, end_rows, job);
}

#endif

/* The kernels that iterate on the linearised stage equations. Part of lanes_kernels.h. */
#ifndef DS_CORE_LINEAR_KERNELS_H
#define DS_CORE_LINEAR_KERNELS_H

#include "core/relaxation_kernels.h"

INLINE void begin_linear_group(const ds_linear_relaxation *job, const held_map *maps, size_t i,
                               size_t size, size_t first)
{
    octet sum[GROUP];
    product_row(job->lines, i, job->jacobian, 8, 8 * job->columns, job->y + 8 * first, size, sum);
    EACH_COLUMN
    {
        const size_t r = i * job->columns + first + c;
        if (job->forcing)
            sum[c] = times_plus(spread(job->forcing[r]), load(job->shape), sum[c]);
        const octet back = minus(spread(job->start[r]), load(job->y + 8 * r));
        store(job->modes + 8 * r,
              combine_lanes(&maps[1], 8, combine_lanes(&maps[0], 8, sum[c], &back), NULL));
    }
}

static void kernel_begin_linear(const ds_linear_relaxation *given, size_t from, size_t to)
{
    const ds_linear_relaxation job = *given;
    const held_map maps[] = {hold(job.matrix->rows, job.matrix->terms, job.k),
                             hold(job.to_modes->rows, job.to_modes->terms, 1 / job.k)};
    for (size_t i = from; i < to; i++)
        IN_GROUPS(job.columns, begin_linear_group, &job, maps, i)
}

static double kernel_end_linear(const ds_linear_relaxation *given, size_t from, size_t to)
{
    const ds_linear_relaxation job = *given;
    const held_map from_modes = hold(job.from_modes->rows, job.from_modes->terms, 1);
    octet largest = spread(0);
    for (size_t r = from * job.columns; r < to * job.columns; r++) {
        const octet change = combine(&from_modes, 8, job.modes + 8 * r, 1, NULL);
        store(job.y + 8 * r, plus(load(job.y + 8 * r), change));
        count_change(&largest, change, job.weight[r]);
    }
    return norm_of(largest);
}

/* A row that used the one just before it would have to wait for it, so a large system takes this
 * many at once. */
enum {
    BLOCK = 4
};

INLINE void relax_group(ds_linear_relaxation job, const held_map *matrix, octet *largest,
                        size_t size, size_t first)
{
    const ds_lines lines = *job.lines;
    const size_t stride = 8 * job.columns;
    const size_t block = lines.count > 2 * (size_t)BLOCK ? BLOCK : 1;
    for (size_t begin = 0, end = 0; begin < lines.count; begin = end) {
        end = ds_smaller(begin + block, lines.count);
        _Alignas(64) double f[BLOCK][GROUP * 8];
        for (size_t i = begin; i < end; i++) {
            octet sum[GROUP];
            product_row(&lines, i, job.jacobian, 8, stride, job.y + 8 * first, size, sum);
            EACH_COLUMN store(f[i - begin] + 8 * c, sum[c]);
        }
        __asm__("" : "+m"(f));
        for (size_t i = begin; i < end; i++)
            EACH_COLUMN
            {
                const size_t r = i * job.columns + first + c;
                const octet b = load(job.b + 8 * r);
                const octet y = combine(matrix, 8, f[i - begin] + 8 * c, 1, &b);
                count_change(largest, minus(y, load(job.y + 8 * r)), job.weight[r]);
                store(job.y + 8 * r, y);
            }
    }
}

static ds_convergence_state kernel_relax_linear(const ds_linear_relaxation *given,
                                                ds_convergence *progress)
{
    const ds_linear_relaxation job = *given;
    for (size_t i = 0, r = 0; i < job.lines->count; i++)
        for (size_t c = 1; c <= job.columns; c++, r++) {
            octet b =
                job.change && c == job.columns ? load(job.change + 8 * i) : spread(job.start[r]);
            if (job.forcing)
                b = times_plus(spread(job.k * job.forcing[r]), load(job.shape), b);
            store(job.b + 8 * r, b);
            store(job.y + 8 * r, b);
        }
    const held_map matrix = hold(job.matrix->rows, job.matrix->terms, job.k);
    ds_convergence_state state = DS_UNFINISHED;
    while (state == DS_UNFINISHED) {
        octet largest = spread(0);
        IN_GROUPS(job.columns, relax_group, job, &matrix, &largest)
        state = ds_convergence_note(progress, norm_of(largest));
    }
    kernel_add(8 * job.lines->count * job.columns, job.y, -1, job.b, job.z);
    return state;
}

#define EACH_OF_FEW(i, count) _Pragma("GCC unroll 5") for (size_t i = 0; (i) < (count); (i)++)

INLINE octet few_start(const ds_linear_relaxation *job, size_t n, size_t i, size_t c)
{
    return c == n ? load(job->change + 8 * i) : spread(i == c);
}

/* The term that waits for the latest row comes last. */
INLINE void relax_few_row(const ds_linear_relaxation *job, const held_map *matrix, size_t n,
                          size_t i, octet (*y)[DS_FEW_ROWS + 1], octet *largest)
{
    _Alignas(64) double f[(DS_FEW_ROWS + 1) * 8];
    EACH_OF_FEW (c, n + 1) {
        octet sum = times(load(job->jacobian + 8 * (i * n + i)), y[i][c]);
        EACH_OF_FEW (m, n - 1) {
            const size_t j = (i + 1 + m) % n;
            sum = times_plus(load(job->jacobian + 8 * (j * n + i)), y[j][c], sum);
        }
        store(f + 8 * c, sum);
    }
    __asm__("" : "+m"(f));
    EACH_OF_FEW (c, n + 1) {
        const octet b = few_start(job, n, i, c);
        const octet next = combine(matrix, 8, f + 8 * c, 1, &b);
        count_change(largest, minus(next, y[i][c]), job->weight[i * (n + 1) + c]);
        y[i][c] = next;
    }
}

INLINE ds_convergence_state relax_few_rows(const ds_linear_relaxation *job,
                                           ds_convergence *progress, size_t n)
{
    const held_map matrix = hold(job->matrix->rows, job->matrix->terms, job->k);
    octet y[DS_FEW_ROWS][DS_FEW_ROWS + 1];
    EACH_OF_FEW (i, n)
        EACH_OF_FEW (c, n + 1)
            y[i][c] = few_start(job, n, i, c);
    ds_convergence_state state = DS_UNFINISHED;
    while (state == DS_UNFINISHED) {
        octet largest = spread(0);
        EACH_OF_FEW (i, n)
            relax_few_row(job, &matrix, n, i, y, &largest);
        state = ds_convergence_note(progress, norm_of(largest));
    }
    EACH_OF_FEW (i, n)
        EACH_OF_FEW (c, n + 1)
            store(job->z + 8 * (i * (n + 1) + c), minus(y[i][c], few_start(job, n, i, c)));
    return state;
}

static ds_convergence_state kernel_relax_few(const ds_linear_relaxation *job,
                                             ds_convergence *progress)
{
    switch (job->lines->count) {
    case 1:
        return relax_few_rows(job, progress, 1);
    case 2:
        return relax_few_rows(job, progress, 2);
    case 3:
        return relax_few_rows(job, progress, 3);
    default:
        return relax_few_rows(job, progress, DS_FEW_ROWS);
    }
}

#endif

#include "linalg/shifted.h"

#include "linalg/elimination.h"
#include "linalg/lapack.h"

#include <math.h>
#include <string.h>

/* LAPACK's blocking pays from this size on, if the lanes would need this share of n^3. */
enum {
    SMALLEST_FOR_LAPACK = 100
};
static const double LAPACK_SHARE = 0.1;

bool ds_shifted_plan_create(ds_shifted_plan *plan, ds_arena *arena, const ds_kernels *kernels,
                            const ds_pattern *jacobian, const ds_pattern *mass, size_t width)
{
    const size_t n = jacobian->rows.count;
    const double cube = (double)n * (double)n * (double)n;
    *plan = (ds_shifted_plan){.kernels = kernels, .n = n, .width = width};
    if (!ds_elimination_plan(&plan->elimination, arena, jacobian, mass,
                             n < SMALLEST_FOR_LAPACK ? (double)INFINITY : LAPACK_SHARE * cube,
                             &plan->factor_cost))
        return false;
    plan->dense = plan->elimination.index == NULL;
    plan->solve_cost = (double)(plan->dense ? n * n : plan->elimination.pivots[n]);
    plan->work = ds_arena_doubles(arena, n * width);
    return plan->work != NULL;
}

bool ds_shifted_create(ds_shifted *system, ds_arena *arena, const ds_shifted_plan *plan)
{
    const size_t n = plan->n;
    *system = (ds_shifted){.plan = plan};
    system->factors =
        ds_arena_doubles(arena, (plan->dense ? n * n : plan->elimination.pivots[n]) * plan->width);
    if (n <= DS_LARGEST_INVERTED && plan->width == DS_LANES)
        system->inverse = ds_arena_doubles(arena, n * n * DS_LANES);
    if (plan->dense)
        system->pivots = ds_arena_take(arena, n * plan->width / 2, sizeof(int));
    return !arena->failed;
}

/* Adds `factor`, a complex number, times a real sparse matrix to a dense complex one. */
static void add_matrix(const ds_lines *rows, const double *values, size_t stride,
                       const double *factor, double *dense)
{
    for (size_t i = 0; i < rows->count; i++)
        for (size_t e = rows->starts[i]; e < rows->starts[i + 1]; e++) {
            double *entry = dense + 2 * (rows->index[e] * rows->count + i);
            entry[0] += factor[0] * values[rows->slot[e] * stride];
            entry[1] += factor[1] * values[rows->slot[e] * stride];
        }
}

static bool factor_dense(ds_shifted *system, const ds_pencil *pencil, size_t mode)
{
    const size_t n = system->plan->n;
    const double *shift = pencil->shifts + 2 * mode;
    double *matrix = system->factors + 2 * mode * n * n;
    memset(matrix, 0, 2 * n * n * sizeof *matrix);
    add_matrix(pencil->rows, pencil->jacobian, pencil->stride, (const double[]){-1, 0}, matrix);
    if (pencil->mass_rows)
        add_matrix(pencil->mass_rows, pencil->mass, 1, shift, matrix);
    else
        for (size_t i = 0; i < n; i++) {
            matrix[2 * i * (n + 1)] += shift[0];
            matrix[2 * i * (n + 1) + 1] += shift[1];
        }
    const int size = (int)n;
    int info = 0;
    zgetrf_(&size, &size, matrix, &size, system->pivots + mode * n, &info);
    return info == 0;
}

bool ds_shifted_factor(ds_shifted *system, const ds_pencil *pencil, size_t modes)
{
    const ds_shifted_plan *plan = system->plan;
    system->modes = modes;
    system->width = pencil->width;
    if (!plan->dense) {
        if (!plan->kernels->factor(&plan->elimination, pencil, system->factors, plan->work,
                                   &system->tame))
            return false;
        if (system->inverse)
            plan->kernels->invert(&plan->elimination, system->factors, system->inverse);
        return true;
    }
    system->tame = true;
    for (size_t mode = 0; mode < modes; mode++)
        if (!factor_dense(system, pencil, mode))
            return false;
    return true;
}

static void solve_dense(const ds_shifted *system, bool transposed, size_t columns, size_t mode,
                        double *x)
{
    const size_t n = system->plan->n;
    const size_t batch = system->plan->width / 2;
    double *packed = system->plan->work;
    for (size_t first = 0; first < columns; first += batch) {
        const size_t count = columns - first < batch ? columns - first : batch;
        double *lanes = x + first * system->width + 2 * mode;
        for (size_t c = 0; c < count; c++)
            for (size_t i = 0; i < n; i++)
                memcpy(packed + 2 * (c * n + i), lanes + (i * columns + c) * system->width,
                       2 * sizeof *x);
        const int size = (int)n;
        const int right_sides = (int)count;
        int info = 0;
        zgetrs_(transposed ? "T" : "N", &size, &right_sides, system->factors + 2 * mode * n * n,
                &size, system->pivots + mode * n, packed, &size, &info, 1);
        for (size_t c = 0; c < count; c++)
            for (size_t i = 0; i < n; i++)
                memcpy(lanes + (i * columns + c) * system->width, packed + 2 * (c * n + i),
                       2 * sizeof *x);
    }
}

void ds_shifted_solve(const ds_shifted *system, bool transposed, size_t columns, double *x)
{
    const ds_shifted_plan *plan = system->plan;
    if (plan->dense)
        for (size_t mode = 0; mode < system->modes; mode++)
            solve_dense(system, transposed, columns, mode, x);
    else if (transposed)
        plan->kernels->solve_transposed(&plan->elimination, system->factors, system->width, columns,
                                        x);
    else if (system->inverse)
        plan->kernels->apply_inverse(plan->n, system->inverse, columns, x);
    else
        plan->kernels->solve(&plan->elimination, system->factors, system->width, columns, x);
}

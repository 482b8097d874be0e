#include "step/trajectory.h"

#include "core/legendre.h"

#include <string.h>

bool ds_trajectory_create(ds_trajectory *trajectory, size_t n, ds_clock clock, const double *u0,
                          size_t limit)
{
    *trajectory = (ds_trajectory){.n = n, .charged_n = n, .clock = clock, .limit = limit};
    trajectory->initial = ds_arena_pack(&trajectory->arena, n);
    if (trajectory->initial)
        memcpy(trajectory->initial, u0, n * sizeof *u0);
    return trajectory->initial &&
           ds_reserve(&trajectory->steps, &trajectory->capacity, 32, sizeof(ds_step));
}

void ds_trajectory_release(ds_trajectory *trajectory)
{
    for (size_t i = 0; trajectory->checkpoints > 0 && i < trajectory->count; i++)
        ds_release(trajectory->steps[i].checkpoint);
    ds_release(trajectory->steps);
    ds_arena_release(&trajectory->arena);
    *trajectory = (ds_trajectory){0};
}

/* A replay cannot cross a jump, nor start from a polynomial. */
static bool needs_checkpoint(const ds_trajectory *trajectory, size_t index)
{
    const ds_step *before = index > 0 ? &trajectory->steps[index - 1] : NULL;
    return index % trajectory->spacing == 0 || before->jump || before->polynomial;
}

/* Checkpoints may use a quarter of the limit. Past that, every other one goes. */
static void thin_checkpoints(ds_trajectory *trajectory)
{
    const size_t most = trajectory->limit / 4 / (trajectory->charged_n * sizeof(double));
    while (trajectory->checkpoints > most && trajectory->spacing < trajectory->count) {
        trajectory->spacing *= 2;
        for (size_t i = 0; i < trajectory->count; i++) {
            ds_step *step = &trajectory->steps[i];
            if (step->checkpoint && !needs_checkpoint(trajectory, i)) {
                ds_release(step->checkpoint);
                step->checkpoint = NULL;
                trajectory->checkpoints--;
            }
        }
    }
}

static bool copy_jump(ds_trajectory *trajectory, ds_step *step)
{
    const size_t n = trajectory->n;
    const ds_jump *jump = step->jump;
    double *vectors = ds_arena_pack(&trajectory->arena, 4 * n);
    step->jump = ds_arena_take(&trajectory->arena, 1, sizeof *jump);
    if (!vectors || !step->jump)
        return false;
    *step->jump = (ds_jump){jump->event, vectors, vectors + n, vectors + 2 * n, vectors + 3 * n};
    memcpy(step->jump->increments, jump->increments, n * sizeof(double));
    memcpy(step->jump->before, jump->before, n * sizeof(double));
    memcpy(step->jump->a, jump->a, n * sizeof(double));
    memcpy(step->jump->b, jump->b, n * sizeof(double));
    return true;
}

static bool give_storage(ds_trajectory *trajectory, ds_step *step, const double *u, size_t linear)
{
    const size_t n = trajectory->n;
    const size_t polynomial = ((size_t)step->tableau->degree + 1) * n;
    const size_t bytes = (polynomial / n * trajectory->charged_n + linear) * sizeof(double);
    if (trajectory->spacing == 0 && trajectory->used + bytes > trajectory->limit / 2)
        trajectory->spacing = 1;
    trajectory->used += trajectory->spacing == 0 ? bytes : 0;
    trajectory->used += step->jump ? sizeof(ds_jump) + 4 * n * sizeof(double) : 0;
    if (step->jump && !copy_jump(trajectory, step))
        return false;
    if (trajectory->spacing == 0) {
        step->polynomial = ds_arena_pack(&trajectory->arena, polynomial + linear);
        step->linear = step->polynomial && linear > 0 ? step->polynomial + polynomial : NULL;
        return step->polynomial != NULL;
    }
    if (!needs_checkpoint(trajectory, trajectory->count))
        return true;
    step->checkpoint = ds_duplicate(u, n, sizeof *u);
    trajectory->checkpoints += step->checkpoint != NULL;
    return step->checkpoint != NULL;
}

ds_status ds_trajectory_append(ds_trajectory *trajectory, const ds_step *step, const double *u,
                               size_t linear, ds_message *message)
{
    const size_t count = trajectory->count;
    if (trajectory->used + count * sizeof *step > trajectory->limit)
        return ds_fail(message, DS_ERR_MEMORY_LIMIT,
                       "the record of %zu steps, up to t = %.9g, fills the memory limit of %zu "
                       "bytes; raise the limit or loosen the tolerance",
                       count, ds_clock_time(&trajectory->clock, step->start), trajectory->limit);
    if (ds_reserve(&trajectory->steps, &trajectory->capacity, count + 1, sizeof *step)) {
        trajectory->steps[count] = *step;
        if (give_storage(trajectory, &trajectory->steps[count], u, linear)) {
            trajectory->count++;
            if (trajectory->spacing > 0)
                thin_checkpoints(trajectory);
            return DS_OK;
        }
    }
    return ds_fail(message, DS_ERR_MEMORY,
                   "out of memory after %zu steps; set a lower memory limit, so that less is kept",
                   count);
}

size_t ds_trajectory_find(const ds_trajectory *trajectory, double tau)
{
    size_t low = 0;
    size_t high = trajectory->count - 1;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (trajectory->steps[middle].end < tau)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void ds_polynomial_value(const double *coefficients, size_t n, int degree, double x, double *u)
{
    double values[DS_MAX_STAGES + 1];
    ds_legendre(x, (size_t)degree + 1, values);
    for (size_t i = 0; i < n; i++) {
        double sum = 0;
        for (size_t m = (size_t)degree + 1; m-- > 0;)
            sum += values[m] * coefficients[m * n + i];
        u[i] = sum;
    }
}

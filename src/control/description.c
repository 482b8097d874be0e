/* The setters that describe the equations. */
#include "control/ode.h"

#include "core/numbers.h"

#include "core/lanes.h"
#include "core/memory.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

ds_status ds_ode_set_jacobian(ds_ode *ode, ds_jacobian_fn *jacobian)
{
    if (!ode)
        return DS_ERR_ARGUMENT;
    ode->problem.jacobian = jacobian;
    return DS_OK;
}

ds_status ds_ode_set_jacobian_check(ds_ode *ode, int enabled)
{
    if (!ode)
        return DS_ERR_ARGUMENT;
    ode->problem.check_jacobian = enabled != 0;
    return DS_OK;
}

ds_status ds_ode_set_rounding(ds_ode *ode, ds_rhs_fn *rounding)
{
    if (!ode)
        return DS_ERR_ARGUMENT;
    ode->problem.rounding = rounding;
    return DS_OK;
}

ds_status ds_ode_set_batch(ds_ode *ode, ds_batch_fn *rhs, ds_batch_fn *jacobian)
{
    if (!ode)
        return DS_ERR_ARGUMENT;
    ode->problem.batch_rhs = rhs;
    ode->problem.batch_jacobian = jacobian;
    return DS_OK;
}

ds_status ds_ode_set_threads(ds_ode *ode, int enabled)
{
    ds_kernels kernels;
    if (!ode)
        return DS_ERR_ARGUMENT;
    if (enabled && !ds_kernels_threaded(&kernels))
        return ds_fail(&ode->message, DS_ERR_ARGUMENT,
                       "this build has no threads; configure it with -DDUALSTEP_OPENMP=ON");
    ode->problem.threads = enabled != 0;
    return DS_OK;
}

ds_status ds_ode_set_linear_solver(ds_ode *ode, ds_product_fn *product, ds_setup_fn *setup,
                                   ds_solve_fn *solve)
{
    if (!ode)
        return DS_ERR_ARGUMENT;
    if (!product != !setup || !product != !solve)
        return ds_fail(
            &ode->message, DS_ERR_ARGUMENT,
            "a linear solver needs its product, its set-up and its solve; give all or none");
    ode->problem.product = product;
    ode->problem.setup = setup;
    ode->problem.solve = solve;
    return DS_OK;
}

ds_status ds_ode_set_reduction(ds_ode *ode, ds_reduce_fn *reduce)
{
    if (!ode)
        return DS_ERR_ARGUMENT;
    ode->problem.reduce = reduce;
    return DS_OK;
}

/* An array that replaces the one whose address is in `place`. */
typedef struct {
    void *place;
    const void *array;
    size_t count;
    size_t size;
} replacement;

/* Replaces all or none. */
static ds_status replace(ds_ode *ode, size_t count, const replacement *items)
{
    void *copies[3] = {NULL};
    ds_status status = DS_OK;
    for (size_t i = 0; i < count && status == DS_OK; i++)
        status = ds_ode_copy(ode, &copies[i], items[i].array, items[i].count, items[i].size);
    for (size_t i = 0; i < count; i++) {
        void *spare = copies[i];
        if (status == DS_OK) {
            memcpy(&spare, items[i].place, sizeof spare);
            memcpy(items[i].place, &copies[i], sizeof spare);
        }
        ds_release(spare);
    }
    return status;
}

/* NULL if every value is zero. */
static const double *unless_zero(const double *values, size_t count)
{
    for (size_t i = 0; values && i < count; i++)
        if (values[i] != 0)
            return values;
    return NULL;
}

ds_status ds_ode_set_uncertainty(ds_ode *ode, const double *of_u0, const double *of_f)
{
    if (!ode)
        return DS_ERR_ARGUMENT;
    ds_problem *p = &ode->problem;
    DS_TRY(ds_ode_check_values(ode, "the uncertainty of u0", of_u0, p->n, true));
    DS_TRY(ds_ode_check_values(ode, "the uncertainty of f", of_f, p->n, true));
    return replace(
        ode, 2,
        (replacement[]){{&p->initial_uncertainty, unless_zero(of_u0, p->n), p->n, sizeof(double)},
                        {&p->model_uncertainty, unless_zero(of_f, p->n), p->n, sizeof(double)}});
}

ds_status ds_ode_set_band(ds_ode *ode, size_t lower, size_t upper)
{
    if (!ode)
        return DS_ERR_ARGUMENT;
    if (lower >= ode->problem.n || upper >= ode->problem.n)
        return ds_fail(&ode->message, DS_ERR_ARGUMENT,
                       "the band has %zu lower and %zu upper diagonals; each must be below n = %zu",
                       lower, upper, ode->problem.n);
    ode->problem.layout = DS_LAYOUT_BAND;
    ode->problem.lower = lower;
    ode->problem.upper = upper;
    return DS_OK;
}

static ds_status check_columns(ds_ode *ode, const size_t *starts, const size_t *rows)
{
    const size_t n = ode->problem.n;
    if (!starts || starts[0] != 0 || (!rows && starts[n] > 0))
        return ds_fail(&ode->message, DS_ERR_ARGUMENT,
                       "a sparse pattern needs n + 1 column starts from 0, and their rows");
    for (size_t j = 0; j < n; j++)
        if (starts[j + 1] < starts[j])
            return ds_fail(
                &ode->message, DS_ERR_ARGUMENT,
                "column %zu of the pattern ends before it starts; the starts must not fall", j);
    for (size_t j = 0; rows && j < n; j++)
        for (size_t e = starts[j]; e < starts[j + 1]; e++)
            if (rows[e] >= n || (e > starts[j] && rows[e] <= rows[e - 1]))
                return ds_fail(&ode->message, DS_ERR_ARGUMENT,
                               "column %zu of the pattern has the row %zu; its rows must rise, and "
                               "be below n = %zu",
                               j, rows[e], n);
    return DS_OK;
}

ds_status ds_ode_set_sparsity(ds_ode *ode, const size_t *starts, const size_t *rows)
{
    if (!ode)
        return DS_ERR_ARGUMENT;
    ds_problem *p = &ode->problem;
    DS_TRY(check_columns(ode, starts, rows));
    DS_TRY(replace(ode, 2,
                   (replacement[]){{&p->starts, starts, p->n + 1, sizeof *starts},
                                   {&p->rows, rows, starts[p->n], sizeof *rows}}));
    p->layout = DS_LAYOUT_SPARSE;
    return DS_OK;
}

ds_status ds_ode_set_mass(ds_ode *ode, const size_t *starts, const size_t *rows,
                          const double *values)
{
    if (!ode)
        return DS_ERR_ARGUMENT;
    ds_problem *p = &ode->problem;
    if (values) {
        DS_TRY(check_columns(ode, starts, rows));
        DS_TRY(ds_ode_check_values(ode, "the mass matrix", values, starts[p->n], false));
        for (size_t j = 0; j < p->n; j++)
            if (!unless_zero(values + starts[j], starts[j + 1] - starts[j]))
                return ds_fail(&ode->message, DS_ERR_ARGUMENT,
                               "column %zu of the mass matrix is zero; it must be invertible, so "
                               "eliminate algebraic equations first",
                               j);
    }
    const size_t entries = values ? starts[p->n] : 0;
    return replace(
        ode, 3,
        (replacement[]){{&p->mass_starts, values ? starts : NULL, p->n + 1, sizeof *starts},
                        {&p->mass_rows, values ? rows : NULL, entries, sizeof *rows},
                        {&p->mass, values, entries, sizeof *values}});
}

ds_status ds_ode_set_breakpoints(ds_ode *ode, size_t count, const double *times)
{
    if (!ode)
        return DS_ERR_ARGUMENT;
    ds_problem *p = &ode->problem;
    if (count > 0 && !times)
        return ds_fail(&ode->message, DS_ERR_ARGUMENT, "the list of %zu break points is NULL",
                       count);
    DS_TRY(ds_ode_check_values(ode, "breakpoints", times, count, false));
    DS_TRY(replace(ode, 1, &(replacement){&p->breakpoints, times, count, sizeof *times}));
    p->breakpoint_count = count;
    if (count > 0)
        qsort(p->breakpoints, count, sizeof *times, ds_rising);
    return DS_OK;
}

ds_status ds_ode_set_breakpoint_function(ds_ode *ode, ds_breakpoint_fn *next)
{
    if (!ode)
        return DS_ERR_ARGUMENT;
    ode->problem.next_breakpoint = next;
    return DS_OK;
}

static ds_status check_surfaces(ds_ode *ode, size_t count, ds_switch_fn *functions)
{
    if (!ode)
        return DS_ERR_ARGUMENT;
    if (count > 0 && !functions)
        return ds_fail(&ode->message, DS_ERR_ARGUMENT, "the callback for %zu functions is NULL",
                       count);
    if (count > UINT32_MAX)
        return ds_fail(&ode->message, DS_ERR_ARGUMENT, "%zu functions are too many", count);
    return DS_OK;
}

ds_status ds_ode_set_switches(ds_ode *ode, size_t count, ds_switch_fn *functions)
{
    DS_TRY(check_surfaces(ode, count, functions));
    ode->problem.switches = (ds_surfaces){count, functions};
    return DS_OK;
}

ds_status ds_ode_set_events(ds_ode *ode, size_t count, ds_switch_fn *functions,
                            const int *directions, const int *stops, ds_reset_fn *reset)
{
    DS_TRY(check_surfaces(ode, count, functions));
    ds_problem *p = &ode->problem;
    for (size_t k = 0; directions && k < count; k++)
        if (directions[k] < -1 || directions[k] > 1)
            return ds_fail(&ode->message, DS_ERR_ARGUMENT,
                           "event %zu has the direction %d; it must be -1, 0 or 1", k,
                           directions[k]);
    DS_TRY(replace(ode, 2,
                   (replacement[]){{&p->directions, directions, count, sizeof *directions},
                                   {&p->stops, stops, count, sizeof *stops}}));
    p->events = (ds_surfaces){count, functions};
    p->reset = reset;
    return DS_OK;
}

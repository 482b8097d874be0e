#include "step/field.h"

void ds_field_create(ds_field *field, const ds_problem *problem, ds_arena *arena,
                     ds_message *message, size_t width, double t0, double t_end)
{
    *field = (ds_field){
        .problem = problem,
        .n = problem->n,
        .whole_n = ds_sum_over(problem, (double)problem->n),
        .kernels = ds_kernels_best(),
        .arena = arena,
        .message = message,
        .clock = {t0, t_end < t0 ? -1 : 1, ds_min(t0, t_end), ds_max(t0, t_end)},
        .points = ds_arena_take(arena, problem->n, width * sizeof(double)),
    };
    if (problem->threads && ds_kernels_threaded(&field->threaded))
        field->kernels = &field->threaded;
}

ds_status ds_field_out_of_memory(ds_field *field)
{
    return ds_fail(field->message, DS_ERR_MEMORY,
                   "out of memory for a system of %zu equations; free some, or declare the "
                   "Jacobian's band or sparsity",
                   field->n);
}

ds_status ds_field_refusal(ds_field *field, const char *callback, int result, double t)
{
    if (result < 0)
        return ds_fail(field->message, DS_ERR_CALLBACK,
                       "%s returned %d at t = %.17g, which stops the solve; return a positive "
                       "value to ask for a shorter step instead",
                       callback, result, t);
    field->trouble = (ds_trouble){.kind = DS_TROUBLE_REFUSED, .callback = callback, .t = t};
    return DS_RETRY;
}

ds_status ds_field_check(ds_field *field, const char *callback, const double *values, size_t count,
                         double t)
{
    const size_t component = ds_first_not_finite(values, count);
    if (!ds_any_over(field->problem, component < count))
        return DS_OK;
    field->trouble = (ds_trouble){DS_TROUBLE_NOT_FINITE, callback, component, t};
    return DS_RETRY;
}

ds_status ds_field_at(ds_field *field, double t, const double *u, double *f)
{
    field->rhs_calls++;
    DS_TRY(ds_field_result(field, "f", field->problem->rhs(t, u, f, field->problem->user), t));
    return ds_field_check(field, "f", f, field->n, t);
}

ds_status ds_field_lanes(ds_field *field, size_t count, size_t width, const double *t,
                         const double *y, double *f, ds_view *view)
{
    const ds_problem *problem = field->problem;
    const size_t n = field->n;
    if (problem->batch_rhs) {
        field->rhs_calls += count;
        *view = ds_rows(f, width);
        return ds_field_result(field, "f", problem->batch_rhs(width, t, y, f, problem->user), t[0]);
    }
    *view = (ds_view){f, 1, n};
    double *restrict points = field->points;
    for (size_t first = 0; first < count; first += DS_LANES)
        for (size_t i = 0; i < n; i++)
#pragma GCC unroll 8
            for (size_t p = 0; p < DS_LANES; p++)
                points[(first + p) * n + i] = y[i * width + first + p];
    return ds_field_points(field, count, t, f);
}

void ds_field_times(const ds_field *field, double tau, double k, const double *x, size_t width,
                    double *t)
{
    const ds_clock clock = field->clock;
    for (size_t p = 0; p < width; p++)
        t[p] = ds_clock_time(&clock, tau + fabs(k) * x[p]);
}

#include "step/field.h"

void ds_field_create(ds_field *field, const ds_problem *problem, ds_arena *arena,
                     ds_message *message, size_t width, double t0, double t_end)
{
    *field = (ds_field){
        .problem = problem,
        .n = problem->n,
        .whole_n = ds_sum_over(problem, (double)problem->n),
        .stride = ds_padded(problem->n),
        .arena = arena,
        .message = message,
        .clock = {t0, t_end < t0 ? -1 : 1, ds_min(t0, t_end), ds_max(t0, t_end)},
    };
    field->points = ds_field_take_lanes(field, 1, width);
    while (ds_kernels_at(field->level + 1 + problem->lower_levels))
        field->level++;
    field->kernels = ds_kernels_at(field->level);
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

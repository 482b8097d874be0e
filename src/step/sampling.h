/* f at several points of a step at once. Nothing here checks the values. */
#ifndef DS_STEP_SAMPLING_H
#define DS_STEP_SAMPLING_H

#include "core/quad.h"
#include "step/field.h"

/* Writes the times of the points x, in [0, 1], of the step of signed length k from tau. */
INLINE void ds_sample_times(const ds_field *field, double tau, double k, const double *x,
                            size_t width, double *t)
{
    const ds_clock clock = field->clock;
    size_t p = 0;
    do {
        const quad time = clock.t0 + clock.direction * (tau + fabs(k) * QUAD(x, p));
        QUAD(t, p) = quad_min(quad_of(clock.latest), quad_max(quad_of(clock.earliest), time));
    } while ((p += 4) < width);
}

/* Copies the first `count` lanes of y to field->points. */
INLINE void ds_sample_points(ds_field *field, size_t count, size_t width, const double *y)
{
    const size_t stride = field->stride;
    double *points = field->points;
    for (size_t lane = 0; lane < count; lane += DS_LANES)
        EACH_QUAD (i, stride) {
            quad_transpose(y + i * width + lane, width, points + lane * stride + i, stride);
            quad_transpose(y + i * width + lane + 4, width, points + (lane + 4) * stride + i,
                           stride);
        }
}

/* f at the first `count` of field->points, in rows like theirs. */
INLINE ds_status ds_sample_each(ds_field *field, size_t count, const double *t, double *f)
{
    ds_rhs_fn *const rhs = field->problem->rhs;
    void *const user = field->problem->user;
    const size_t stride = field->stride;
    const double *point = field->points;
    field->rhs_calls += count;
    for (const double *end = t + count; t < end; t++, point += stride, f += stride) {
        const int result = rhs(*t, point, f, user);
        if (result != 0)
            return ds_field_refusal(field, "f", result, *t);
    }
    return DS_OK;
}

/* f at the first `count` lanes of y. `f` has the size of y; *view says how the results lie in it,
 * with a row per component and a term per lane. */
INLINE ds_status ds_sample_lanes(ds_field *field, size_t count, size_t width, const double *t,
                                 const double *y, double *f, ds_view *view)
{
    const ds_problem *problem = field->problem;
    if (problem->batch_rhs) {
        field->rhs_calls += count;
        *view = ds_rows(f, width);
        return ds_field_result(field, "f", problem->batch_rhs(width, t, y, f, problem->user), t[0]);
    }
    *view = (ds_view){f, 1, field->stride};
    ds_sample_points(field, count, width, y);
    return ds_sample_each(field, count, t, f);
}

/* f at up to four of field->points, in the four rows after them. `t` has DS_LANES times, and y and
 * f are lane arrays to work in. */
INLINE ds_status ds_sample_few(ds_field *field, size_t count, const double *t, double *y, double *f)
{
    const size_t stride = field->stride;
    double *results = field->points + 4 * stride;
    if (!field->problem->batch_rhs)
        return ds_sample_each(field, count, t, results);
    EACH_QUAD (i, stride)
        for (size_t lane = 0; lane < DS_LANES; lane += 4)
            quad_transpose(field->points + i, stride, y + i * DS_LANES + lane, DS_LANES);
    ds_view view;
    DS_TRY(ds_sample_lanes(field, count, DS_LANES, t, y, f, &view));
    EACH_QUAD (i, stride)
        quad_transpose(f + i * DS_LANES, DS_LANES, results + i, stride);
    return DS_OK;
}

#endif

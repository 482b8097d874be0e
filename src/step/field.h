/* Calls of the user's f, and the clock that they are made on.
 *
 * The solver measures time as the distance tau >= 0 from t0, so that neither a large t0 nor a
 * backward solve is a special case. A step's length k carries the sign of the direction. */
#ifndef DS_STEP_FIELD_H
#define DS_STEP_FIELD_H

#include "core/lanes.h"
#include "core/memory.h"
#include "core/message.h"
#include "core/numbers.h"
#include "step/problem.h"

/* An internal status: this attempt failed, and a shorter step may not. */
#define DS_RETRY ((ds_status)15)

typedef struct {
    double t0;
    double direction;
    double earliest; /* Callbacks see only times from earliest to latest. */
    double latest;
} ds_clock;

static inline double ds_clock_time(const ds_clock *clock, double tau)
{
    return ds_clamp(clock->t0 + clock->direction * tau, clock->earliest, clock->latest);
}

static inline double ds_clock_tau(const ds_clock *clock, double t)
{
    return clock->direction * (t - clock->t0);
}

/* Why the latest attempt gave DS_RETRY. */
typedef struct {
    enum {
        DS_TROUBLE_ACCURACY,
        DS_TROUBLE_CONVERGENCE,
        DS_TROUBLE_REFUSED,
        DS_TROUBLE_NOT_FINITE
    } kind;
    const char *callback;
    size_t component;
    double t;
} ds_trouble;

typedef struct {
    const ds_problem *problem;
    size_t n;
    double whole_n; /* Over all processes. */
    size_t stride;  /* n, padded. */
    size_t level;   /* Of the kernels. */
    const ds_kernels *kernels;
    ds_kernels threaded;
    ds_arena *arena; /* For the workspace of every part of the solve. */
    ds_message *message;
    ds_clock clock;
    ds_trouble trouble;
    size_t rhs_calls;
    size_t jacobian_calls;
    size_t factorisations;
    double *points; /* A row of `stride` for each stage. */
} ds_field;

/* Sets up for a solve from t0 to t_end with at most `width` lanes. Like the other set-up routines
 * of the workspace, it reports a lack of memory through arena->failed. */
void ds_field_create(ds_field *field, const ds_problem *problem, ds_arena *arena,
                     ds_message *message, size_t width, double t0, double t_end);

ds_status ds_field_out_of_memory(ds_field *field);

/* The status for a callback's nonzero result. */
ds_status ds_field_refusal(ds_field *field, const char *callback, int result, double t);

static inline ds_status ds_field_result(ds_field *field, const char *callback, int result, double t)
{
    return result == 0 ? DS_OK : ds_field_refusal(field, callback, result, t);
}

/* DS_RETRY if one of the values that a callback wrote is not finite. */
ds_status ds_field_check(ds_field *field, const char *callback, const double *values, size_t count,
                         double t);

/* f at one point, checked. */
ds_status ds_field_at(ds_field *field, double t, const double *u, double *f);

/* A lane array of the workspace, with `columns` rows for each component. */
static inline double *ds_field_take_lanes(const ds_field *field, size_t columns, size_t width)
{
    return ds_arena_take(field->arena, field->stride, columns * width * sizeof(double));
}

static inline double ds_view_at(const ds_view *view, size_t row, size_t term)
{
    return view->data[row * view->row_stride + term * view->term_stride];
}

static inline void ds_take_lane(const double *lanes, size_t rows, size_t width, size_t lane,
                                double *out)
{
    for (size_t r = 0; r < rows; r++)
        out[r] = lanes[r * width + lane];
}

#endif

/* The handle behind ds_ode. */
#ifndef DS_CONTROL_ODE_H
#define DS_CONTROL_ODE_H

#include "core/message.h"
#include "step/problem.h"

typedef struct {
    double rtol;
    double *atol;
    double *goal; /* NULL for none. */
    double goal_rtol;
    double goal_atol;

    ds_method method;
    int degree;
    ds_quadrature quadrature;
    ds_control control;
    size_t fixed_steps;
    double max_step;

    size_t step_limit;
    size_t pass_limit;
    size_t memory_limit;
    ds_progress_fn *progress;
    void *progress_user;
} ds_options;

struct ds_ode {
    ds_problem problem;
    ds_options options;
    ds_message message;
};

/* For setters. *copy becomes a copy of `array`, or NULL if that is NULL. */
ds_status ds_ode_copy(ds_ode *ode, void *copy, const void *array, size_t count, size_t size);
/* Each value must be finite, and with `sizes` not negative. `array` may be NULL. */
ds_status ds_ode_check_values(ds_ode *ode, const char *name, const double *array, size_t count,
                              bool sizes);
/* The times must be finite and lead away from t0 toward `t_end`. */
ds_status ds_ode_check_times(ds_ode *ode, double t0, double t_end, size_t count,
                             const double *times);

#endif

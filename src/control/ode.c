/* The handle, and the checks that its functions share. */
#include "control/ode.h"

#include "core/memory.h"

#include <math.h>
#include <string.h>

ds_status ds_ode_create(size_t n, ds_rhs_fn *rhs, void *user, ds_ode **out)
{
    if (out)
        *out = NULL;
    if (!out || !rhs || n == 0)
        return DS_ERR_ARGUMENT;
    ds_ode *ode = ds_allocate(1, sizeof *ode);
    double *atol = ds_allocate(n, sizeof *atol);
    if (!ode || !atol) {
        ds_release(ode);
        ds_release(atol);
        return DS_ERR_MEMORY;
    }
    ode->problem = (ds_problem){.n = n, .user = user, .rhs = rhs, .check_jacobian = true};
    ode->options = (ds_options){
        .atol = atol,
        .max_step = INFINITY,
        .step_limit = 5000000,
        .pass_limit = 10,
        .memory_limit = (size_t)1 << 30,
    };
    *out = ode;
    return ds_ode_set_tolerance(ode, 1e-6, 1e-6);
}

void ds_ode_free(ds_ode *ode)
{
    if (!ode)
        return;
    const ds_problem *p = &ode->problem;
    void *arrays[] = {p->starts,
                      p->rows,
                      p->mass_starts,
                      p->mass_rows,
                      p->mass,
                      p->initial_uncertainty,
                      p->model_uncertainty,
                      p->breakpoints,
                      p->directions,
                      p->stops,
                      ode->options.atol,
                      ode->options.goal,
                      ode};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        ds_release(arrays[i]);
}

const char *ds_ode_message(const ds_ode *ode)
{
    return ode ? ode->message.text
               : "there is no problem handle: ds_ode_create needs n > 0, a function f, a place for "
                 "its result, and memory";
}

ds_status ds_ode_copy(ds_ode *ode, void *copy, const void *array, size_t count, size_t size)
{
    void *items = array ? ds_duplicate(array, count, size) : NULL;
    memcpy(copy, &items, sizeof items);
    if (array && !items)
        return ds_fail(&ode->message, DS_ERR_MEMORY, "out of memory for a copy of %zu values",
                       count);
    return DS_OK;
}

ds_status ds_ode_check_values(ds_ode *ode, const char *name, const double *array, size_t count,
                              bool sizes)
{
    const char *rule = sizes ? "finite and not negative" : "finite";
    for (size_t i = 0; array && i < count; i++) {
        if (isfinite(array[i]) && !(sizes && array[i] < 0))
            continue;
        if (count == 1)
            return ds_fail(&ode->message, DS_ERR_ARGUMENT, "%s is %g; it must be %s", name,
                           array[i], rule);
        return ds_fail(&ode->message, DS_ERR_ARGUMENT, "%s[%zu] is %g; it must be %s", name, i,
                       array[i], rule);
    }
    return DS_OK;
}

ds_status ds_ode_check_times(ds_ode *ode, double t0, double t_end, size_t count,
                             const double *times)
{
    DS_TRY(ds_ode_check_values(ode, "times", times, count, false));
    const double direction = t_end < t0 ? -1 : 1;
    for (size_t j = 0; j < count; j++) {
        const double before = j > 0 ? times[j - 1] : t0;
        if (direction * times[j] < direction * before)
            return ds_fail(&ode->message, DS_ERR_ARGUMENT,
                           "times[%zu] = %.17g is out of order after %.17g; the times must lead "
                           "away from t0 = %.17g in one direction",
                           j, times[j], before, t0);
    }
    for (size_t j = 0; j < count; j++)
        if (direction * times[j] > direction * t_end || !isfinite(times[j] - t0))
            return ds_fail(&ode->message, DS_ERR_ARGUMENT,
                           "times[%zu] = %.17g is out of reach; the span is from %.17g to %.17g", j,
                           times[j], t0, t_end);
    return DS_OK;
}

/* The setters that say how to solve. */
#include "control/ode.h"

#include "core/memory.h"

#include <stdint.h>

static ds_status check_tolerance(ds_ode *ode, double rtol, const double *atol, size_t count)
{
    if (!atol)
        return ds_fail(&ode->message, DS_ERR_ARGUMENT,
                       "atol is NULL; give one value per component");
    DS_TRY(ds_ode_check_values(ode, "rtol", &rtol, 1, true));
    return ds_ode_check_values(ode, "atol", atol, count, true);
}

ds_status ds_ode_set_tolerance(ds_ode *ode, double rtol, double atol)
{
    if (!ode)
        return DS_ERR_ARGUMENT;
    DS_TRY(check_tolerance(ode, rtol, &atol, 1));
    ode->options.rtol = rtol;
    for (size_t i = 0; i < ode->problem.n; i++)
        ode->options.atol[i] = atol;
    return DS_OK;
}

ds_status ds_ode_set_tolerances(ds_ode *ode, double rtol, const double *atol)
{
    if (!ode)
        return DS_ERR_ARGUMENT;
    DS_TRY(check_tolerance(ode, rtol, atol, ode->problem.n));
    ode->options.rtol = rtol;
    for (size_t i = 0; i < ode->problem.n; i++)
        ode->options.atol[i] = atol[i];
    return DS_OK;
}

ds_status ds_ode_set_goal(ds_ode *ode, const double *psi, double rtol, double atol)
{
    if (!ode)
        return DS_ERR_ARGUMENT;
    DS_TRY(check_tolerance(ode, rtol, &atol, 1));
    DS_TRY(ds_ode_check_values(ode, "psi", psi, ode->problem.n, false));
    double *copy = NULL;
    DS_TRY(ds_ode_copy(ode, &copy, psi, ode->problem.n, sizeof *psi));
    ds_release(ode->options.goal);
    ode->options.goal = copy;
    ode->options.goal_rtol = rtol;
    ode->options.goal_atol = atol;
    return DS_OK;
}

/* DS_OK if there is a handle and the condition holds. */
static ds_status require(ds_ode *ode, bool condition, const char *rule)
{
    if (!ode)
        return DS_ERR_ARGUMENT;
    return condition ? DS_OK : ds_fail(&ode->message, DS_ERR_ARGUMENT, "%s", rule);
}

ds_status ds_ode_set_method(ds_ode *ode, ds_method method, int degree)
{
    DS_TRY(require(ode, (unsigned)method <= DS_METHOD_CG,
                   "unknown method; use DS_METHOD_AUTO, DS_METHOD_DG or DS_METHOD_CG"));
    const int least = method == DS_METHOD_CG;
    if (method != DS_METHOD_AUTO && (degree < least || degree > DS_MAX_DEGREE))
        return ds_fail(&ode->message, DS_ERR_ARGUMENT,
                       "there is no %cG(%d); the degree goes from %d to %d", least ? 'c' : 'd',
                       degree, least, DS_MAX_DEGREE);
    ode->options.method = method;
    ode->options.degree = degree;
    return DS_OK;
}

ds_status ds_ode_set_quadrature(ds_ode *ode, ds_quadrature rule)
{
    DS_TRY(require(ode, (unsigned)rule <= DS_QUADRATURE_NEAR_EXACT,
                   "unknown quadrature rule; use one of the values of ds_quadrature"));
    ode->options.quadrature = rule;
    return DS_OK;
}

ds_status ds_ode_set_control(ds_ode *ode, ds_control control)
{
    DS_TRY(require(ode, (unsigned)control <= DS_CONTROL_STABILITY,
                   "unknown control; use DS_CONTROL_WEIGHTED or DS_CONTROL_STABILITY"));
    ode->options.control = control;
    return DS_OK;
}

ds_status ds_ode_set_fixed_steps(ds_ode *ode, size_t steps)
{
    if (!ode)
        return DS_ERR_ARGUMENT;
    ode->options.fixed_steps = steps;
    return DS_OK;
}

ds_status ds_ode_set_max_step(ds_ode *ode, double length)
{
    DS_TRY(
        require(ode, length > 0, "the longest step must be positive; use infinity for no limit"));
    ode->options.max_step = length;
    return DS_OK;
}

ds_status ds_ode_set_step_limit(ds_ode *ode, size_t steps)
{
    DS_TRY(require(ode, steps > 0, "the step limit must be at least 1"));
    ode->options.step_limit = steps;
    return DS_OK;
}

ds_status ds_ode_set_pass_limit(ds_ode *ode, size_t passes)
{
    DS_TRY(require(ode, passes > 0, "the pass limit must be at least 1"));
    ode->options.pass_limit = passes;
    return DS_OK;
}

ds_status ds_ode_set_memory_limit(ds_ode *ode, size_t bytes)
{
    DS_TRY(require(ode, bytes > 0, "the memory limit must be positive"));
    ode->options.memory_limit = bytes < SIZE_MAX / 2 ? bytes : SIZE_MAX / 2;
    return DS_OK;
}

ds_status ds_ode_set_progress(ds_ode *ode, ds_progress_fn *progress, void *user)
{
    if (!ode)
        return DS_ERR_ARGUMENT;
    ode->options.progress = progress;
    ode->options.progress_user = user;
    return DS_OK;
}

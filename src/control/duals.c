/* The public way to the dual problem of a finished solve. */
#include "control/ode.h"
#include "control/solution.h"
#include "dual/factors.h"

#include <dualstep/dual.h>

typedef struct {
    ds_arena arena;
    ds_stepper stepper;
    ds_tangent tangent;
    ds_retrace retrace;
    double *taus;
} workspace;

static ds_status check(ds_ode *ode, const ds_solution *s, const double *psi, size_t count,
                       const double *times)
{
    if (!ode)
        return DS_ERR_ARGUMENT;
    if (!s || s->n != ode->problem.n)
        return ds_fail(&ode->message, DS_ERR_ARGUMENT, "give a solution of this problem");
    if (count > 0 && !times)
        return ds_fail(&ode->message, DS_ERR_ARGUMENT, "the list of %zu times is NULL", count);
    return ds_ode_check_values(ode, "psi", psi, s->n, false);
}

static double end_time(const ds_solution *s)
{
    const double tau = ds_trajectory_end(&s->trajectory);
    return s->count > 0 && s->outputs[s->count - 1].tau == tau
               ? s->times[s->count - 1]
               : ds_clock_time(&s->trajectory.clock, tau);
}

static double tau_within(const ds_solution *s, double t)
{
    return ds_min(ds_clock_tau(&s->trajectory.clock, t), ds_trajectory_end(&s->trajectory));
}

static ds_status open_workspace(workspace *w, ds_ode *ode, const ds_solution *s, size_t columns,
                                size_t count, const double *times)
{
    const ds_trajectory *trajectory = &s->trajectory;
    size_t width = DS_LANES;
    for (size_t i = 0; trajectory->spacing > 0 && i < trajectory->count; i++)
        width = ds_larger(width, ds_tableau_width(trajectory->steps[i].tableau));
    w->arena = (ds_arena){0};
    ds_stepper_create(&w->stepper, &ode->problem, &w->arena, &ode->message, width, columns,
                      trajectory->clock.t0, end_time(s));
    ds_tangent_create(&w->tangent, &w->stepper.stages, width);
    ds_retrace_create(&w->retrace, &w->stepper, &w->tangent, trajectory);
    w->taus = ds_arena_doubles(&w->arena, count);
    if (w->arena.failed)
        return ds_field_out_of_memory(&w->stepper.stages.field);
    for (size_t j = 0; j < count; j++)
        w->taus[j] = tau_within(s, times[j]);
    return DS_OK;
}

static ds_status close_workspace(workspace *w, ds_status status)
{
    ds_retrace_release(&w->retrace);
    ds_arena_release(&w->arena);
    return status == DS_RETRY ? ds_fail(w->stepper.stages.field.message, DS_ERR_CALLBACK,
                                        "a callback refused a state that it accepted in the solve")
                              : status;
}

ds_status ds_ode_stability(ds_ode *ode, const ds_solution *s, const double *psi, size_t count,
                           const double *times, double *s_c, double *s_d, double *s_m)
{
    DS_TRY(check(ode, s, psi, count, times));
    DS_TRY(ds_ode_check_times(ode, s->trajectory.clock.t0, end_time(s), count, times));
    if (ode->problem.product)
        return ds_fail(&ode->message, DS_ERR_ARGUMENT,
                       "curves of stability factors need the Jacobian as a matrix; with your own "
                       "linear solver, use ds_ode_dual");
    DS_TRY(ds_factor_curves_fit(s->n, ode->options.memory_limit, &ode->message));
    workspace w;
    ds_status status = open_workspace(&w, ode, s, s->n, count, times);
    if (status == DS_OK)
        status =
            ds_factor_curves(&w.retrace, psi, count, w.taus, (double *[DS_FACTORS]){s_c, s_d, s_m});
    return close_workspace(&w, status);
}

ds_status ds_ode_dual(ds_ode *ode, const ds_solution *s, double t_end, const double *psi,
                      size_t count, const double *times, double *phi, double *factors)
{
    DS_TRY(check(ode, s, psi, count, times));
    if (!psi || (count > 0 && !phi))
        return ds_fail(&ode->message, DS_ERR_ARGUMENT, "%s is NULL", psi ? "phi" : "psi");
    DS_TRY(ds_ode_check_times(ode, s->trajectory.clock.t0, end_time(s), 1, &t_end));
    DS_TRY(ds_ode_check_times(ode, s->trajectory.clock.t0, t_end, count, times));
    workspace w;
    ds_status status = open_workspace(&w, ode, s, 1, count, times);
    if (status == DS_OK)
        status =
            ds_dual_solution(&w.retrace, tau_within(s, t_end), psi, count, w.taus, phi, factors);
    return close_workspace(&w, status);
}

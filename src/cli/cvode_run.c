#include "cvode_run.h"

#include "progress.h"

#include <cvode_peer.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    LEAST_FOR_BAND = 32, /* Variables. */
    /* Adams is kept unless it calls f this many times as often as BDF, whose steps cost more. */
    ADAMS_ALLOWANCE = 2,
    ALLOWANCE_AFTER_FAILURE = 100,
    /* CVODE is stopped after LEAST_CALLS calls of f, plus CALLS_PER_OURS for each of dualstep's. */
    LEAST_CALLS = 10000000,
    CALLS_PER_OURS = 100
};

static int call_rhs(double t, const double *u, double *dudt, void *model)
{
    if (interrupted())
        return -1;
    if (ds_model_rhs(model, t, u, dudt) != DS_OK)
        return 1;
    /* CVODE does not look for NaN itself; a positive result makes it try a shorter step. */
    double sum = 0;
    for (size_t i = 0, n = ds_model_size(model); i < n; i++)
        sum += dudt[i];
    return isfinite(sum) ? 0 : 1;
}

static int call_jacobian(double t, const double *u, double *dfdu, void *model)
{
    return ds_model_jacobian(model, t, u, dfdu) == DS_OK ? 0 : 1;
}

/* Widens the band to every f_i that changes with some u_j near this state. */
static void widen_band(peer_problem *p, double t, const double *state)
{
    const size_t n = p->n;
    double *u = allocate(3 * n, sizeof(double)), *f = u + n, *changed = f + n;
    memcpy(u, state, n * sizeof(double));
    ds_model_rhs(p->user, t, u, f);
    for (size_t j = 0; j < n && !interrupted(); j++) {
        u[j] += 0.01 * (fabs(u[j]) + 1);
        ds_model_rhs(p->user, t, u, changed);
        u[j] = state[j];
        for (size_t i = 0; i < n; i++) {
            if (changed[i] != f[i] && i > j + p->lower)
                p->lower = i - j;
            if (changed[i] != f[i] && j > i + p->upper)
                p->upper = j - i;
        }
    }
}

/* A narrow band is differenced in a few calls of f, which is cheaper than a dense Jacobian. */
static peer_problem describe(const ode_job *job, const ds_solution *ours)
{
    const size_t n = job->input.n, count = ds_solution_count(ours);
    peer_problem p = {.n = n, .rhs = call_rhs, .jacobian = call_jacobian, .user = job->input.model};
    if (n < LEAST_FOR_BAND || count == 0)
        return p;
    widen_band(&p, job->input.t0, ds_model_initial(job->input.model));
    widen_band(&p, ds_solution_times(ours)[count - 1], ds_solution_values(ours) + (count - 1) * n);
    if (p.lower + p.upper < n / 4) {
        p.layout = PEER_BAND;
        p.jacobian = NULL;
    }
    return p;
}

static int rising(const void *a, const void *b)
{
    const double x = *(const double *)a, y = *(const double *)b;
    return (x > y) - (x < y);
}

static int falling(const void *a, const void *b)
{
    return -rising(a, b);
}

static const double *ordered_breakpoints(const ode_job *job)
{
    const size_t count = job->breakpoints.count;
    double *ordered = allocate(count, sizeof(double));
    for (size_t k = 0; k < count; k++)
        ordered[k] = job->breakpoints.values[k];
    const bool backward = job->times.values[job->times.count - 1] < job->input.t0;
    qsort(ordered, count, sizeof(double), backward ? falling : rising);
    return ordered;
}

static cvode_result run_method(const ode_job *job, const peer_problem *p, const peer_options *setup)
{
    const bool adams = setup->method == PEER_ADAMS;
    cvode_result result = {
        .method = adams ? "adams" : "bdf",
        .details = adams ? "Adams, fixed-point iteration"
                   : p->layout == PEER_BAND
                       ? text_of("BDF, Newton, band solver (%zu + %zu), difference Jacobian",
                                 p->lower, p->upper)
                       : "BDF, Newton, dense solver, exact Jacobian",
        .version = peer_cvode_version(),
        .library = peer_cvode_location(),
        .values = allocate(job->times.count * p->n, sizeof(double)),
        .seconds = INFINITY};
    peer_report report;
    const double first = clock_seconds();
    do {
        const double start = clock_seconds();
        peer_cvode_solve(p, setup, job->input.t0, ds_model_initial(job->input.model),
                         job->times.count, job->times.values, result.values, &report);
        result.seconds = fmin(result.seconds, clock_seconds() - start);
    } while (clock_seconds() - first < TIMING_SPAN && !interrupted());
    result.message = text_of("%s", report.message);
    result.reached = report.reached;
    result.steps = report.steps;
    result.rhs_calls = report.rhs_calls;
    return result;
}

cvode_result cvode_run(const ode_job *job, const ds_solution *ours, cvode_choice choice)
{
    const peer_problem problem = describe(job, ours);
    peer_options setup = {.method = choice == CVODE_ADAMS ? PEER_ADAMS : PEER_BDF,
                          .rtol = job->rtol,
                          .atol = job->atol,
                          .max_step = job->max_step,
                          .rhs_limit = LEAST_CALLS +
                                       CALLS_PER_OURS * ds_solution_stat(ours, DS_STAT_RHS_CALLS),
                          .breakpoint_count = job->breakpoints.count,
                          .breakpoints = ordered_breakpoints(job)};
    const cvode_result first = run_method(job, &problem, &setup);
    if (choice != CVODE_AUTO)
        return first;

    setup.method = PEER_ADAMS;
    const size_t allowance =
        first.reached == job->times.count ? ADAMS_ALLOWANCE : ALLOWANCE_AFTER_FAILURE;
    if (allowance * first.rhs_calls < setup.rhs_limit)
        setup.rhs_limit = allowance * first.rhs_calls + 1; /* 0 would lift the limit. */
    const cvode_result adams = run_method(job, &problem, &setup);
    return adams.reached == job->times.count || adams.reached > first.reached ? adams : first;
}

bool cvode_available(void)
{
    return true;
}

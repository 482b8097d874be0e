#include "cvode_run.h"

#include "progress.h"

#include <cvode_peer.h>
#include <math.h>
#include <stdlib.h>

enum {
    LEAST_FOR_SPARSE = 32, /* Variables. */
    SPARSE_GAIN = 8,       /* KLU must store this many times fewer entries. */
    /* Adams is kept unless it calls f this many times as often as BDF, whose steps cost more. */
    ADAMS_ALLOWANCE = 2,
    ALLOWANCE_AFTER_FAILURE = 100,
    /* CVODE is stopped after LEAST_CALLS calls of f, plus CALLS_PER_OURS for each of dualstep's. */
    LEAST_CALLS = 10000000,
    CALLS_PER_OURS = 100
};

typedef struct {
    ds_model *model;
    peer_problem problem;
    double *entries; /* Of the sparse Jacobian, on their way into a band. */
} adapter;

static int call_rhs(double t, const double *u, double *dudt, void *user)
{
    const adapter *a = user;
    if (interrupted())
        return -1;
    if (ds_model_rhs(a->model, t, u, dudt) != DS_OK)
        return 1;
    /* CVODE does not look for NaN itself; a positive result makes it try a shorter step. */
    double sum = 0;
    for (size_t i = 0; i < a->problem.n; i++)
        sum += dudt[i];
    return isfinite(sum) ? 0 : 1;
}

static int call_jacobian(double t, const double *u, double *dfdu, void *user)
{
    const adapter *a = user;
    const peer_problem *p = &a->problem;
    if (p->layout == PEER_DENSE)
        return ds_model_jacobian(a->model, t, u, dfdu) != DS_OK;
    if (ds_model_sparse_jacobian(a->model, t, u, p->layout == PEER_BAND ? a->entries : dfdu) !=
        DS_OK)
        return 1;
    for (size_t j = 0; p->layout == PEER_BAND && j < p->n; j++)
        for (size_t e = p->starts[j]; e < p->starts[j + 1]; e++)
            dfdu[j * (p->lower + p->upper + 1) + p->upper + p->rows[e] - j] = a->entries[e];
    return 0;
}

static int call_event_functions(double t, const double *u, double *g, void *user)
{
    return ds_model_event_functions(((adapter *)user)->model, t, u, g) != DS_OK;
}

static int call_reset(size_t index, double t, double *u, void *user)
{
    return ds_model_event_reset(((adapter *)user)->model, index, t, u) != DS_OK;
}

/* A band that is mostly zeros, as on a grid in the plane, suits KLU better. */
static void choose_layout(adapter *a)
{
    peer_problem *p = &a->problem;
    if (p->n < LEAST_FOR_SPARSE || ds_model_sparsity(a->model, &p->starts, &p->rows) != DS_OK)
        return;
    for (size_t j = 0; j < p->n; j++) {
        for (size_t e = p->starts[j]; e < p->starts[j + 1]; e++) {
            const size_t i = p->rows[e];
            p->lower = i > j + p->lower ? i - j : p->lower;
            p->upper = j > i + p->upper ? j - i : p->upper;
        }
    }
    const size_t entries = p->starts[p->n], width = p->lower + p->upper + 1;
    const bool narrow = width <= p->n / 4;
    if (peer_cvode_has_klu() && SPARSE_GAIN * (entries + p->n) < p->n * (narrow ? width : p->n))
        p->layout = PEER_SPARSE;
    else if (narrow)
        p->layout = PEER_BAND;
    a->entries = allocate(entries, sizeof(double));
}

static const peer_problem *describe(const ode_job *job)
{
    adapter *a = allocate(1, sizeof *a);
    a->model = job->input.model;
    const size_t events = ds_model_event_count(a->model);
    a->problem = (peer_problem){.n = job->input.n,
                                .rhs = call_rhs,
                                .jacobian = call_jacobian,
                                .user = a,
                                .event_count = events,
                                .event_functions = call_event_functions,
                                .directions = allocate(events, sizeof(int)),
                                .stops = allocate(events, sizeof(int)),
                                .reset = call_reset};
    for (size_t k = 0; k < events; k++)
        ds_model_event(a->model, k, &a->problem.directions[k], &a->problem.stops[k]);
    choose_layout(a);
    return &a->problem;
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
    const char *solver = p->layout == PEER_BAND
                             ? text_of("band solver (%zu + %zu)", p->lower, p->upper)
                         : p->layout == PEER_SPARSE ? "KLU"
                                                    : "dense solver";
    cvode_result result = {.method = adams ? "adams" : "bdf",
                           .details = adams ? "Adams, fixed-point iteration"
                                            : text_of("BDF, Newton, %s, exact Jacobian", solver),
                           .version = peer_cvode_version(),
                           .library = peer_cvode_location(),
                           .values = allocate(job->times.count * p->n, sizeof(double)),
                           .seconds = INFINITY};
    peer_report report;
    const double first = clock_seconds();
    do {
        const double start = clock_seconds();
        result.complete =
            peer_cvode_solve(p, setup, job->input.t0, ds_model_initial(job->input.model),
                             job->times.count, job->times.values, result.values, &report);
        result.seconds = fmin(result.seconds, clock_seconds() - start);
    } while (clock_seconds() - first < TIMING_SPAN && !interrupted());
    result.message = text_of("%s", report.message);
    result.reached = report.reached;
    result.events = report.events;
    result.steps = report.steps;
    result.rhs_calls = report.rhs_calls;
    return result;
}

cvode_result cvode_run(const ode_job *job, const ds_solution *ours, cvode_choice choice)
{
    const peer_problem *problem = describe(job);
    peer_options setup = {.method = choice == CVODE_ADAMS ? PEER_ADAMS : PEER_BDF,
                          .rtol = job->rtol,
                          .atol = job->atol,
                          .max_step = job->max_step,
                          .rhs_limit = LEAST_CALLS +
                                       CALLS_PER_OURS * ds_solution_stat(ours, DS_STAT_RHS_CALLS),
                          .breakpoint_count = job->breakpoints.count,
                          .breakpoints = ordered_breakpoints(job)};
    const cvode_result first = run_method(job, problem, &setup);
    if (choice != CVODE_AUTO)
        return first;

    setup.method = PEER_ADAMS;
    const size_t allowance = first.complete ? ADAMS_ALLOWANCE : ALLOWANCE_AFTER_FAILURE;
    if (allowance * first.rhs_calls < setup.rhs_limit)
        setup.rhs_limit = allowance * first.rhs_calls + 1; /* 0 would lift the limit. */
    const cvode_result adams = run_method(job, problem, &setup);
    return adams.complete || adams.reached > first.reached ? adams : first;
}

bool cvode_available(void)
{
    return true;
}
